"""The connection to a Dask cluster."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ..batch.running import IN_FLIGHT
from ..errors import OptionError
from .terminal import say

_IN_FLIGHT_PER_THREAD = 4


@contextmanager
def connected(address: str | None) -> Iterator[tuple[Executor | None, int | None]]:
    """Yield the cluster's executor and the number of files that keeps it busy; without an address, nothing."""
    if address is None:
        yield None, None
        return
    if not address.strip():
        raise OptionError("--scheduler is empty; give an address such as tcp://host:8786")
    try:
        from distributed import Client
    except ImportError:
        raise OptionError("--scheduler needs Dask; install trlg_fast with its extra, `trlg_fast[dask]`") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise OptionError(
            f"can't reach a Dask scheduler at {address!r}: {error}; check the address, and that it is running"
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            say("The cluster has no workers yet; waiting for some.", stream=sys.stderr)
        yield client.get_executor(), max(IN_FLIGHT, _IN_FLIGHT_PER_THREAD * threads)
