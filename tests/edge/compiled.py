"""A pytest plugin that insists on the library of kernels: pytest -p tests.edge.compiled [--baseline]"""

import platform

import pytest

from trlg_fast._jit.library import TARGETS, installed_library


def pytest_addoption(parser):
    parser.addoption("--baseline", action="store_true", help="use the build for the oldest CPUs")


def pytest_configure(config):
    library = installed_library()
    if library is None:
        raise pytest.UsageError("this copy of trlg_fast has no library of kernels; use `make test-wheel`")
    if config.getoption("baseline"):
        library.target = TARGETS[platform.machine()][0]
