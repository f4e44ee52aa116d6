"""The library's build and loader, on a copy of the package that has only the kernels below."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import trlg_fast
from trlg_fast._jit.library import TARGETS

KERNELS = """
import numpy as np
from .compiler import kernel, row

@kernel(values="uint8|float32[height, width]", taps=(1, 2), out="out float64[width, height]")
def mix(values, taps: tuple[int, ...], gain: np.float32, shift: float, negate: bool, out) -> float:
    for y in range(len(values)):
        for x in range(values.shape[1]):
            out[x, y] = np.floor(values[y, x] * gain + taps[-1]) * (-1 if negate else 1) + shift
    return out.reshape(-1)[-1]

@kernel()
def is_clear(size: int) -> bool:
    return row(np.zeros(size, np.uint8), 0)[size - 1] == 0

@kernel(flags="out int64[2]")
def wait_for_flag(flags) -> None:
    flags[0] = 1
    while not flags[1]:
        np.empty(1)  # a call that the compiler can't see through, so that the flag is read again
"""
START = """
import sys, numpy as np, pytest
from trlg_fast._jit import compiler, library, samples
"""


def run(folder, code):
    subprocess.run([sys.executable, "-c", START + code], cwd=folder, check=True, timeout=200)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    pytest.importorskip("ziglang")
    pytest.importorskip("numba", "0.68")
    if sys.platform != "linux" or platform.machine() not in TARGETS:
        pytest.skip("no library is built for this system")
    folder = tmp_path_factory.mktemp("built")
    ignore = shutil.ignore_patterns("__pycache__", "*.so")
    package = shutil.copytree(Path(trlg_fast.__file__).parent, folder / "trlg_fast", ignore=ignore)
    (package / "__init__.py").write_text("")
    for path in package.glob("_jit/*.py"):
        if path.stem not in ("__init__", "compiler", "declaration", "library"):
            path.unlink()
    (package / "_jit/samples.py").write_text(KERNELS)
    command = [sys.executable, Path(__file__).parents[2] / "backend/link_kernels.py", package / "_jit"]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(folder)}, check=True)
    return folder


@pytest.fixture
def copy(built, tmp_path):
    return shutil.copytree(built, tmp_path / "copy")


@pytest.mark.parametrize("choice", ["", "library.installed_library().target = library.TARGETS[platform.machine()][0]"])
def test_every_kind_of_argument_and_result_crosses_without_numba(built, choice):
    run(
        built,
        f"""
import platform
{choice}
compiler.load_all()
for dtype, taps, negate in ("uint8", (5,), True), ("float32", (9, -4), False):
    values, out = np.arange(6, dtype=dtype).reshape(2, 3), np.zeros((3, 2))
    last = samples.mix(values, taps, 1.5, 0.1, negate, out)
    assert np.array_equal(out.T, np.floor(values.astype(float) * 1.5 + taps[-1]) * (-1 if negate else 1) + 0.1)
    assert last == out[-1, -1]
assert samples.is_clear(1000) is True
assert not compiler.uses_jit() and "ahead of time" in compiler.backend()
assert not {{"numba", "llvmlite"}} & set(sys.modules)
""",
    )


def test_exceptions_are_those_of_the_jit(built):
    run(
        built,
        """
with pytest.raises(MemoryError):
    samples.is_clear(2**60)
with pytest.raises(ValueError, match="negative dimensions"):
    samples.is_clear(-1)
""",
    )


def test_a_kernel_releases_the_gil(built):
    run(
        built,
        """
import threading
flags = np.zeros(2, np.int64)
threading.Thread(target=samples.wait_for_flag, args=[flags]).start()
while not flags[0]:
    pass
flags[1] = 1
""",
    )


def test_after_an_edit_the_library_is_not_used(copy):
    (copy / "trlg_fast/_jit/samples.py").write_text(KERNELS.replace("== 0", "!= 0.0"))
    run(copy, "assert compiler.uses_jit() and not samples.is_clear(1)")


def test_with_neither_library_nor_numba_the_error_has_a_remedy(copy):
    next(copy.glob("trlg_fast/_jit/*.so")).write_bytes(b"not a library")
    run(
        copy,
        """
from trlg_fast.errors import TrlgError
sys.modules["numba"] = None
assert compiler.backend() == "no usable kernels"
with pytest.raises(TrlgError, match="install trlg_fast again"):
    samples.is_clear(1)
""",
    )
