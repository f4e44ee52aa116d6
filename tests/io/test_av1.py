"""The size of coded frames, by each kind of sequence header."""

import io

import pytest
from PIL import Image

from trlg_fast.io.containers.heif_boxes import Container, coded_pixels

SIZE = "1001 1000 1111100111 111110011"  # 10 and 9 bits, for 1000 × 500
TIMING = "1" + "0" * 64 + "1 00110"
HEADERS = {
    "reduced": "000 1 1 00000",
    "plain": "000 0 0 0 0 00000" + "0" * 12 + "00100",
    "two points, with a tier": "000 0 0 0 0 00001" + ("0" * 12 + "01000 1") * 2,
    "timing and delays": "000 0 0" + TIMING + "0 1 00000" + "0" * 12 + "00000 1 1111",
    "a decoder model": "000 0 0" + TIMING + "1 00011" + "1" * 42 + "0 00000" + "0" * 12 + "00000 1 1111 1111 1",
}


def unit(kind, body):
    return bytes([kind << 3 | 2, len(body)]) + body


@pytest.mark.parametrize("kind", HEADERS)
def test_every_frame_counts_at_its_sequence_s_size(kind):
    bits = (HEADERS[kind] + SIZE).replace(" ", "").ljust(320, "0")
    stream = unit(2, b"") + unit(1, int(bits, 2).to_bytes(40)) + unit(6, b"frame") * 2
    assert coded_pixels([stream, b"\0\0\0\0Exif", stream]) == 4 * 1000 * 500


def test_metadata_is_not_taken_for_frames():
    xmp = unit(1, b"\x18" + b"\xff" * 9) + unit(6, b"frame")
    assert coded_pixels([xmp]) > 10**9
    Image.new("RGBA", (64, 48), (9, 9, 9, 9)).save(file := io.BytesIO(), "AVIF", xmp=xmp)
    assert coded_pixels(Container(file.getvalue(), "AVIF").items(b"av01")) == 2 * 64 * 48
