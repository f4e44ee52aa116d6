"""Write a checkpoint's network as ONNX, after checking that onnxruntime agrees with torch on it."""

import argparse
import io
import os
import warnings
from pathlib import Path

import numpy as np
import torch
from examples import example_of
from model import Restorer

import onnx
from trlg_fast.research.drawings import photo

OPSET, IR_VERSION = 17, 8  # what old runtimes can read
TOLERANCE = 0.01  # gray levels


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("output", type=Path, help="the model in floats, which quantise.py takes")
    options = parser.parse_args()
    model = _averaged_model(options.checkpoint)
    exported = _to_onnx(model)
    onnx.checker.check_model(exported, full_check=True)
    data = exported.SerializeToString()
    difference = _largest_difference(model, data)
    if not difference <= TOLERANCE:
        raise SystemExit(f"onnxruntime and torch differ by {difference:.3g} gray levels; nothing was written")
    partial = options.output.with_suffix(".partial")
    partial.write_bytes(data)
    partial.replace(options.output)
    print(f"{options.output}: {len(data):,} bytes, within {difference:.1g} gray levels of torch")


def _averaged_model(checkpoint):
    """Return the running average of the weights."""
    average, model = torch.load(checkpoint)["average"], Restorer()
    model.load_state_dict({name: average[f"module.{name}"] for name in model.state_dict()})
    return model.eval()


def _to_onnx(model):
    stream = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # the tracing exporter is deprecated, but its successor skips 17
        torch.onnx.export(
            model,
            (_sample(64, 64),),
            stream,
            dynamo=False,
            opset_version=OPSET,
            input_names=["inputs"],
            output_names=["corrections"],
            dynamic_axes={"inputs": {2: "rows", 3: "columns"}, "corrections": {2: "height", 3: "width"}},
        )
    exported = onnx.load_from_string(stream.getvalue())
    exported.ir_version = IR_VERSION
    return exported


def _sample(height, width):
    lost = np.ones((height // 2, width // 2), np.bool_)
    lost[:, : width // 8] = False
    return torch.from_numpy(example_of(photo(height, width), lost, np.random.default_rng(0)).inputs[None])


def _largest_difference(model, data):
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    inputs = _sample(200, 312)  # not the size that was traced
    session = onnxruntime.InferenceSession(data, providers=["CPUExecutionProvider"])
    with torch.no_grad():
        return np.abs(session.run(None, {"inputs": inputs.numpy()})[0] - model(inputs).numpy()).max()


if __name__ == "__main__":
    main()
