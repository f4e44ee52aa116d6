"""Writing a manifest, and what makes one untrustworthy."""

import hashlib
import json
import os
import resource
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import portalocker
import pytest

import trlg_fast as trlg
from trlg_fast.keys import prove, secret_of
from trlg_fast.manifest.chain import Manifest
from trlg_fast.manifest.index import is_manifest, listed_files
from trlg_fast.manifest.line import NO_LINE, Entry, encoded

from .folders import make_photos, paint_over

ENTRY = Entry("a.png", None, "trlg", "0" * 16, "", "", NO_LINE, NO_LINE, "2026-01-31T09:30:00Z")


@pytest.fixture
def mark(photos, tmp_path, key):
    def mark(keys=key, **options):
        return list(trlg.mark_files(photos, tmp_path / "out", keys, manifest=tmp_path / "list.jsonl", **options))

    return mark


@pytest.fixture
def manifest(tmp_path):
    return tmp_path / "list.jsonl"


def statuses(manifest, key, **options):
    return [finding.status for finding in trlg.audit(manifest, key, **options)]


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def test_a_line_holds_what_the_format_says(mark, manifest, key):
    outcomes, previous = mark(context="Büro 7"), NO_LINE
    for outcome, line in zip(outcomes, manifest.read_bytes().splitlines(), strict=True):
        fields = json.loads(line)
        assert fields == {
            "version": 3,
            "file": outcome.output.relative_to(manifest.parent).as_posix(),
            "folder": "out",
            "scheme": "trlg",
            "mark_id": trlg.verify_file(outcome.output, key, context="Büro 7").mark_id,
            "key_id": key.id,
            "context": "Büro 7",
            "source_sha256": sha256(outcome.source.read_bytes()),
            "sha256": sha256(outcome.output.read_bytes()),
            "time": fields["time"],
            "fingerprint": fields["fingerprint"],
            "previous": previous,
            "proof": prove(key, "manifest", line.rpartition(b',"proof"')[0]).hex(),
        }
        previous = sha256(line)
        assert outcome.result["head"] == previous
    assert trlg.audit(manifest, key).head == previous


def test_no_byte_can_be_changed_and_no_line_removed_added_or_moved(mark, manifest, key):
    mark()
    content = manifest.read_bytes()
    a, b, c = content.splitlines(keepends=True)
    flips = (content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :] for at in range(len(a + b) - 1, len(content)))
    for broken in [b"", b + c, a + c, a + c + b, a + b + b + c, a + b"\n" + b + c, a + b[:50] + c, *flips]:
        manifest.write_bytes(broken)
        with pytest.raises(trlg.ManifestError):
            trlg.audit(manifest, key)


def test_only_a_noted_head_shows_that_the_end_was_cut_off(mark, manifest, key):
    heads = [outcome.result["head"] for outcome in mark()]
    assert [trlg.audit(manifest, key, head=head.upper()).lines_after_head for head in heads] == [2, 1, 0]
    manifest.write_bytes(b"".join(manifest.read_bytes().splitlines(keepends=True)[:2]))
    assert statuses(manifest, key, head=heads[1]) == ["ok", "ok", "unlisted"]
    with pytest.raises(trlg.ManifestError, match="cut off"):
        trlg.audit(manifest, key, head=heads[2])


def test_every_key_is_needed_and_a_path_s_last_line_counts(mark, manifest, key, other_key):
    mark(), mark(other_key, overwrite=True)
    with pytest.raises(trlg.ManifestError, match=key.id):
        trlg.audit(manifest, other_key)
    assert statuses(manifest, [key, other_key]) == ["ok"] * 3


def test_the_holder_of_a_verifying_key_can_audit_but_not_write(manifest):
    signing = trlg.Key.generate(signing=True)
    expert, entry = signing.verifying_key(), replace(ENTRY, key_id=signing.id)
    head = Manifest(manifest).append(entry, signing)
    assert statuses(manifest, expert) == ["missing"]
    honest = manifest.read_bytes()
    for forger in trlg.Key.from_bytes(secret_of(expert)), trlg.Key.generate(signing=True):
        manifest.write_bytes(honest + encoded(entry, head, forger) + b"\n")
        with pytest.raises(trlg.ManifestError, match="not as its key wrote it"):
            trlg.audit(manifest, expert)


@pytest.mark.parametrize(("kept", "zeros"), [(1, 0), (100, 0), (100, 300), (0, 300), (-2, 0), (-1, 1)])
def test_a_torn_last_line_loses_nothing_else(mark, manifest, key, kept, zeros):
    mark()
    a, b, c = manifest.read_bytes().splitlines(keepends=True)
    manifest.write_bytes(a + b + c[:kept] + bytes(zeros))
    assert (statuses(manifest, key), trlg.audit(manifest, key).torn) == (["ok", "ok", "unlisted"], True)
    assert [outcome.skipped for outcome in mark(skip_existing=True)] == [True] * 3
    assert (statuses(manifest, key), manifest.read_bytes().count(b"\n")) == (["ok"] * 3, 3)


def test_an_editor_s_line_endings_do_no_harm(mark, manifest, key):
    mark()
    manifest.write_bytes(manifest.read_bytes().strip().replace(b"\n", b"\r\n"))
    assert statuses(manifest, key) == ["ok"] * 3
    mark(overwrite=True)
    assert len(list(Manifest(manifest).read([key]))) == 6


@pytest.mark.parametrize(
    "content", [b"notes", b"notes\n", b'{"version":1,"items":[]}', b"\x89PNG\r\n\x1a\n" + bytes(9)]
)
def test_another_file_is_never_taken_for_a_manifest(mark, manifest, content):
    manifest.write_bytes(content)
    with pytest.raises(trlg.ManifestError, match="no manifest"):
        mark()
    assert (manifest.read_bytes(), (manifest.parent / "out").exists()) == (content, False)


def test_writers_side_by_side_make_one_chain(manifest, key):
    def write(number):
        return Manifest(manifest).append(
            replace(ENTRY, file=f"{number}", key_id=key.id, context="x" * 99 * number), key
        )

    with ThreadPoolExecutor(8) as pool:
        hashes = set(pool.map(write, range(100)))
    assert {line_hash for _, line_hash in Manifest(manifest).read([key])} == hashes
    assert len(hashes) == 100


def test_resuming_gives_the_mark_ids_and_adds_no_line(mark, manifest):
    first, before = mark(), manifest.read_bytes()
    again = mark(skip_existing=True)
    assert [(new.skipped, new.result["mark_id"]) for new in again] == [(True, old.result["mark_id"]) for old in first]
    assert manifest.read_bytes() == before


def test_resuming_points_out_a_changed_output_or_source(mark, photos):
    first = mark()
    paint_over(first[0].output, first[0].output)
    shutil.copy(photos / "a.png", photos / "b.jpg")
    output, source, neither = mark(skip_existing=True)
    assert "no longer the file" in str(output.error)
    assert "other bytes than its source" in str(source.error)
    assert neither.skipped


def test_resuming_with_another_context_fails(mark, manifest):
    mark(context=b"claim \xff17")
    before = manifest.read_bytes()
    assert all("another context" in str(outcome.error) for outcome in mark(skip_existing=True, context="claim 18"))
    assert all(outcome.skipped for outcome in mark(skip_existing=True, context=b"claim \xff17"))
    assert manifest.read_bytes() == before


def test_resuming_lists_an_unlisted_output_only_if_marking_gives_its_bytes(mark, photos, tmp_path, manifest, key):
    first = list(trlg.mark_files(photos, tmp_path / "out", key))
    shutil.copy(first[0].output, first[1].output)
    assert [bool(outcome.error) for outcome in mark(skip_existing=True)] == [False, True, False]
    assert statuses(manifest, key) == ["ok", "ok", "unlisted"]


def test_names_and_contexts_of_any_bytes_come_back(tmp_path, manifest, key):
    name = os.fsdecode(b'\xff "\n\xf0\x9f\x93\xb7\x80.png')
    photos = make_photos(tmp_path / "odd", name)
    (outcome,) = trlg.mark_files(photos, tmp_path / "out", key, manifest=manifest, context=b"\xfe\0\n")
    paint_over(outcome.output, outcome.output)
    (finding,) = trlg.audit(manifest, key)
    assert (finding.file.name, finding.status, finding.result["reason"]) == (name, "tampered", "edited")


def test_a_failed_append_writes_nothing_once_it_has_unlocked(manifest, key, monkeypatch):
    entry, limits, unlock = replace(ENTRY, key_id=key.id), resource.getrlimit(resource.RLIMIT_FSIZE), portalocker.unlock
    Manifest(manifest).append(entry, key)
    room = manifest.stat().st_size + 100

    def unlock_with_room_again(file):
        unlock(file)
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    monkeypatch.setattr(portalocker, "unlock", unlock_with_room_again)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    with pytest.raises(trlg.OutputError, match="too large"):
        Manifest(manifest).append(entry, key)
    assert manifest.stat().st_size == room
    Manifest(manifest).append(entry, key)
    assert len(list(Manifest(manifest).read([key]))) == 2


def test_the_folder_of_each_new_name_is_synced(photos, tmp_path, key, monkeypatch):
    synced = set()

    def note_names(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            synced.update(entry.name for entry in os.scandir(descriptor))

    monkeypatch.setattr(os, "fsync", note_names)
    list(trlg.mark_files(photos / "a.png", tmp_path / "one/two", key, manifest=tmp_path / "lists/list"))
    key.save(tmp_path / "key")
    assert synced >= {"one", "two", "a.png", "lists", "list", "key"}


def test_as_an_index_it_passes_over_damaged_lines(mark, manifest, key):
    outcomes = mark(context="Büro")
    manifest.write_bytes(manifest.read_bytes().replace(b"\n", b'\n[]\n{"file":3}\n\xff\n' + b"[" * 9999 + b"\n"))
    assert (is_manifest(manifest), is_manifest(outcomes[0].output)) == (True, False)
    assert [listed[:5] for listed in listed_files(manifest)] == [
        (str(each.output), each.result["mark_id"], key.id, "Büro".encode(), each.result["sha256"]) for each in outcomes
    ]
