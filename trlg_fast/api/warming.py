"""Compiling ahead of need, by doing each kind of job once on a small image."""

import io
from itertools import product

import numpy as np

from .._util.arrays import Samples
from .._util.checks import checked_flag
from ..io.writing import write_image
from ..keys import Key
from ..schemes import SCHEMES
from ..schemes.sealed import SealedScheme
from .arrays import mark, restore, verify
from .files import mark_file

_SIDE = 128
_KEY = Key.from_bytes(bytes(32))


def warmup(*, network: bool = True) -> None:
    """Compile or load every kernel, so that no later call in this process, or in one forked from it, waits for that.

    Args:
        network: Load the restoration network too. That imports onnxruntime.

    Raises:
        ModelError: The network can't be loaded.
    """
    network = checked_flag("network", network)
    rng = np.random.default_rng(0)
    for bits, channels in product((8, 16), ((), (3,), (4,))):
        pixels = rng.integers(1 << bits, size=(_SIDE, _SIDE, *channels)).astype(f"uint{bits}")
        _use_files(pixels)
        for scheme in (name for name, each in SCHEMES.items() if isinstance(each, SealedScheme)):
            _examine(mark(pixels, _KEY, scheme=scheme), scheme, network)
        if bits == 8 and channels != (4,):
            _examine(mark(pixels, _KEY, scheme="paper", generations=1), "paper", network)


def _use_files(pixels: Samples) -> None:
    original = io.BytesIO()
    write_image(original, pixels)
    mark_file(io.BytesIO(original.getvalue()), io.BytesIO(), _KEY)


def _examine(marked: Samples, scheme: str, network: bool) -> None:
    for lost in _SIDE // 8, _SIDE * 3 // 4:  # few enough rows for parity to undo, and enough to leave holes
        edited = marked.copy()
        edited[:lost] //= 2
        restore(edited, _KEY, scheme=scheme, network=network)
    verify(np.rot90(marked[4:]), _KEY, scheme=scheme)
