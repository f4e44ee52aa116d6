"""Each public call on one thread."""

import io

import numpy as np

import trlg_fast as trlg
from trlg_fast.io.writing import write_image

from .common import KEY, SCHEMES, SIZES, _Job, edited, photo


def _png(pixels):
    stream = io.BytesIO()
    write_image(stream, pixels, threads=1)
    return stream.getvalue()


class _Call(_Job):
    param_names = ("size", "scheme")
    params = (list(SIZES), SCHEMES)

    def make_job(self, size, scheme):
        return self.prepare(photo(size), {"scheme": scheme, "threads": 1})


class _OnMarked(_Call):
    """Marks once beforehand, so that marking counts in neither the wait nor the peak."""

    def setup_cache(self):
        for size in SIZES:
            for scheme in SCHEMES:
                quickly = {"optimizer": "direct"} if scheme == "paper" else {}
                np.save(f"{size}-{scheme}", trlg.mark(photo(size), KEY, scheme=scheme, **quickly))

    def make_job(self, size, scheme):
        return self.prepare(np.load(f"{size}-{scheme}.npy"), {"scheme": scheme, "threads": 1})


class Baseline:
    """The peak with an image in hand and the kernels' compiler loaded, to subtract from the others."""

    param_names = ("size",)
    params = (list(SIZES),)

    def peakmem_idle(self, size):
        trlg.verify(photo(size)[:64, :64], KEY)


class Mark(_Call):
    def prepare(self, pixels, options):
        return lambda: trlg.mark(pixels, KEY, **options)


class MarkFile(_Call):
    def prepare(self, pixels, options):
        file = _png(pixels)
        return lambda: trlg.mark_file(io.BytesIO(file), io.BytesIO(), KEY, **options)


class VerifyUnmarked(_Call):
    def prepare(self, pixels, options):
        return lambda: trlg.verify(pixels, KEY, **options)


class VerifyIntact(_OnMarked):
    def prepare(self, marked, options):
        return lambda: trlg.verify(marked, KEY, **options)


class VerifyEdited(_OnMarked):
    def prepare(self, marked, options):
        pixels, _ = edited(marked)
        return lambda: trlg.verify(pixels, KEY, **options)


class VerifyCropped(_OnMarked):
    params = (list(SIZES), ["trlg", "exact"])

    def prepare(self, marked, options):
        pixels = np.rot90(marked[31:, 53:]).copy()
        return lambda: trlg.verify(pixels, KEY, **options)


class VerifyFile(_OnMarked):
    def prepare(self, marked, options):
        file = _png(marked)
        return lambda: trlg.verify_file(io.BytesIO(file), KEY, **options)


class Restore(_OnMarked):
    def prepare(self, marked, options):
        pixels, _ = edited(marked)
        return lambda: trlg.restore(pixels, KEY, **options)


class RestoreFileWithoutNetwork(_OnMarked):
    def prepare(self, marked, options):
        file = _png(edited(marked)[0])
        return lambda: trlg.restore_file(io.BytesIO(file), io.BytesIO(), KEY, network=False, **options)
