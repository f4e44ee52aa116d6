"""Quality as errors, since asv takes a higher figure for a worse one."""

import trlg_fast as trlg
from trlg_fast.research import attacks, metrics

from .common import KEY, SCHEMES, edited, photo, rms_error


class Quality:
    param_names = ("scheme",)
    params = (SCHEMES,)

    def setup(self, scheme):
        self.original = photo("512x512")
        self.marked = trlg.mark(self.original, KEY, scheme=scheme)

    def track_marking_error(self, _):
        return rms_error(self.original, self.marked)

    def track_mask_error(self, scheme):
        pixels, box = edited(self.marked)
        return 1 - metrics.iou(trlg.verify(pixels, KEY, scheme=scheme).mask, attacks.mask_of(pixels.shape, box))

    def track_error_restoring_a_tenth(self, scheme):
        return self._restoring_error(scheme, 0.1)

    def track_error_restoring_half(self, scheme):
        return self._restoring_error(scheme, 0.5)

    def _restoring_error(self, scheme, area):
        pixels, box = edited(self.marked, area)
        return rms_error(self.original[box], trlg.restore(pixels, KEY, scheme=scheme).image[box])

    track_marking_error.unit = track_error_restoring_a_tenth.unit = track_error_restoring_half.unit = "RMS levels"
    track_mask_error.unit = "1 - IoU"
