"""A line network as an ONNX file, and back. The file is the only stored form of its weights."""

import json

import onnx
import torch
from onnx import numpy_helper

from demur.errors import DemurError
from demur.fields.network import LineNetwork, LineReader
from demur.fields.strips import HEIGHT, MAX_WIDTH, MIN_WIDTH, STRIDE
from demur.fields.text import SYMBOLS
from demur.models.tracing import traced


def to_onnx(network: LineNetwork) -> bytes:
    steps = torch.export.Dim("steps", min=MIN_WIDTH // STRIDE, max=MAX_WIDTH // STRIDE)
    model = traced(
        network.eval().to(memory_format=torch.contiguous_format),  # type: ignore[call-overload]
        torch.zeros(2, 1, HEIGHT, 16 * STRIDE),
        "strips",
        ["log_probabilities"],
        {0: torch.export.Dim("strip"), 3: STRIDE * steps},
    )
    widths = json.dumps(network.architecture.widths)
    onnx.helper.set_model_props(model, {"symbols": SYMBOLS, "widths": widths})
    return model.SerializeToString()


def from_onnx(content: bytes) -> LineNetwork:
    model = onnx.load_model_from_string(content)
    weights = {
        one.name: torch.tensor(numpy_helper.to_array(one)) for one in model.graph.initializer
    }
    widths = next(one.value for one in model.metadata_props if one.key == "widths")
    with torch.random.fork_rng(devices=[]):  # Loading must not disturb the caller's seed.
        network = LineNetwork(LineReader(json.loads(widths)))
    if missing := network.load_state_dict(weights, strict=False).missing_keys:
        raise DemurError(
            f"This reader's network cannot be trained further: it has no {missing[0]}."
        )
    return network
