"""A real Dask cluster on loopback: a scheduler in this process, and two worker processes."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import trlg_fast as trlg
from trlg_fast.cli import main

from .folders import make_photos, paint_over, tree

LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Yields a client and the workers' processes. Dask serves HTTP even without a dashboard, so that is bound too."""
    scratch = tmp_path_factory.mktemp("dask")
    http = f"{LOOPBACK}:0"
    with (
        LocalCluster(
            n_workers=0, host=LOOPBACK, dashboard_address=http, scheduler_kwargs={"dashboard": False}
        ) as scheduler,
        Client(scheduler, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--host", LOOPBACK, "--dashboard-address", http]
        workers = [subprocess.Popen([*command, "--local-directory", scratch], cwd=scratch) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_every_image_is_done_once_though_a_worker_is_killed_midway(cluster, tmp_path, key):
    client, workers = cluster
    names = [f"{number // 10}/{number}.png" for number in range(10, 70)]
    photos = make_photos(tmp_path / "photos", *names, height=256, width=256)
    outcomes = []
    for outcome in trlg.mark_files(photos, tmp_path / "marked", key, executor=client.get_executor(), in_flight=16):
        outcomes.append(outcome)
        if len(outcomes) == 20:
            workers[0].kill()
            assert len(tree(tmp_path / "marked")) < len(names)
    assert len(client.nthreads()) == 1
    assert [(outcome.source, outcome.error) for outcome in outcomes] == [(photos / name, None) for name in names]
    assert tree(tmp_path / "marked") == names
    for outcome in outcomes:
        assert trlg.verify_file(outcome.output, key, expect=outcome.result["mark_id"]).intact


def test_the_command_runs_on_the_cluster(cluster, photos, tmp_path, key, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    key.save("key")

    def status(*words):
        with pytest.raises(SystemExit) as stop:
            main([*words, "--key", "key", "--scheduler", cluster[0].scheduler.address, "--json"])
        return stop.value.code

    assert status("mark", "photos", "-o", "marked") == 0
    paint_over("marked/b.png", "marked/b.png")
    capsys.readouterr()
    assert status("verify", "marked", "--mask", "masks", "--report", "report.html", "--no-network") == 1
    verdicts = [json.loads(line)["verdict"] for line in capsys.readouterr().out.splitlines()]
    assert verdicts == ["intact", "tampered", "intact"]
    assert tree(tmp_path / "masks") == ["a.png", "b.png", "trip/c.png"]
    assert "data:image/jpeg" in (tmp_path / "report.html").read_text()


def test_workers_find_originals(cluster, archive_and_copies, key):
    manifest, copies = archive_and_copies
    outcomes = trlg.verify_files(copies, key, originals=manifest, executor=cluster[0].get_executor())
    assert [Path(outcome.result["original"]).name for outcome in outcomes] == ["a.jpg", "b.jpg", "c.jpg"]


def test_a_signed_archive_is_listed_and_audited_on_the_cluster(cluster, photos, tmp_path):
    key, manifest, executor = trlg.Key.generate(signing=True), tmp_path / "list", cluster[0].get_executor()
    marked = list(trlg.mark_files(photos, tmp_path / "marked", key, manifest=manifest, executor=executor))
    paint_over(marked[0].output, marked[0].output)
    marked[1].output.rename(tmp_path / "marked/z.png")
    findings = trlg.audit(manifest, key.verifying_key(), executor=executor, head=marked[-1].result["head"])
    assert [finding.status for finding in findings] == ["tampered", "ok", "moved"]
