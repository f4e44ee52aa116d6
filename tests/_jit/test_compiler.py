"""The JIT. A kernel outside the package is always compiled by it."""

import numba
import numpy as np
import pytest

from trlg_fast._jit.compiler import kernel, row

needs_a_cache = pytest.mark.skipif(bool(numba.config.BOUNDSCHECK), reason="checked code is not cached")


@kernel()
def _first_of_one_scratch_array_after_filling_another(size: int) -> int:
    first = row(np.zeros(size, np.int64), 0)
    second = row(np.zeros(size, np.int64), 0)  # takes the first one's memory, if that was freed
    for index in range(size):
        second[index] = 1
    return first[0]


def _doubled(number: int) -> int:
    return 2 * number


@pytest.mark.parametrize("size", [1, 100, 5000])
def test_a_row_keeps_its_array_alive(size):
    assert _first_of_one_scratch_array_after_filling_another(size) == 0


def test_a_failed_allocation_is_a_memory_error():
    with pytest.raises(MemoryError):
        _first_of_one_scratch_array_after_filling_another(2**57)


def comes_from_the_cache():
    fresh = kernel()(_doubled)
    assert fresh(21) == 42
    return bool(fresh.load(0).stats.cache_hits)


@needs_a_cache
@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_cache_that_is_cut_off_is_replaced(files, kept, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert not comes_from_the_cache()
    (stored,) = tmp_path.rglob(files)
    stored.write_bytes(stored.read_bytes()[: int(kept * stored.stat().st_size)])
    assert not comes_from_the_cache()
    assert comes_from_the_cache()


@needs_a_cache
def test_a_cache_that_can_be_neither_read_nor_written_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    comes_from_the_cache()
    (stored,) = tmp_path.rglob("*.nbi")
    stored.unlink()
    stored.mkdir()
    assert not comes_from_the_cache()
