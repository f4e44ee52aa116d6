"""The connection to a Dask cluster."""

import logging
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from ..batch.executor import IN_FLIGHT
from ..errors import OptionError
from .terminal import say

_IN_FLIGHT_PER_THREAD = 4


class _WhileConnected(Executor):
    """A client that has lost its scheduler still takes tasks, and never ends them. This refuses them."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor()

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        if self._client.status != "running":
            raise ConnectionError("the scheduler was lost")
        future: Future[Any] = self._executor.submit(call, *arguments, **keywords)
        return future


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
        from distributed.comm import resolve_address
    except ImportError:
        raise OptionError("--scheduler needs Dask; install trlg_fast with its extra, `trlg_fast[dask]`") from None
    try:
        resolve_address(address)  # a client that fails on a malformed address prints a traceback as it is dropped
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise OptionError(
            f"can't reach a Dask scheduler at {address!r}: {error}; check the address, and that it is running"
        ) from None
    try:
        threads = sum(client.nthreads().values())
        if not threads:
            say("The cluster has no workers yet; waiting for some.", stream=sys.stderr)
        yield _WhileConnected(client), max(IN_FLIGHT, _IN_FLIGHT_PER_THREAD * threads)
    finally:
        logging.disable(logging.ERROR)  # a client that is closed while it tries to reconnect logs a traceback
        client.close()
        logging.disable(logging.NOTSET)
