"""The one place that talks to onnxruntime, which is imported only when the network is first needed."""

import os
import threading
from pathlib import Path
from typing import Any

from ..._util.arrays import Bytes, Floats
from ...errors import ModelError, Remedy

_MODEL = Path(__file__).with_name("restorer.onnx")
_FATAL_ONLY = 4  # a failure reaches the caller as an exception, so onnxruntime need not print it too

_session: Any = None
_gate = threading.RLock()
"""Held while the network loads, and while a run starts."""
_runs: "set[threading.RLock]" = set()
"""A lock for each run under way, held until it ends."""


def _pause() -> None:
    """Wait until no thread is inside onnxruntime: a forked child would inherit the locks that it holds, for ever."""
    _gate.acquire()
    for run in list(_runs):
        with run:
            pass


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_pause, after_in_parent=_gate.release, after_in_child=_gate.release)


def load() -> None:
    """Load the network, unless that is done. Raises ModelError if it can't be."""
    global _session
    with _gate:
        if _session is None:
            try:
                _session = _new_session()
            except Exception as error:  # onnxruntime's errors share no narrower base
                raise ModelError(
                    f"the restoration network can't be loaded ({type(error).__name__}: {error})",
                    remedy=Remedy(
                        "reinstall trlg_fast and onnxruntime, or restore without it: {network}", network=False
                    ),
                ) from error


def predict(inputs: Bytes) -> Floats:
    """Return 3×2h×2w corrections, in gray levels, for input planes whose sides are multiples of 4."""
    load()
    run = threading.RLock()
    with run:
        try:
            with _gate:
                _runs.add(run)
            corrections: Floats = _session.run(None, {"inputs": inputs[None]})[0][0]
        finally:
            _runs.discard(run)
    return corrections


def _new_session() -> Any:
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # the switch in its API can come after the first event
    import onnxruntime

    options = onnxruntime.SessionOptions()
    # Without threads of its own, a session still works after a fork. Sections are spread over our pool instead.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # it would keep a plan for each size of section, and sizes seldom repeat
    options.log_severity_level = _FATAL_ONLY
    # Without `enable_fallback`, a failure is printed and tried again.
    return onnxruntime.InferenceSession(_MODEL.read_bytes(), options, ["CPUExecutionProvider"], enable_fallback=False)
