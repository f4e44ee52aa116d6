"""Compare the scheme `robust` with blind-watermark and invisible-watermark, and end OUT/performance.md with that.

First: pip install --no-deps blind-watermark==0.4.4 invisible-watermark==0.2.0
The peers take about a minute of CPU for each photo, and a gigabyte of memory for each CPU.
"""

import argparse
import functools
import importlib.metadata
import importlib.util
import io
import os
import sys
import time
import types
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast._util.threads import usable_cpus
from trlg_fast.research import attacks, metrics, routes

from ..page import Page, literal
from ..suite.common import KEY, as_jpeg, pixels_of
from ..suite.service import moved
from ..timing import processor
from .subject import PEERS_HEADING, parts_of, photos_in

PEERS = {"blind-watermark": "0.4.4", "invisible-watermark": "0.2.0"}
INSTALL = "pip install --no-deps " + " ".join(f"{name}=={version}" for name, version in PEERS.items())
QUALITY = 92
BITS = np.random.default_rng(0).random(64) < 0.5
RIVAGAN_BITS, RIVAGAN_THRESHOLD = BITS[:32], 0.52
CROP = "cropped to 80% of each side, JPEG 85"


def crop_box(shape):
    return attacks.box_at(shape, "centre", 0.8)


ROUTES = {
    "JPEG 75": lambda pixels: routes.jpeg(pixels, 75),
    "JPEG 50": lambda pixels: routes.jpeg(pixels, 50),
    "WebP 80": lambda pixels: routes.webp(pixels, 80),
    "half the size, JPEG 75": lambda pixels: routes.jpeg(routes.shrink(pixels, max(pixels.shape) // 2), 75),
    "gamma 0.9, JPEG 85": lambda pixels: routes.jpeg(routes.tone(pixels, gamma=0.9), 85),
    CROP: lambda pixels: routes.jpeg(routes.crop(pixels, crop_box(pixels.shape)), 85),
    "5% forged, JPEG 75": lambda pixels: routes.jpeg(moved(pixels, 0.05), 75),
}


class Reading(NamedTuple):
    survived: bool
    remark: str | float
    """Our verdict's reason, or the share of a peer's bits that are right."""


class Robust:
    name = "`robust`"

    def mark(self, file):
        stream = io.BytesIO()
        self._mark_id = trlg.mark_file(file, stream, KEY, format="jpeg", threads=1).mark_id
        return stream.getvalue()

    def read(self, pixels, shape, route):
        report = trlg.verify(pixels, KEY, threads=1)
        return Reading(report.mark_id == self._mark_id, report.reason.value)

    def summary(self, remarks):
        return ", ".join(f"{count} `{reason}`" for reason, count in Counter(remarks).most_common())


class Peer:
    """`embed` and `extract` work on BGR arrays. No peer finds its own frame, so a copy is put back into it."""

    def __init__(self, name, embed, extract, bits=BITS):
        self.name, self._embed, self._extract, self._bits = name, embed, extract, bits

    def mark(self, file):
        marked = self._embed(pixels_of(file)[..., ::-1].copy())
        return as_jpeg(np.rint(marked[..., ::-1]).astype(np.uint8), QUALITY)

    def read(self, pixels, shape, route):
        if route == CROP:
            aligned = np.zeros(shape, np.uint8)
            aligned[crop_box(shape)] = pixels
        else:
            aligned = np.asarray(Image.fromarray(pixels).resize(shape[1::-1], Image.Resampling.BICUBIC))
        right = np.asarray(self._extract(aligned[..., ::-1].copy()), bool) == self._bits
        return Reading(bool(right.all()), right.mean())

    def summary(self, remarks):
        return f"{np.mean(remarks):.0%} of bits"


def rivagan(folder):
    """Run the two networks in invisible-watermark's wheel, whose own code uses torch only to scale and transpose."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level, options.enable_cpu_mem_arena = 1, 3, False
    encoder, decoder = (
        onnxruntime.InferenceSession(folder / f"rivagan_{name}.onnx", options, ["CPUExecutionProvider"])
        for name in ("encoder", "decoder")
    )

    def frame(pixels):
        return (pixels.astype(np.float32) / 127.5 - 1).transpose(2, 0, 1)[None, :, None]

    def embed(pixels):
        (marked,) = encoder.run(None, {"frame": frame(pixels), "data": RIVAGAN_BITS[None].astype(np.float32)})
        return (marked[0, :, 0].clip(-1, 1).transpose(1, 2, 0) + 1) * 127.5

    def extract(pixels):
        return decoder.run(None, {"frame": frame(pixels)})[0][0] > RIVAGAN_THRESHOLD

    return Peer("invisible-watermark, RivaGAN", embed, extract, RIVAGAN_BITS)


@functools.cache
def markers():
    if importlib.util.find_spec("torch") is None:  # invisible-watermark imports it, for RivaGAN alone
        sys.modules["torch"] = types.ModuleType("torch")
    import cv2
    import imwatermark
    from blind_watermark import WaterMark, bw_notes

    cv2.setNumThreads(1)
    bw_notes.close()

    def blind_embed(pixels):
        marker = WaterMark()
        marker.read_img(img=pixels)
        marker.read_wm(BITS, mode="bit")
        return marker.embed()

    def invisible(method):
        encoder, decoder = imwatermark.WatermarkEncoder(), imwatermark.WatermarkDecoder("bits", len(BITS))
        encoder.set_watermark("bits", BITS)
        return Peer(
            f"invisible-watermark, {method}",
            lambda pixels: encoder.encode(pixels, method),
            lambda pixels: decoder.decode(pixels, method),
        )

    def blind_extract(pixels):
        return WaterMark().extract(embed_img=pixels, wm_shape=len(BITS), mode="bit")

    trlg.warmup()
    blind, riva = Peer("blind-watermark", blind_embed, blind_extract), rivagan(Path(imwatermark.__file__).parent)
    return [Robust(), blind, invisible("dwtDct"), invisible("dwtDctSvd"), riva]


def timed(call, *arguments):
    start = time.process_time()
    return call(*arguments), time.process_time() - start


def measure(marker, source):
    """Return the costs of marking one JPEG file, and a reading for each route."""
    file, marking = timed(marker.mark, source)
    marked = pixels_of(file)
    readings, times = {}, {}
    for route, send in ROUTES.items():
        readings[route], times[route] = timed(marker.read, send(marked), marked.shape, route)
    return (metrics.psnr(pixels_of(source), marked), len(file) / len(source), marking, times["JPEG 75"]), readings


def measure_all(photo):
    return [measure(marker, as_jpeg(photo, QUALITY)) for marker in markers()]


def written(folder, count, long_side, results):
    page = Page()
    versions = " and ".join(f"{name} {importlib.metadata.version(name)}" for name in PEERS)
    page.section(
        PEERS_HEADING.lstrip("# "),
        f"""`python -m bench.performance.peers FOLDER -o docs` compared the scheme `robust` with {versions}, in a run of
        its own on {processor()}. The {count} photos, from the folder {literal(folder.resolve().name)}, were first
        shrunk to {long_side} px, since the slowest peers take minutes on a camera's full size, and saved as JPEG at
        quality {QUALITY}.""",
    )
    page.paragraph(
        f"""They do different jobs, so no column makes one of them the best. `robust` tells a copy from a forgery,
        locates an edit and shows what was there, but carries no message of your choice. The peers carry such a
        message through compression and edits, but neither notice an edit nor keep a forger from copying the mark. Each
        peer has its default settings and hides {len(BITS)} bits, as many as a mark id has. RivaGAN takes only
        {len(RIVAGAN_BITS)}, and runs from the ONNX files in its wheel."""
    )
    page.paragraph(
        """These are medians, in CPU seconds on one thread. Marking goes from JPEG file to JPEG file, at the source's
        quality, and reading starts from the pixels of a copy at quality 75."""
    )
    rows = []
    for marker, runs in results.items():
        psnr, size, marking, reading = map(median, zip(*(costs for costs, _ in runs), strict=True))
        rows.append([marker.name, f"{psnr:.1f}", f"{size:.2f}", f"{marking:.2f}", f"{reading:.2f}"])
    page.table(["", "PSNR, dB", "file size over the source's", "marking, s", "reading, s"], rows)
    page.paragraph(
        f"""Below, a cell counts the photos, of {count}, whose mark was read: the right mark id for `robust`, and every
        bit for a peer. In brackets are the reasons that `robust` gave, and the share of a peer's bits that were right,
        where guessing gets 50%. The peers get help that `robust` doesn't: each copy is put back to its marked size and
        place before they read it."""
    )
    rows = [[route] for route in ROUTES]
    for row in rows:
        for marker, runs in results.items():
            survived, remarks = zip(*(readings[row[0]] for _, readings in runs), strict=True)
            row.append(f"{sum(survived)} ({marker.summary(remarks)})")
    page.table(["route", *(marker.name for marker in results)], rows)
    page.paragraph("In the last row, a peer that reads its bits has no way to tell that the photo was forged.")
    return str(page)


def main():
    parser = argparse.ArgumentParser(
        "python -m bench.performance.peers", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="colour photographs")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help="earlier results are replaced")
    parser.add_argument("--images", type=int, default=10, metavar="N", help="use the first so many (default: 10)")
    parser.add_argument("--long-side", type=int, default=1024, metavar="PX", help="shrink to this (default: 1024)")
    arguments = parser.parse_args()
    try:
        markers()
        photos = photos_in(arguments.folder, arguments.images, arguments.long_side)
        arguments.output.mkdir(parents=True, exist_ok=True)
    except ImportError as error:
        parser.error(f"{error}: {INSTALL}")
    except (OSError, ValueError, trlg.TrlgError) as error:
        parser.error(str(error))
    with ProcessPoolExecutor(usable_cpus()) as pool:
        results = dict(zip(markers(), zip(*pool.map(measure_all, photos), strict=True), strict=True))
    file = arguments.output / "performance.md"
    section = written(arguments.folder, len(photos), arguments.long_side, results)
    file.write_text(f"{parts_of(file)[0].rstrip()}\n\n{section}".lstrip(), "utf-8")


if __name__ == "__main__":
    main()
