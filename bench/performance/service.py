"""Starting up, and running for long."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from PIL import Image

from ..page import against
from ..suite.common import KEY
from ..timing import seconds
from .subject import in_new_process

_JOBS = "mark", "verify", "restore"
_MOST_GIL = 0.25
_JIT = """The package ran from source, so most of a run goes into starting numba and loading the kernels from its cache,
which neither the import nor `--help` does."""
_AHEAD_OF_TIME = "The package was installed from a wheel, whose kernels are compiled already."


def start_up(page, subject):
    folder = subject.scratch / "start"
    folder.mkdir()
    KEY.save(folder / "key")
    Image.fromarray(subject.small[0]).save(folder / "a.png")
    # An installed package has its bytecode.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}

    def run(*words):
        return subprocess.run(
            [sys.executable, *words], check=True, capture_output=True, cwd=folder, env=environment
        ).stdout

    def trlg(*words):
        return partial(run, "-m", "trlg_fast", *words, "--key", "key", "--force")

    jobs = {
        "`import trlg_fast`": partial(run, "-c", "import trlg_fast"),
        "`trlg --help`": partial(run, "-m", "trlg_fast", "--help"),
        "`trlg mark`, 512×512": trlg("mark", "a.png", "-o", "b.png"),
        "`trlg verify`, after that": trlg("verify", "b.png"),
        "`warmup()`": partial(run, "-c", "import trlg_fast; trlg_fast.warmup()"),
    }
    asked = run("-c", "from trlg_fast._jit.compiler import uses_jit; print(uses_jit())")
    page.section("Start-up", f"Each time is that of a whole process. {_JIT if b'True' in asked else _AHEAD_OF_TIME}")
    page.table(["", "s"], [[name, f"{seconds(job, 1 if subject.quick else 4):.2f}"] for name, job in jobs.items()])


def inside_a_service(page, subject):
    page.section(
        "Inside a service",
        f"""The table gives the share of their time for which marking, verifying and restoring hold the GIL, from
        py-spy's samples. Restoring is measured without the network, which runs wholly outside the GIL. The goal, for
        marking and verifying, is under {_MOST_GIL:.0%}.""",
    )
    rows = []
    for size in "512x512", "1080p":
        *bound, restoring = _gil_shares(subject, size)
        rows.append([size, *(against(f"{share:.0%}", met=share < _MOST_GIL) for share in bound), f"{restoring:.0%}"])
    page.table(["image", *_JOBS], rows)
    soaked = in_new_process("soak", 4 if subject.quick else 150)
    calls, sizes = zip(*(line.split() for line in soaked.splitlines()), strict=True)
    page.paragraph(
        """A long run on four threads shows whether memory grows. Each round marks, verifies and restores with a new key
        and a new size of up to 700 px a side, in every mode and with `trlg` and `exact`. This is the memory in use:"""
    )
    page.table(
        ["calls", *(f"{int(count):,}" for count in calls)], [["MB", *(f"{int(size) / 1e6:.0f}" for size in sizes)]]
    )


def _gil_shares(subject, size):
    def samples(*flags):
        file = subject.scratch / "samples.txt"
        spy = [Path(sys.executable).with_name("py-spy"), "record", "--format", "raw", "--rate", "300", "--output", file]
        in_new_process("take_turns", size, 0.5 if subject.quick else 2, launcher=[*spy, *flags, "--"])
        stacks = [line.rsplit(" ", 1) for line in file.read_text().splitlines()]
        return [sum(int(count) for stack, count in stacks if f"_timed_{job} " in stack) for job in _JOBS]

    return [held / total for held, total in zip(samples("--gil"), samples("--idle"), strict=True)]
