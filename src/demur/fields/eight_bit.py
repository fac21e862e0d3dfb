"""A copy of a line network that multiplies bytes, and so reads about three times as fast."""

import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnxruntime.quantization import CalibrationDataReader, QuantType, quantize_static

from demur.fields.sessions import as_input

_IN_BYTES = "Conv", "Relu", "Add", "MaxPool"


class _Strips(CalibrationDataReader):
    def __init__(self, strips: Iterable[np.ndarray]) -> None:
        self.inputs = map(as_input, strips)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(self.inputs, None)


def in_eight_bits(model: bytes, strips: Iterable[np.ndarray]) -> bytes:
    """`strips` show the range of each layer's outputs. A few hundred are enough."""
    with tempfile.TemporaryDirectory() as folder:
        folded, result = Path(folder, "folded.onnx"), Path(folder, "bytes.onnx")
        options = onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath, options.log_severity_level = str(folded), 3
        onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])

        # The first layer sees the faintest ink and the last gives the odds, so both stay exact.
        nodes = onnx.load(folded).graph.node
        layers = [index for index, node in enumerate(nodes) if node.op_type == "Conv"]
        inner = [x.name for x in nodes[layers[1] : layers[-1] + 3] if x.op_type in _IN_BYTES]
        # It would otherwise set up the root logger, to give advice that was followed above.
        logging.root.addHandler(quiet := logging.NullHandler())
        level, logging.root.level = logging.root.level, logging.ERROR
        try:
            quantize_static(
                folded,
                result,
                _Strips(strips),
                per_channel=True,
                reduce_range=True,  # Sums of whole bytes overflow on processors without VNNI.
                activation_type=QuantType.QUInt8,
                nodes_to_quantize=inner,
            )
        finally:
            logging.root.removeHandler(quiet)
            logging.root.level = level
        return result.read_bytes()
