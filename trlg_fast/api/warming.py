"""Loading ahead of need."""

from .._jit.compiler import load_all
from .._util.checks import checked_flag


def warmup(*, network: bool = True) -> None:
    """Load or compile every kernel, so that no later call in this process, or in one forked from it, waits for that.

    Args:
        network: Load the restoration network too. That imports onnxruntime.

    Raises:
        ModelError: The network can't be loaded.
    """
    network = checked_flag("network", network)
    load_all()
    if network:
        from ..restoration.network import runtime

        runtime.load()
