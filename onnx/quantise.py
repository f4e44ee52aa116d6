"""Make the packaged model from an exported one: its residual blocks compute in 8 bits, which is much faster."""

import argparse
import os
import tempfile
from pathlib import Path

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
from examples import random_patches, split_by_scene
from onnxruntime import quantization

import onnx

PACKAGED = Path(__file__).parents[1] / "trlg_fast/restoration/network/restorer.onnx"
KEPT_PERCENT = 99.99  # of each layer's values. Room for the rarest would make the steps coarse for all others
NARROWEST = 32  # channels. The layers with fewer read the picture or write it, and stay in floats


class Patches(quantization.CalibrationDataReader):
    def __init__(self, images, rng):
        self.patches = (patch for image in images for patch in random_patches(image, rng)[:2])

    def get_next(self):
        patch = next(self.patches, None)
        return patch and {"inputs": patch.inputs[None]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exported", type=Path)
    parser.add_argument("images", type=Path, help="the training images, which give each layer's range")
    parser.add_argument("-o", "--output", type=Path, default=PACKAGED, help="default: the model in the package")
    options = parser.parse_args()
    training, _ = split_by_scene(options.images)
    with tempfile.TemporaryDirectory() as folder:
        folded, quantised = Path(folder, "folded.onnx"), Path(folder, "quantised.onnx")
        quantization.quant_pre_process(options.exported, folded, skip_symbolic_shape=True)
        quantization.quantize_static(
            folded,
            quantised,
            Patches(training, np.random.default_rng(0)),
            nodes_to_quantize=_inner_nodes(onnx.load(folded).graph),
            activation_type=quantization.QuantType.QUInt8,
            per_channel=True,
            reduce_range=True,  # with all 8 bits of a weight, sums saturate on x86 CPUs without VNNI
            calibrate_method=quantization.CalibrationMethod.Percentile,
            extra_options={"CalibPercentile": KEPT_PERCENT},
        )
        model = onnx.load(quantised)
    # onnxruntime lists every set of operators that it knows, and an older one may refuse those.
    opsets = [each for each in model.opset_import if not each.domain]
    onnx.save(onnx.helper.make_model(model.graph, opset_imports=opsets, ir_version=model.ir_version), options.output)
    print(f"{options.output}: {options.output.stat().st_size:,} bytes")


def _inner_nodes(graph):
    """Return the names from the first wide convolution to the sum after the last."""
    channels = {tensor.name: min(tensor.dims[:2], default=0) for tensor in graph.initializer}
    wide = [at for at, node in enumerate(graph.node) if node.op_type == "Conv" and channels[node.input[1]] >= NARROWEST]
    return [node.name for node in graph.node[wide[0] : wide[-1] + 2]]


if __name__ == "__main__":
    main()
