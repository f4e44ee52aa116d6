"""What a file says beside its pixels, as it bears on the verdict and on a restoration."""

import io

import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from trlg_fast.image.colour_space import DISPLAY_P3, SRGB, ColourSpace
from trlg_fast.io.metadata.icc import profile_of
from trlg_fast.io.metadata.stated_colours import space_of
from trlg_fast.io.reading import read_image
from trlg_fast.research import drawings

SWAPPED = ColourSpace(SRGB.primaries[::-1])


def saved(pixels, space, format="PNG"):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, format, icc_profile=profile_of(space))
    return stream.getvalue()


@pytest.mark.parametrize("change", [np.copy, np.rot90, lambda pixels: pixels[9:]], ids=["intact", "turned", "cropped"])
def test_false_colours_get_no_verdict_and_never_reach_a_restoration(key, change):
    pixels = change(trlg.mark(drawings.photo(192, 256), key))
    assert trlg.verify_file(saved(pixels, DISPLAY_P3), key).content == "same"
    with pytest.raises(trlg.ImageError, match="states colours"):
        trlg.verify_file(saved(pixels, SWAPPED), key)
    for given, kept in (SWAPPED, SRGB), (DISPLAY_P3, DISPLAY_P3):
        out = io.BytesIO()
        report = trlg.restore_file(saved(pixels, given), out, key, network=False).report
        assert space_of(read_image(out.getvalue()).metadata).is_like(kept)
        assert report.content == ("unchecked" if given is SWAPPED else "same")


def test_a_jpeg_with_a_new_caption_has_the_same_pixels(key):
    out = io.BytesIO()
    mark = trlg.mark_file(saved(drawings.photo(384, 512), SRGB, "JPEG"), out, key)
    captioned = b"\xff\xd8\xff\xfe\0\5new" + out.getvalue()[2:]
    report = trlg.verify_file(captioned, key)
    assert (report.verdict, report.reason, report.file_seal) == ("resaved", "same_pixels", "broken")
    assert (report.content, report.mark_id, report.smallest_edit) == ("same", mark.mark_id, 1)
    assert trlg.verify_file(captioned, key, context="another").reason == "context_mismatch"
