"""What a host program can rely on."""

import gc
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import trlg_fast as trlg
from tests.documents import ROOT
from trlg_fast.research.drawings import photo
from trlg_fast.seal import match

WHOLE_JOB = """
import io, numpy as np, trlg_fast as trlg
from PIL import Image
from trlg_fast.io.writing import write_image
from trlg_fast.research.drawings import photo

def whole_job(pixels, scheme="trlg", format="png"):
    key, original, marked = trlg.Key.generate(), io.BytesIO(), io.BytesIO()
    write_image(original, pixels, format=format)
    trlg.mark_file(io.BytesIO(original.getvalue()), marked, key, scheme=scheme, format=format)
    assert trlg.verify_file(io.BytesIO(marked.getvalue()), key, scheme=scheme).intact
    for rows in 9, 120:
        edited = trlg.mark(pixels, key, scheme=scheme)
        edited[:rows] = 0
        assert trlg.restore(edited, key, scheme=scheme).source.any()
    trlg.verify(edited[::-1, 8:], key, scheme=scheme, channel_order="bgr")
"""


def run_silently(code, *, prefix=(), cwd=ROOT, env=None):
    done = subprocess.run([*prefix, sys.executable, "-c", code], capture_output=True, text=True, cwd=cwd, env=env)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_after_warmup_nothing_is_compiled_or_loaded():
    run_silently(f"""{WHOLE_JOB}
trlg.warmup()
import sys
from unittest import mock
for name in "trlg_fast._jit.compiler._native_code", "trlg_fast.restoration.network.runtime._new_session":
    mock.patch(name, side_effect=SystemExit(name)).start()  # fails if the name has gone
for channels in 1, 3, 4:
    for depth, format in (8, "png"), (8, "webp"), (12, "tiff"), (16, "png"):
        for scheme in "trlg", "exact":
            whole_job(photo(203, 301, channels=channels, depth=depth), scheme, format)
whole_job(photo(200, 300), "paper")
whole_job(photo(200, 300, channels=1), "paper")
""")


def test_no_setting_of_the_host_changes_and_nothing_is_printed():
    # numba and onnxruntime are imported first: the filters that they add concern only their own warnings.
    run_silently(f"""
import logging, os, random, signal, sys, warnings
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
import numba.np.arraymath, numpy as np, onnxruntime
from PIL import Image, ImageFile

def settings():
    return (
        list(warnings.filters), logging.root.level, list(logging.root.handlers), logging.root.manager.disable,
        dict(os.environ), os.getcwd(), sys.getrecursionlimit(), sys.getswitchinterval(), sys.excepthook,
        signal.getsignal(signal.SIGINT), random.getstate(), np.random.get_state()[1].tobytes(), np.geterr(),
        Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES, ImageFile.MAXBLOCK,
    )

before = settings()
{WHOLE_JOB}
whole_job(photo(200, 300))
whole_job(photo(200, 300), "exact", "tiff")
assert settings() == before, [pair for pair in zip(before, settings()) if pair[0] != pair[1]]
""")


def test_with_one_thread_no_other_one_works():
    # BLAS has threads of its own, which one large matrix product wakes.
    run_silently("""
import time, trlg_fast as trlg
from trlg_fast.research.drawings import photo

key, work_of_others = trlg.Key.from_bytes(bytes(range(32))), []
for _ in range(2):  # the first round loads libraries, which start their threads
    marked = trlg.mark(photo(600, 800), key, scheme="robust", threads=1)
    assert trlg.restore((marked[40:, 90:] * 0.9).astype("uint8"), key, threads=1).report.reason == "cropped"
    time.sleep(1)  # they spin for a while before they rest
    work_of_others.append(time.process_time() - time.thread_time())
assert work_of_others[1] - work_of_others[0] < 0.02, work_of_others
""")


def test_a_read_only_install_with_no_writable_home(tmp_path):
    prefix = []
    if os.geteuid() == 0:  # root ignores permissions until it gives that power up
        if not shutil.which("setpriv"):
            pytest.skip("setpriv is not installed")
        prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    shutil.copytree(Path(trlg.__file__).parent, tmp_path / "trlg_fast", ignore=shutil.ignore_patterns("__pycache__"))
    folders = [tmp_path, *(path for path in tmp_path.rglob("*") if path.is_dir())]
    files = set(tmp_path.rglob("*"))
    environment = {name: value for name, value in os.environ.items() if not name.endswith(("CACHE_DIR", "CACHE_HOME"))}
    code = f"{WHOLE_JOB}\nassert trlg.__file__.startswith({str(tmp_path)!r})\nwhole_job(photo(200, 300, channels=1))"
    try:
        for folder in folders:
            folder.chmod(0o555)
        run_silently(code, prefix=prefix, cwd=tmp_path, env=environment | {"HOME": str(tmp_path)})
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert set(tmp_path.rglob("*")) == files


@pytest.mark.parametrize("scheme", ["trlg", "exact", "paper"])
def test_many_threads_get_what_one_gets(key, scheme):
    def job(seed):
        marked = trlg.mark(photo(256 + 4 * seed, 320, seed), key, scheme=scheme, threads=2)
        edited = marked.copy()
        edited[50:90, 60:100] = 0
        return marked, trlg.restore(edited, key, scheme=scheme, threads=2, network=False).image

    alone = [job(seed) for seed in range(6)]
    with ThreadPoolExecutor(8) as pool:
        assert all(map(np.array_equal, pool.map(job, list(range(6)) * 4), alone * 4))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_keys_results_and_errors_cross_to_a_worker_pool(key, start):
    edited = trlg.mark(photo(600, 600), key, threads=2)  # starts the pool that a forked child must replace
    edited[50:90, 60:100] = 0
    expected = trlg.restore(edited, key, network=False)
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        result = pool.submit(trlg.restore, edited, key, network=False, threads=2).result(300)
        assert isinstance(pool.submit(trlg.mark, edited, key).exception(300), trlg.AlreadyMarked)
    assert result.report.to_dict() == expected.report.to_dict()
    assert np.array_equal(result.image, expected.image)
    assert np.array_equal(pickle.loads(pickle.dumps(result.report)).mask, expected.report.mask)


def test_the_caches_stop_growing(rng):
    def serve(requests):
        for number in range(requests):
            key, scheme = trlg.Key.from_bytes(rng.bytes(32)), ("trlg", "exact")[number % 2]
            size = 4 * rng.integers(25, 40, 2)  # only these reach the paper's cache, which must fill too
            marked = trlg.mark(rng.integers(256, size=size, dtype=np.uint8), key, scheme=scheme)
            trlg.restore(marked[3:], key, network=False)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    serve(2)
    tracemalloc.start()
    try:
        filled, later = serve(80), serve(160)
    finally:
        tracemalloc.stop()
    assert later - filled < 40_000  # less than one small array for each request


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_another_thread_verifies(key, monkeypatch):
    marked, inside, forked = trlg.mark(photo(64, 64), key), threading.Event(), threading.Event()
    to_failures = match.to_failures

    def held_up(*arguments):
        monkeypatch.undo()
        inside.set()
        forked.wait()
        return to_failures(*arguments)

    monkeypatch.setattr(match, "to_failures", held_up)
    with ThreadPoolExecutor(1) as threads:
        threads.submit(trlg.verify, marked, key)
        inside.wait()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            forked.set()
            assert pool.apply_async(trlg.verify, (marked, key)).get(60).intact
