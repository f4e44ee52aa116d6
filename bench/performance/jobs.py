"""What is measured in a new process. Each prints its figures."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import trlg_fast as trlg
from trlg_fast.research import drawings

from ..suite.common import KEY, edited, photo

_SOAK_STAGES, _CALLS_A_ROUND = 6, 3


def _memory(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def mark_and_verify(file, scheme):
    pixels = np.load(file)
    trlg.verify(trlg.mark(pixels[:400, :400].copy(), KEY, scheme=scheme), KEY)
    before, start = _memory("VmHWM"), time.perf_counter()
    assert trlg.verify(trlg.mark(pixels, KEY, scheme=scheme), KEY).intact
    print(before, _memory("VmHWM"), time.perf_counter() - start)


def idle():
    print(_memory("VmRSS"))
    trlg.verify(trlg.mark(drawings.photo(256, 256), KEY), KEY)
    print(_memory("VmRSS"))
    trlg.warmup()
    print(_memory("VmRSS"))


def soak(rounds_a_stage):
    def one_round(seed):
        rng = np.random.default_rng(seed)
        key, size = trlg.Key.from_bytes(rng.bytes(32)), rng.integers(128, 700, 2).tolist()
        pixels = drawings.photo(*size, seed, channels=(1, 3, 4)[seed % 3], depth=12 if seed % 7 == 0 else 8)
        marked = trlg.mark(pixels, key, scheme="exact" if seed % 10 == 0 else "trlg")
        assert trlg.verify(marked, key).intact
        assert trlg.restore(edited(marked, 0.05)[0], key, network=seed % 11 == 0).source.any()

    trlg.warmup()
    with ThreadPoolExecutor(4) as pool:
        for done in range(0, _SOAK_STAGES * rounds_a_stage, rounds_a_stage):
            list(pool.map(one_round, range(done, done + rounds_a_stage)))
            print(_CALLS_A_ROUND * (done + rounds_a_stage), _memory("VmRSS"))


def take_turns(size, seconds):
    """Spend the same time in each call, under a name that a profile shows."""
    pixels = photo(size)
    marked = trlg.mark(pixels, KEY)
    forged = edited(marked)[0]
    trlg.restore(forged, KEY, network=False)
    trlg.verify(marked, KEY)

    def _timed_mark():
        trlg.mark(pixels, KEY, threads=1)

    def _timed_verify():
        trlg.verify(marked, KEY, threads=1)

    def _timed_restore():
        trlg.restore(forged, KEY, threads=1, network=False)

    for job in _timed_mark, _timed_verify, _timed_restore:
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            job()
