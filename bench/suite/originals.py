"""Checking against the original, on one thread. The budget of a check is in units of `jpeg.Decode`."""

import base64
import io
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import trlg_fast as trlg
from trlg_fast.manifest import line
from trlg_fast.originals import originals_of
from trlg_fast.research import routes

from .common import KEY, _Job, as_jpeg, photo

LISTED = 100_000


def long_manifest(path, source):
    """List so many files, each with an id and a fingerprint of its own, after one that is real."""
    list(trlg.mark_files([source], path.parent / "listed", KEY, manifest=path))
    entry = line.parsed(path.read_bytes().rstrip()).entry
    with path.open("ab") as stream:
        for number in range(LISTED - 1):
            fields = {"file": f"listed/{number}.jpg", "mark_id": f"{number:016x}", "sha256": os.urandom(32).hex()}
            fingerprint = base64.b64encode(os.urandom(256)).decode()
            stream.write(line.encoded(replace(entry, **fields, fingerprint=fingerprint), line.NO_LINE, KEY) + b"\n")


class AgainstTheOriginal(_Job):
    param_names = ("long_side",)
    params = ([300, 1600],)

    def setup_cache(self):
        trlg.mark_file(as_jpeg(photo("12MP")), stream := io.BytesIO(), KEY, format="jpeg")
        marked = np.asarray(Image.open(stream))
        return stream.getvalue(), {side: as_jpeg(routes.shrink(marked, side), 75) for side in self.params[0]}

    def make_job(self, files, side):
        return lambda: trlg.verify_file(files[1][side], KEY, originals=files[0], threads=1)


class LookUp(_Job):
    """Among 100,000 listed files, with or without reading their manifest first."""

    param_names = ("indexing",)
    params = ([True, False],)

    def setup_cache(self):
        Path("photo.jpg").write_bytes(as_jpeg(photo("512x512")))
        long_manifest(Path("long.jsonl"), Path("photo.jpg"))

    def make_job(self, indexing):
        def look_up():
            if indexing:
                Path("long.jsonl").touch()
            originals_of("long.jsonl", (KEY,), 1).resembling(bytes(range(256)))

        look_up()
        return look_up
