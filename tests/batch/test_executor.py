import multiprocessing
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import trlg_fast as trlg
from trlg_fast.batch.executor import run_jobs
from trlg_fast.batch.plan import Job

from .folders import make_photos, tree

JOBS = [Job(Path(f"{number}.png")) for number in range(20)]


def succeed(job, threads):
    return trlg.Outcome(source=job.name, result={"threads": threads})


class Repeating(Executor):
    """Runs each call on the spot, `times` over, as a cluster does that loses a worker before it has answered."""

    def __init__(self, times):
        self.times, self.submitted = times, 0

    def submit(self, call, *arguments):
        self.submitted += 1
        future = Future()
        future.set_result([call(*arguments) for _ in range(self.times)][-1])
        return future


@pytest.mark.parametrize("format", ["png", "tiff", "webp"])
def test_a_repeated_job_accepts_its_own_output(photos, tmp_path, key, format):
    marked = list(trlg.mark_files(photos, tmp_path / "marked", key, format=format, executor=Repeating(2)))
    restored = list(trlg.restore_files(tmp_path / "marked", tmp_path / "back", key, executor=Repeating(2)))
    assert [outcome.error for outcome in marked + restored] == [None] * 6
    assert [outcome.result["mark_id"] for outcome in marked] == [outcome.result["mark_id"] for outcome in restored]


def test_the_number_in_flight_is_bounded():
    executor = Repeating(1)
    outcomes = run_jobs(succeed, JOBS, executor=executor, in_flight=3)
    assert max(executor.submitted - yielded for yielded, _ in enumerate(outcomes)) == 3


def test_outcomes_keep_their_order_when_the_first_ends_last():
    second_done = threading.Event()

    def task(job, threads):
        if job is JOBS[0]:
            assert second_done.wait(30)
        second_done.set()
        return succeed(job, threads)

    outcomes = list(run_jobs(task, JOBS, threads=2))
    assert [(outcome.source, outcome.error) for outcome in outcomes] == [(job.source, None) for job in JOBS]


def test_closing_cancels_what_has_not_begun():
    begun, release = [], threading.Event()

    def task(job, threads):
        begun.append(job)
        assert len(begun) == 1 or release.wait(30)
        return succeed(job, threads)

    with ThreadPoolExecutor(1) as executor:
        outcomes = run_jobs(task, JOBS, executor=executor)
        next(outcomes)
        outcomes.close()
        release.set()
    assert len(begun) <= 2


def test_large_images_run_one_at_a_time_on_every_thread(tmp_path, monkeypatch):
    make_photos(tmp_path, "a.png")
    monkeypatch.setattr("trlg_fast.batch.executor._PIXELS_AT_ONCE", 96 * 128)
    two_at_once = threading.Barrier(2)

    def task(job, threads):
        with pytest.raises(threading.BrokenBarrierError):
            two_at_once.wait(0.2)
        return succeed(job, threads)

    outcomes = run_jobs(task, [Job(tmp_path / "a.png")] * 4, threads=4)
    assert [outcome.result for outcome in outcomes] == [{"threads": 4}] * 4


def test_a_crash_in_one_job_is_that_file_s_error():
    def task(job, threads):
        return 1 / 0 if job is JOBS[1] else succeed(job, threads)

    errors = [outcome.error for outcome in run_jobs(task, JOBS[:3], threads=1)]
    assert (errors[0], errors[2]) == (None, None)
    assert "ZeroDivisionError" in str(errors[1])


def test_every_file_gets_an_outcome_from_a_dead_executor():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    outcomes = run_jobs(succeed, JOBS, executor=executor)
    assert ["workers failed" in str(outcome.error) for outcome in outcomes] == [True] * len(JOBS)


def test_a_lost_cluster_does_not_hang_the_batch():
    class Lost(Executor):
        """As Dask without its scheduler: what was under way is cancelled, and what comes later never ends."""

        def submit(self, call, job):
            future = Future()
            if job.source.name == "0.png":
                future.cancel()
            return future

    outcomes = run_jobs(succeed, JOBS, executor=Lost(), in_flight=4)
    assert ["lost" in str(outcome.error) for outcome in outcomes] == [True] * len(JOBS)


def test_a_process_pool_in_another_folder_writes_the_same_bytes(photos, tmp_path, key, monkeypatch):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        executor.submit(int).result()
        monkeypatch.chdir(tmp_path)
        there = list(trlg.mark_files("photos", "there", key, executor=executor))
    here = list(trlg.mark_files("photos", "here", key))
    assert (there[0].source, there[0].output) == (Path("photos/a.png"), Path("there/a.png"))
    assert tree(Path("there")) == tree(Path("here"))
    assert [outcome.output.read_bytes() for outcome in there] == [outcome.output.read_bytes() for outcome in here]
