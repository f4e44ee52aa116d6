"""Check copies against their originals, and print the tables of docs/originals.md."""

import argparse
import io
import tempfile
import time
import tracemalloc
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageEnhance, ImageFilter, ImageFont, ImageOps

import trlg_fast as trlg
from trlg_fast.image.picture import Picture
from trlg_fast.originals import originals_of
from trlg_fast.originals.fingerprint import fingerprint_of

from .page import Page
from .suite.common import KEY
from .suite.originals import LISTED, long_manifest
from .timing import processor


def saved(image, format="JPEG", **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def at(image, side, method=Image.LANCZOS):
    return ImageOps.contain(image, (side, side), method)


def chat(image):
    return saved(at(image, 1600, Image.BICUBIC), quality=75)


ROUTES = {
    "1600 px, quality 75": chat,
    "1080 px, bilinear, quality 70": lambda i: saved(at(i, 1080, Image.BILINEAR), quality=70),
    "1200 px, WebP 75": lambda i: saved(at(i, 1200), "WEBP", quality=75, method=2),
    "1200 px, AVIF 50": lambda i: saved(at(i, 1200), "AVIF", quality=50, speed=9),
    "1200 px, sharpened": lambda i: saved(at(i, 1200).filter(ImageFilter.UnsharpMask(1, 120, 0)), quality=80),
    "800 px, quality 60": lambda i: saved(at(i, 800), quality=60),
    "300 px, quality 70": lambda i: saved(at(i, 300), quality=70),
    "cropped and turned": lambda i: saved(ImageOps.crop(at(i, 1800), 70).transpose(Image.ROTATE_90), quality=80),
    "10% brighter": lambda i: saved(ImageEnhance.Brightness(at(i, 1600)).enhance(1.1), quality=80),
    "1400 px, nearest neighbour": lambda i: saved(at(i, 1400, Image.NEAREST), quality=85),
}
SMALL_ROUTES = "1200 px, WebP 75", "800 px, quality 60", "300 px, quality 70"


def with_plate(image, digit, place):
    """Draw a number plate, whose type is a hundredth of the long side."""
    image, size = image.copy(), round(max(image.size) / 100)
    pen, (x, y) = ImageDraw.Draw(image), np.multiply(place, image.size).astype(int).tolist()
    pen.rectangle((x - size, y - size // 2, x + 7 * size, y + 2 * size), (225,) * 3)
    for index, letter in enumerate(f"KL {digit}1 XRT"):
        pen.text((x + round(0.6 * size * index), y), letter, (25,) * 3, ImageFont.load_default(size))
    return image


def invoice(digit, number):
    """Draw an A4 page at 200 dpi, in 10 point type."""
    page = Image.new("RGB", (1654, 2338), "white")
    lines = [f"Invoice {number}", *(f"{row} x part {row * 6151 % 9973}, at {row * 12.25:.2f}" for row in range(1, 36))]
    ImageDraw.Draw(page).text(
        (150, 150), "\n".join([*lines, f"Total 4,{digit}10.00"]), "black", ImageFont.load_default(28), spacing=24
    )
    return page


def next_shot(image, rng):
    """Move the camera by a pixel or a few, and give the sensor new noise."""
    pixels = np.roll(image, rng.integers(1, 6, 2), (0, 1))
    return Image.fromarray((pixels + rng.integers(-3, 4, pixels.shape, np.int16)).clip(0, 255).astype(np.uint8))


def retyped(marked, before, after):
    """Put the new figure in with the ink and the paper as they were marked."""
    pixels, changed = np.array(marked), (np.asarray(before) != np.asarray(after)).any(axis=2)
    rows, columns = np.nonzero(changed)
    near = pixels[rows.min() - 8 : rows.max() + 8, columns.min() - 8 : columns.max() + 8]
    pixels[changed] = np.asarray(after)[changed].clip(*np.percentile(near, (1, 90)).astype(int))
    return Image.fromarray(pixels)


def subjects(paths):
    """Yield a picture, the same with another digit, a look-alike that is marked too, and one that never was."""
    rng = np.random.default_rng(0)
    for path in paths:
        photo, place = ImageOps.exif_transpose(Image.open(path)).convert("RGB"), rng.uniform(0.15, 0.75, 2)
        first = with_plate(photo, 3, place)
        yield first, with_plate(photo, 8, place), next_shot(first, rng), next_shot(with_plate(photo, 8, place), rng)
    for number in 1041, 7785:
        yield invoice(3, number), invoice(8, number), invoice(5, number + 1), invoice(9, number + 2)


def count_errors(page, paths, folder):
    counts, alike, manifest = defaultdict(Counter), defaultdict(Counter), folder / "archive.jsonl"
    for number, (picture, other, twin, stranger) in enumerate(subjects(paths)):
        sources = folder / f"{number}.jpg", folder / f"{number}-twin.jpg"
        for image, source in zip((picture, twin), sources, strict=True):
            image.save(source, quality=95)
        list(trlg.mark_files(sources, folder / "archive", KEY, manifest=manifest, threads=1))
        marked = Image.open(folder / "archive" / sources[0].name)
        for kind, copy in ("honest", marked), ("forged", retyped(marked, picture, other)):
            for route, send in ROUTES.items():
                report = trlg.verify_file(send(copy), KEY, originals=manifest, threads=1)
                answer = report.content if Path(report.original or "").name == sources[0].name else "unchecked"
                is_misled = report.content != "unchecked" and answer == "unchecked" and report.original
                counts[route][kind, answer] += 1
                counts[route]["misled"] += bool(is_misled)
        for route in SMALL_ROUTES:
            alike[route][trlg.verify_file(ROUTES[route](stranger), KEY, originals=manifest, threads=1).verdict] += 1
    cases = [(kind, answer) for kind in ("honest", "forged") for answer in ("same", "unchecked", "edited")]
    header = ["route", *(f"{kind}: {answer}" for kind, answer in cases), "taken for its twin"]
    page.table(header, [[route, *(each[case] for case in [*cases, "misled"])] for route, each in counts.items()])
    verdicts = "inconclusive", "no_mark", "resaved", "tampered"
    page.table(
        ["a look-alike that was never marked", *verdicts], [[r, *(c[v] for v in verdicts)] for r, c in alike.items()]
    )


def cpu_seconds(call, runs=5):
    def once():
        start = time.process_time()
        call()
        return time.process_time() - start

    return min(once() for _ in range(runs))


def time_it(page, large, folder):
    long_manifest(manifest := folder / "long.jsonl", large)
    (original,) = (folder / "listed").iterdir()
    data, image = original.read_bytes(), Image.open(original)
    copy, fingerprint = chat(image), fingerprint_of(Picture(np.array(at(image, 300))))
    checking = cpu_seconds(lambda: trlg.verify_file(copy, KEY, originals=data, threads=1))
    Image.core.set_blocks_max(64)  # so that decoding reuses its memory, which makes it steady
    decoding = cpu_seconds(lambda: Image.open(io.BytesIO(data)).load())

    def look_up():
        assert len(originals_of(manifest, (KEY,), 1).resembling(fingerprint)[0]) == 1

    indexing = cpu_seconds(lambda: (manifest.touch(), look_up()), 2)
    looking = cpu_seconds(look_up)
    manifest.touch()
    tracemalloc.start()
    look_up()
    peak = tracemalloc.get_traced_memory()[1]
    size = f"{image.width * image.height / 1e6:.0f} MP"
    rows = [
        [
            f"a 1600 px copy against {size}",
            f"{checking * 1e3:.0f} ms, or {checking / decoding:.1f} decodes of the original",
        ],
        [f"indexing a manifest of {LISTED:,} files", f"{indexing:.2f} s and {peak / 1e6:.0f} MB at the peak"],
        ["a look-up in it by fingerprint", f"{looking * 1e3:.0f} ms"],
    ]
    page.table([f"CPU time on one thread of {processor()}", ""], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=Path, help="a folder of unmarked JPEGs from cameras, to count the errors on")
    parser.add_argument("--large", type=Path, help="an unmarked JPEG of about 13 MP, to time the calls on")
    arguments, page = parser.parse_args(), Page()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.photos:
            count_errors(page, sorted(arguments.photos.glob("*.jpg")), Path(folder))
        if arguments.large:
            time_it(page, arguments.large, Path(folder))
    print(page)


if __name__ == "__main__":
    main()
