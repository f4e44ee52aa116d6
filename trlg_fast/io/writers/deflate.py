"""Compressing pixels for PNG and TIFF."""

from typing import cast

import numpy as np
from zlib_ng import zlib_ng

from ..._util.arrays import Bytes

DeflateError = cast(type[Exception], zlib_ng.error)


def deflated(data: Bytes, *, whole: bool) -> bytes:
    """Return flat `data` as a whole zlib stream, or as bare blocks that others may follow."""
    # A mark makes the low bits noise, so a search for repeats costs much and gains nothing. Runs pay only in
    # flat pictures, such as masks.
    sample = data[: len(data) // 256 * 256].reshape(-1, 256)[:, :4]
    has_runs = np.count_nonzero((sample == sample[:, :1]).all(axis=1)) > len(sample) // 8
    strategy = zlib_ng.Z_RLE if has_runs else zlib_ng.Z_HUFFMAN_ONLY
    stream = zlib_ng.compressobj(1, zlib_ng.DEFLATED, 15 if whole else -15, 9, strategy)
    return stream.compress(data.data) + stream.flush(zlib_ng.Z_FINISH if whole else zlib_ng.Z_SYNC_FLUSH)
