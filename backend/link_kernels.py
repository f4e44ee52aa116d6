"""Building the shared library: python link_kernels.py FOLDER, with the package on PYTHONPATH

It needs numba and ziglang, which is a C compiler and linker in a wheel.
"""

import os
import platform
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from trlg_fast._jit.library import TARGETS, file_name

_OLDEST_GLIBC = "2.17"
_MOST_PROCESSES = 4  # each takes some 500 MB


def build(folder: Path) -> None:
    """Write the library into `folder`."""
    targets = TARGETS[platform.machine()]
    processes = min(len(os.sched_getaffinity(0)), _MOST_PROCESSES)
    shares = max(processes // len(targets), 1)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(processes) as pool:
        jobs = [pool.submit(_emit, scratch, target, share, shares) for target in targets for share in range(shares)]
        for job in jobs:
            job.result()
        _link(Path(scratch), folder / file_name())


def _emit(folder: str, target: str, share: int, shares: int) -> None:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"NUMBA_CPU_NAME": target, "NUMBA_CPU_FEATURES": "", "NUMBA_DISABLE_INTEL_SVML": "1"}
    command = [sys.executable, str(Path(__file__).with_name("emit_kernels.py")), folder, str(share), str(shares)]
    subprocess.run(command, env=environment, check=True)


def _link(objects: Path, library: Path) -> None:
    command: list[str | Path] = [sys.executable, "-m", "ziglang", "cc", "-shared", "-s", "-O2", "-fvisibility=hidden"]
    command += "-target", f"{platform.machine()}-linux-gnu.{_OLDEST_GLIBC}", "-mcpu=baseline", "-Wl,-z,defs", "-lm"
    command += "-o", library, Path(__file__).with_name("runtime.c"), *sorted(objects.glob("*.o"))
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(objects / "zig"))
    if subprocess.run(command, env=os.environ | caches, check=False).returncode:
        raise SystemExit(
            "The kernels can't be linked. If a symbol is undefined, a kernel uses a part of numba that needs Python"
            " at run time, such as assigning an array to a slice. Write that as a loop."
        )


if __name__ == "__main__":
    build(Path(sys.argv[1]))
