"""Compare the scheme `robust` with blind-watermark and invisible-watermark in one run, and write OUT/peers.md.

First: pip install --no-deps blind-watermark==0.4.4 invisible-watermark==0.2.0
The peers take some minutes for each photo.
"""

import argparse
import importlib.metadata
import importlib.util
import io
import sys
import time
import types
from collections import Counter
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.io.reading import is_image
from trlg_fast.research import attacks, evaluation, metrics, routes

from .page import Page, literal
from .suite.common import KEY
from .timing import processor

PEERS = {"blind-watermark": "0.4.4", "invisible-watermark": "0.2.0"}
INSTALL = "pip install --no-deps " + " ".join(f"{name}=={version}" for name, version in PEERS.items())
QUALITY = 92
BITS = np.random.default_rng(0).random(64) < 0.5
CROP = "cropped to 80% of each side, JPEG 85"
FORGED = "5% forged, then 1600 px, JPEG 75"


def crop_box(shape):
    return attacks.box_at(shape, "centre", 0.8)


def forged(pixels):
    box = attacks.box_of_area(pixels.shape, 0.05, np.random.default_rng(0))
    return attacks.copy_move(pixels, box, (len(pixels) // 3, pixels.shape[1] // 3))


ROUTES = {
    "JPEG 75": lambda pixels: routes.jpeg(pixels, 75),
    "JPEG 50": lambda pixels: routes.jpeg(pixels, 50),
    "WebP 80": lambda pixels: routes.webp(pixels, 80),
    "1600 px, JPEG 75": lambda pixels: routes.jpeg(routes.shrink(pixels, 1600), 75),
    "800 px, JPEG 75": lambda pixels: routes.jpeg(routes.shrink(pixels, 800), 75),
    "gamma 0.9, JPEG 85": lambda pixels: routes.jpeg(routes.tone(pixels, gamma=0.9), 85),
    CROP: lambda pixels: routes.jpeg(routes.crop(pixels, crop_box(pixels.shape)), 85),
    FORGED: lambda pixels: routes.jpeg(routes.shrink(forged(pixels), 1600), 75),
}


def encoded(pixels):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=QUALITY)
    return stream.getvalue()


def decoded(file):
    return np.array(Image.open(io.BytesIO(file)))


class Reading(NamedTuple):
    survived: bool
    remark: str | float
    """Our verdict's reason, or the share of a peer's bits that are right."""


class Robust:
    name = "`robust`"

    def mark(self, file):
        stream = io.BytesIO()
        self._mark_id = trlg.mark_file(io.BytesIO(file), stream, KEY, format="jpeg", threads=1).mark_id
        return stream.getvalue()

    def read(self, pixels, shape, route):
        report = trlg.verify(pixels, KEY, threads=1)
        return Reading(report.mark_id == self._mark_id, report.reason.value)

    def summary(self, remarks):
        return ", ".join(f"{count} `{reason}`" for reason, count in Counter(remarks).most_common())


class Peer:
    """`embed` and `extract` work on BGR arrays. Neither peer finds its own frame, so a copy is put back into it."""

    def __init__(self, name, embed, extract):
        self.name, self._embed, self._extract = name, embed, extract

    def mark(self, file):
        marked = self._embed(decoded(file)[..., ::-1].copy())
        return encoded(np.rint(marked[..., ::-1]).astype(np.uint8))

    def read(self, pixels, shape, route):
        if route == CROP:
            aligned = np.zeros(shape, np.uint8)
            aligned[crop_box(shape)] = pixels
        else:
            aligned = np.asarray(Image.fromarray(pixels).resize(shape[1::-1], Image.Resampling.BICUBIC))
        right = np.asarray(self._extract(aligned[..., ::-1].copy()), bool) == BITS
        return Reading(bool(right.all()), right.mean())

    def summary(self, remarks):
        return f"{np.mean(remarks):.0%} of bits"


def peers():
    if importlib.util.find_spec("torch") is None:  # invisible-watermark imports it, but only RivaGAN uses it
        sys.modules["torch"] = types.ModuleType("torch")
    import cv2
    from blind_watermark import WaterMark, bw_notes
    from imwatermark import WatermarkDecoder, WatermarkEncoder

    cv2.setNumThreads(1)
    bw_notes.close()

    def blind_embed(pixels):
        marker = WaterMark()
        marker.read_img(img=pixels)
        marker.read_wm(BITS, mode="bit")
        return marker.embed()

    def invisible(method):
        encoder, decoder = WatermarkEncoder(), WatermarkDecoder("bits", len(BITS))
        encoder.set_watermark("bits", BITS)
        return Peer(
            f"invisible-watermark, {method}",
            lambda pixels: encoder.encode(pixels, method),
            lambda pixels: decoder.decode(pixels, method),
        )

    def blind_extract(pixels):
        return WaterMark().extract(embed_img=pixels, wm_shape=len(BITS), mode="bit")

    return [Peer("blind-watermark", blind_embed, blind_extract), invisible("dwtDct"), invisible("dwtDctSvd")]


def timed(call, *arguments):
    start = time.process_time()
    return call(*arguments), time.process_time() - start


def measure(marker, source):
    """Return the costs of marking one JPEG file, and a reading for each route."""
    file, marking = timed(marker.mark, source)
    marked = decoded(file)
    readings, times = {}, {}
    for route, send in ({"none: the marked file's pixels": np.copy} | ROUTES).items():
        readings[route], times[route] = timed(marker.read, send(marked), marked.shape, route)
    return (metrics.psnr(decoded(source), marked), len(file) / len(source), marking, times["JPEG 75"]), readings


def written(names, long_side, results):
    page, count = Page(), len(names)
    page.parts.append("# Beside other watermarks")
    versions = " and ".join(f"{name} {importlib.metadata.version(name)}" for name in PEERS)
    page.paragraph(
        f"""This page compares the scheme `robust` with two open libraries, {versions}. `python -m bench.peers FOLDER -o
        docs` wrote it in one run on {processor()}. The photos ({", ".join(map(literal, names))}) were first shrunk to
        at most {long_side} px and saved as JPEG at quality {QUALITY}. So few photos show only large differences."""
    )
    page.section("What each is for", "They do different jobs, so no column below makes one of them the best.")
    page.table(
        ["", "tries to", "doesn't try to"],
        [
            [
                "`robust`",
                "tell a copy from a forgery, locate an edit and show what was there",
                "carry a message of your choice, or outlast heavy shrinking or someone who wants it gone",
            ],
            [
                "the two peers",
                "carry a short message of your choice, such as an owner's name, through compression and edits",
                "notice, locate or undo an edit, or keep a forger from copying the mark to another image",
            ],
        ],
    )
    page.paragraph(
        f"""Each peer hides {len(BITS)} bits, as many as a mark id has, with its default settings. Its result is saved
        at the source's quality. invisible-watermark's third method, the neural network RivaGAN, needs PyTorch and is
        not measured."""
    )
    page.section(
        "Cost",
        """The figures are medians. Times are CPU seconds on one thread. Marking goes from JPEG file to JPEG file, and
        reading starts from the pixels of a copy at quality 75.""",
    )
    rows = []
    for marker, runs in results.items():
        psnr, size, marking, reading = map(median, zip(*(costs for costs, _ in runs), strict=True))
        rows.append([marker.name, f"{psnr:.1f}", f"{size:.2f}", f"{marking:.2f}", f"{reading:.2f}"])
    page.table(["", "PSNR, dB", "file size over the source's", "marking, s", "reading, s"], rows)
    page.section(
        "Survival by route",
        f"""A cell counts the photos, of {count}, whose mark was read: the right mark id for `robust`, and all
        {len(BITS)} bits for a peer. In brackets are the reasons that `robust` gave, and the share of a peer's bits that
        were right, where guessing gets 50%. The peers get help that `robust` doesn't: each copy is put back to its
        marked size and place before they read it.""",
    )
    rows = []
    for route in next(iter(results.values()))[0][1]:
        rows.append([route])
        for marker, runs in results.items():
            survived, remarks = zip(*(readings[route] for _, readings in runs), strict=True)
            rows[-1].append(f"{sum(survived)} ({marker.summary(remarks)})")
    page.table(["route", *(marker.name for marker in results)], rows)
    page.paragraph("In the last row, a peer that reads its bits has no way to tell that the photo was forged.")
    return str(page)


def main():
    parser = argparse.ArgumentParser(
        "python -m bench.peers", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="colour photographs of 2000 px or more")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help="earlier results are replaced")
    parser.add_argument("--images", type=int, default=3, metavar="N", help="use the first so many (default: 3)")
    parser.add_argument("--long-side", type=int, default=2048, metavar="PX", help="shrink to this (default: 2048)")
    arguments = parser.parse_args()
    try:
        markers = [Robust(), *peers()]
        paths = [path for path in sorted(arguments.folder.iterdir()) if path.is_file() and is_image(path)]
        photos = {path.name: evaluation.prepared(path, arguments.long_side) for path in paths[: arguments.images]}
        if not photos or any(photo.ndim != 3 or min(photo.shape[:2]) < 512 for photo in photos.values()):
            raise ValueError(f"{arguments.folder} must hold colour photos of at least 512 px a side")
        arguments.output.mkdir(parents=True, exist_ok=True)
    except ImportError as error:
        parser.error(f"{error}: {INSTALL}")
    except (OSError, ValueError, trlg.TrlgError) as error:
        parser.error(str(error))
    trlg.warmup()
    results = {marker: [] for marker in markers}
    for name, photo in photos.items():
        for marker in markers:
            print(f"{name}: {marker.name}", file=sys.stderr)
            results[marker].append(measure(marker, encoded(photo)))
    (arguments.output / "peers.md").write_text(written(list(photos), arguments.long_side, results), "utf-8")


if __name__ == "__main__":
    main()
