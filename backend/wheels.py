"""The build backend: hatchling, with a hook that puts the library of compiled kernels into wheels for Linux."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.build import build_editable, build_sdist, build_wheel, get_requires_for_build_editable
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.builders.wheel import WheelBuilder

__all__ = ["build_editable", "build_sdist", "build_wheel", "get_requires_for_build_editable"]

_HAS_LIBRARY = platform.libc_ver()[0] == "glibc" and platform.machine() in ("x86_64", "aarch64")
_TOOLS = ["numba==0.68.*", "ziglang==0.17.*"]  # the library relies on how this numba calls functions and holds arrays


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Ask for the tools here, so that an editable install or an sdist doesn't fetch them."""
    return _TOOLS if _HAS_LIBRARY else []


if _HAS_LIBRARY:  # elsewhere the hook adds a dependency, and building takes no time

    def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: dict[str, Any] | None = None) -> str:
        """Let pip find out that this Python or a dependency doesn't fit before the kernels are compiled."""
        builder = WheelBuilder(str(Path.cwd()))
        folder = Path(metadata_directory, f"{builder.artifact_project_id}.dist-info")
        folder.mkdir(exist_ok=True)
        (folder / "METADATA").write_text(builder.config.core_metadata_constructor(builder.metadata), "utf-8")
        return folder.name


class KernelsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()  # nothing generated goes into the source tree
        if version == "editable" or not _HAS_LIBRARY:
            build_data["dependencies"] += self.metadata.core.optional_dependencies["jit"]
            return
        library = _compile_kernels(Path(self.root, "trlg_fast"), Path(self._scratch.name))
        build_data["force_include"][str(library)] = f"trlg_fast/_jit/{library.name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-manylinux_2_17_{platform.machine()}"  # it calls nothing of Python's

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def _compile_kernels(package: Path, scratch: Path) -> Path:
    # Importing the real package would need all its dependencies, so the build runs in a copy that imports nothing.
    copy = shutil.copytree(package, scratch / package.name, ignore=shutil.ignore_patterns("__pycache__", "*.so"))
    (copy / "__init__.py").write_text("")
    search_path = os.pathsep.join(filter(None, [str(scratch), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, str(package.parent / "backend/link_kernels.py"), str(scratch)]
    subprocess.run(command, cwd=scratch, env=os.environ | {"PYTHONPATH": search_path}, check=True)
    (library,) = scratch.glob("*.so")
    return library
