"""Starting a new process."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

import trlg_fast as trlg

from .common import KEY, photo

MOST_IMPORTS, MOST_MEGABYTES = 2.5, 80
"""What is promised where the kernels were compiled ahead of time."""

# ru_maxrss would start at the parent's peak.
_JOB = """
import re, numpy as np, trlg_fast as trlg
key = trlg.Key.generate()
edited = trlg.mark(np.load("photo.npy"), key)
edited[50:100, 50:100] = 0
trlg.restore(edited, key, network=False)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


class StartUp:
    repeat = (3, 10, 5.0)  # at least, at most, seconds

    def timeraw_import(self):
        return "import trlg_fast"

    def timeraw_mark_and_verify(self):
        return """
        import numpy as np, trlg_fast as trlg
        key = trlg.Key.generate()
        trlg.verify(trlg.mark(np.zeros((512, 512), np.uint8), key), key)
        """

    def timeraw_warmup(self):
        return "import trlg_fast; trlg_fast.warmup()"


class StartUpLimits:
    """With a wheel's library of kernels, these fail if a promise is broken."""

    def setup(self):
        self.scratch = tempfile.TemporaryDirectory()
        folder, pixels = Path(self.scratch.name), photo("512x512")
        np.save(folder / "photo.npy", pixels)
        KEY.save(folder / "my.key")
        Image.fromarray(trlg.mark(pixels, KEY)).save(folder / "marked.png")  # with no file seal, so it is decoded
        self.promised = "numba" not in sys.modules

    def teardown(self):
        self.scratch.cleanup()

    def track_verify_command(self):
        commands = ("-m", "trlg_fast", "verify", "marked.png", "--key", "my.key"), ("-c", "import numpy, PIL.Image")
        verifying, importing = np.min([[self._seconds(*words) for words in commands] for _ in range(30)], axis=0)
        return self._within(verifying / importing, MOST_IMPORTS)

    track_verify_command.unit = "imports of NumPy and Pillow"

    def track_mark_and_restore_memory(self):
        return self._within(int(self._python("-c", _JOB)) / 1024, MOST_MEGABYTES)

    track_mark_and_restore_memory.unit = "MB"

    def _python(self, *words):
        same_package = os.environ | {"PYTHONPATH": str(Path(trlg.__file__).parents[1])}
        return subprocess.check_output([sys.executable, *words], cwd=self.scratch.name, env=same_package)

    def _seconds(self, *words):
        start = time.perf_counter()
        self._python(*words)
        return time.perf_counter() - start

    def _within(self, value, limit):
        if self.promised and value > limit:
            raise AssertionError(f"{value:.3g} is over the limit of {limit}")
        return float(value)
