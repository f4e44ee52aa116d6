"""The scheme `robust`, from JPEG file to JPEG file on one thread."""

import io
from pathlib import Path

import trlg_fast as trlg
from trlg_fast.research import attacks, metrics, routes

from .common import KEY, SIZES, _Job, as_jpeg, edited, marked_jpeg, photo, pixels_of, rms_error


class _OnFile(_Job):
    """Makes the files beforehand, so that they count in neither the wait nor the peak."""

    param_names = ("size",)
    params = (list(SIZES),)

    def setup_cache(self):
        for size in SIZES:
            source = as_jpeg(photo(size))
            marked = marked_jpeg(source)
            forged = edited(pixels_of(marked))[0]
            files = {
                "unmarked": source,
                "untouched": marked,
                "edited": as_jpeg(forged),
                "sent": as_jpeg(routes.shrink(forged, 1600), 75),
            }
            for kind, file in files.items():
                Path(f"{size}-{kind}.jpg").write_bytes(file)

    def make_job(self, size):
        file = Path(f"{size}-{self.kind}.jpg").read_bytes()
        return lambda: self.call(file)

    def call(self, file):
        trlg.verify_file(io.BytesIO(file), KEY, threads=1)


class Mark(_OnFile):
    kind = "unmarked"

    def call(self, file):
        marked_jpeg(file)


class VerifyUntouched(_OnFile):
    kind = "untouched"


class VerifyEdited(_OnFile):
    kind = "edited"


class VerifyUnmarked(_OnFile):
    kind = "unmarked"


class RestoreSent(_OnFile):
    kind = "sent"

    def call(self, file):
        trlg.restore_file(io.BytesIO(file), io.BytesIO(), KEY, format="jpeg", threads=1)


class Quality:
    """Errors, since asv takes a higher figure for a worse one. The forgery is saved again at quality 75."""

    def setup(self):
        self.source = as_jpeg(photo("1080p"))
        self.file = marked_jpeg(self.source)
        forged, self.box = edited(pixels_of(self.file))
        self.sent = routes.jpeg(forged, 75)

    def track_file_size(self):
        return len(self.file) / len(self.source)

    def track_marking_error(self):
        return rms_error(pixels_of(self.source), pixels_of(self.file))

    def track_mask_error(self):
        return 1 - metrics.iou(trlg.verify(self.sent, KEY).mask, attacks.mask_of(self.sent.shape, self.box))

    def track_error_restoring_a_tenth(self):
        return rms_error(pixels_of(self.source)[self.box], trlg.restore(self.sent, KEY).image[self.box])

    track_file_size.unit = "times the source's"
    track_marking_error.unit = track_error_restoring_a_tenth.unit = "RMS levels"
    track_mask_error.unit = "1 - IoU"
