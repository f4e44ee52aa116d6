"""Checking an archive against its manifest."""

import os
import re
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from .._util.checks import shown
from ..api.options import Keys, VerifyOptions, checked_query
from ..errors import ManifestError, OptionError
from ..image.pixels import MAX_PIXELS
from ..keys import is_paired
from ..manifest.chain import Manifest
from ..manifest.line import Entry, text_of
from .compare_task import CompareTask, Comparison
from .executor import Runner, Task, checked_runner
from .listing import Name, RealNames, checked_path, find_images, is_folder
from .outcome import Finding, Outcome
from .plan import Job
from .worker import VerifyTask

_Name = TypeVar("_Name", str, Path)
_LISTED = "mark_id", "key_id", "scheme", "context", "source_sha256", "sha256", "time"


def audit(
    manifest: Name,
    key: Keys,
    *,
    head: str | None = None,
    executor: Executor | None = None,
    in_flight: int | None = None,
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> "Audit":
    """Check every file that a manifest lists, and search its output folders for images that it doesn't list.

    The manifest is checked at once; the files are checked as the result is iterated. It yields a `Finding` for each
    listed file and each unlisted image. Its attribute `head` is the hash of the manifest's last line.

    Args:
        key: Every key that wrote a line, or its verifying key.
        head: A hash that was noted earlier. What was listed up to it stands, whatever later lines say.
            Without it, nothing shows that lines were cut off the manifest's end.
        executor, in_flight, threads: As for `mark_files`.
        max_pixels: As for `verify`. Only files whose bytes have changed are decoded.

    Raises:
        ManifestError: It is unreadable, empty or broken, has a line by a key not given, or doesn't hold `head`.
    """
    query = checked_query(key, {"threads": threads, "max_pixels": max_pixels}, VerifyOptions)
    if head is not None and not (isinstance(head, str) and re.fullmatch(r"[0-9a-fA-F]{64}", head)):
        raise OptionError(f"head is {shown(head)}; pass the 64 hex digits that marking or an audit gave")
    runner = checked_runner(executor, in_flight, threads)
    return Audit(Manifest(checked_path(manifest)), CompareTask(query), head and head.lower(), runner)


class Audit(Iterator[Finding]):
    """The findings of an audit, and what the manifest itself showed.

    Attributes:
        head: The hash of the last line.
        files: How many files are listed.
        lines_after_head: How many lines follow the `head` that was given. None without one.
        files_after_head: How many files only those lines list.
        torn: Whether a line that was cut off by a kill ends the manifest.
        signed: For each key that wrote a line, by id, whether it is a signing key.
    """

    def __init__(self, manifest: Manifest, task: CompareTask, head: str | None, runner: Runner) -> None:
        self._manifest, self._task, self._runner = manifest, task, runner
        # By listed name, not by real path: a link must not let one file answer for two lines.
        self._standing: dict[str, Entry] = {}
        self._later: dict[str, Entry] = {}
        self._folders: dict[str | None, None] = {}
        self.head, self.torn = "", False
        self.lines_after_head: int | None = None
        writers = set()
        for entry, line_hash in manifest.read(task.query.keys):
            if entry is None:
                self.torn = True
                continue
            (self._standing if self.lines_after_head is None else self._later)[entry.file] = entry
            self._folders[entry.folder], self.head = None, line_hash
            writers.add(entry.key_id)
            if self.lines_after_head is not None:
                self.lines_after_head += 1
            elif line_hash == head:
                self.lines_after_head = 0
        if not self.head:
            raise ManifestError(f"{manifest} has no lines, so it vouches for nothing; take it from a backup")
        if head is not None and self.lines_after_head is None:
            raise ManifestError(
                f"{manifest} has no line with the given hash, so its end was cut off or it is another manifest; "
                "check the hash, or take the manifest from a backup"
            )
        self._entries = self._standing | self._later | self._standing
        self.files, self.files_after_head = len(self._entries), len(self._entries) - len(self._standing)
        self.signed = {key.id: is_paired(key) for key in task.query.keys if key.id in writers}
        self._findings = self._find()

    def __next__(self) -> Finding:
        return next(self._findings)

    def close(self) -> None:
        """Cancel the files that haven't been begun."""
        self._findings.close()

    def _find(self) -> Generator[Finding, None, None]:
        """Yield what is in its place first. What is not may turn up among the unlisted images, so it waits for them."""
        lost: list[tuple[Entry, Finding]] = []
        elsewhere: defaultdict[str | None, list[Path]] = defaultdict(list)  # the misplaced files, by SHA-256
        for name, outcome in self._run(self._task, self._entries):
            finding = self._finding(entry := self._entries[name], outcome)
            if finding.status in ("missing", "replaced"):
                lost.append((entry, finding))
                elsewhere[_sha256(outcome)].append(finding.file)
            else:
                yield finding
        strays: dict[Path, None] = {}
        yield from self._search_folders(strays)
        for stray, outcome in self._run(self._task, strays if lost else {}):
            elsewhere[_sha256(outcome)].append(stray)
        missing = []
        for entry, finding in lost:
            if places := elsewhere.get(entry.sha256):
                strays.pop(place := places.pop(), None)
                yield replace(finding, status="moved" if finding.status == "missing" else "replaced", found_at=place)
            elif finding.status == "missing":
                missing.append(entry)
            else:
                yield finding
        yield from self._by_their_marks(missing, strays)
        yield from (Finding(file=stray, status="unlisted") for stray in strays)

    def _search_folders(self, strays: dict[Path, None]) -> Iterator[Finding]:
        """Add the unlisted images to `strays`, and yield a finding for each folder that can't be searched."""
        real = RealNames()
        listed, seen = {real(self._manifest.resolved(name)) for name in self._entries}, set()
        for folder in filter(None, self._folders):
            root = Path(self._manifest.resolved(folder))
            if not is_folder(root):
                continue
            listing, real_root = find_images(root), root.resolve()
            for found in *listing.inputs, *listing.uncovered:
                # A link within the folder that shows a listed file under another name counts as a copy would.
                file, name = Path(folder, text_of(os.fsencode(found.place))), str(real_root / found.place)
                if file.as_posix() in self._entries or name in listed or name in seen or file in strays:
                    continue
                seen.add(name)
                if found.error:
                    yield Finding(file=file, status="unchecked", error=found.error)
                else:
                    strays[file] = None

    def _by_their_marks(self, missing: list[Entry], strays: dict[Path, None]) -> Iterator[Finding]:
        """Look for the missing files among the unlisted images by mark id: they may be renamed and changed as well."""
        bearers: defaultdict[str | None, list[Path]] = defaultdict(list)
        for stray, outcome in self._run(VerifyTask(self._task.query), strays if missing else {}):
            if outcome.result and outcome.result["mark_id"]:
                bearers[outcome.result["mark_id"]].append(stray)
        candidates = {}
        for entry in missing:
            if places := bearers.get(entry.mark_id):
                candidates[places.pop()] = entry
            else:
                yield self._finding(entry)
        for place, outcome in self._run(self._task, candidates):
            finding = self._finding(candidates[place], outcome)
            if finding.status in ("rewritten", "tampered", "inconclusive"):
                del strays[place]
                yield replace(finding, found_at=place)
            else:
                yield self._finding(candidates[place])

    def _run(self, task: Task, files: Mapping[_Name, Entry | None]) -> Iterator[tuple[_Name, Outcome]]:
        """Do a task on files, each with the line to compare it with."""
        jobs = [Job(Path(self._manifest.resolved(str(file))), listed=entry) for file, entry in files.items()]
        with closing(self._runner(task, jobs)) as outcomes:
            yield from zip(files, outcomes, strict=True)

    def _finding(self, entry: Entry, outcome: Outcome | None = None) -> Finding:
        """Without an outcome, the file is missing."""
        later = self._later.get(entry.file)
        after_head = later is entry or (later is not None and later.sha256 == _sha256(outcome) != entry.sha256)
        finding = Finding(file=Path(entry.file), status="missing", after_head=after_head, listed=entry.fields(*_LISTED))
        if outcome is None:
            return finding
        status = outcome.status if isinstance(outcome, Comparison) else "unchecked"
        return replace(finding, status=status, result=outcome.result, error=outcome.error)


def _sha256(outcome: Outcome | None) -> str | None:
    return outcome.sha256 if isinstance(outcome, Comparison) else None
