"""Starting a new process, with numba's cache filled."""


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
