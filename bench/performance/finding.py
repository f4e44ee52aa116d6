"""How often a copy's mark is found, and what pictures without one cost."""

import io
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.research import attacks, routes
from trlg_fast.schemes.robust.search import filling, pilots

from ..suite.common import KEY, as_jpeg, pixels_of
from ..suite.service import decoding, sent, verify_file
from ..timing import seconds


def _cropped(pixels, side):
    height, width = (int(length * side) for length in pixels.shape[:2])
    return pixels[len(pixels) // 11 :, pixels.shape[1] // 13 :][:height, :width].copy()


def _pasted(pixels, ground):
    return attacks.splice(ground[::-1].copy(), pixels, attacks.box_at(pixels.shape, "centre", 0.6))


COPIES = {
    "whole": lambda pixels, _: pixels,
    "shrunk to 800 px": lambda pixels, _: routes.shrink(pixels, 800),
    "turned by a quarter": lambda pixels, _: np.rot90(pixels).copy(),
    "gamma 0.85": lambda pixels, _: routes.tone(pixels, gamma=0.85),
    "cropped to 70% of each side": lambda pixels, _: _cropped(pixels, 0.7),
    "cropped to 35% of each side": lambda pixels, _: _cropped(pixels, 0.35),
    "slanted by 3°": lambda pixels, _: np.array(Image.fromarray(pixels).rotate(3, Image.Resampling.BICUBIC)),
    "in a screenshot": lambda pixels, _: np.pad(pixels, ((90, 200), (120, 33), (0, 0)), constant_values=240),
    "60% of each side, pasted into an unmarked photo": _pasted,
}


def _is_found_without_the_test(file, mark_id):
    with ExitStack() as stack:
        for module in filling, pilots:
            stack.enter_context(mock.patch.object(module, "LIKELY", 0))
        return verify_file(file).mark_id == mark_id


def rate(page, subject):
    outcomes, costs = {name: [] for name in COPIES}, []
    for photo in subject.photos:
        stream, unmarked = io.BytesIO(), sent(photo)
        mark_id = trlg.mark_file(as_jpeg(photo, 92), stream, KEY, format="jpeg").mark_id
        marked, ground = (routes.shrink(each, 1600) for each in (pixels_of(stream.getvalue()), photo))
        for name, change in COPIES.items():
            file = as_jpeg(change(marked, ground), 75)
            found = verify_file(file).mark_id == mark_id
            outcomes[name].append((found, not found and _is_found_without_the_test(file, mark_id)))
        costs.append(seconds(partial(verify_file, unmarked), 3) / decoding(unmarked))
    page.section(
        "Finding a mark",
        f"""A picture without a `robust` mark leaves early: unless a whole, upright copy is read at once, the search
        goes on only where [the pilots](robust.md) stand out of the spectrum. Here each of {len(costs)} photos is
        marked, shrunk to 1600 px, changed as the row says, and saved at quality 75. A copy is found if the report has
        its id. The last column counts those that are found only when that test is switched off.""",
    )
    rows = [[name, *np.sum(results, axis=0)] for name, results in outcomes.items()]
    page.table(["copy", f"found, of {len(costs)}", "missed by the early test"], rows)
    page.paragraph(
        f"""Unmarked, the same photos at 1600 px take a median of {np.median(costs):.1f} decodes to verify, and at most
        {max(costs):.1f}. Print, fine patterns and JPEG's own blocks can look like pilots, and then cost a search."""
    )
