import numpy as np
import pytest

from trlg_fast._jit.compiler import kernel, row


@kernel()
def _first_of_one_scratch_array_after_filling_another(size: int) -> int:
    first = row(np.zeros(size, np.int64), 0)
    second = row(np.zeros(size, np.int64), 0)  # takes the first one's memory, if that was freed
    for index in range(size):
        second[index] = 1
    return first[0]


@kernel(out="out float64[_]")
def _fill(out):
    out[:] = 1


@pytest.mark.parametrize("size", [1, 100, 5000])
def test_a_row_keeps_its_array_alive(size):
    assert _first_of_one_scratch_array_after_filling_another(size) == 0


def test_an_output_is_never_silently_a_copy():
    with pytest.raises(ValueError, match="C-contiguous"):
        _fill(np.zeros(8)[::2])
