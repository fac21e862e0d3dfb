"""A line network as an ONNX file, and back. The file is the only stored form of its weights."""

import json

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor

from demur.errors import DemurError
from demur.fields.network import LineNetwork, LineReader
from demur.fields.strips import HEIGHT, MAX_WIDTH, MIN_WIDTH, STRIDE
from demur.fields.text import SYMBOLS_V1, SYMBOLS_V2, UNREADABLE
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
    for node in model.graph.node:
        # A bias of computed zeros keeps ONNX Runtime from folding batch norm into the weights.
        if node.op_type == "Conv" and not node.input[2].endswith(".bias"):
            del node.input[2]
    widths = json.dumps(network.architecture.widths)
    onnx.helper.set_model_props(model, {"symbols": SYMBOLS_V2, "widths": widths})
    return model.SerializeToString()


def from_onnx(content: bytes) -> LineNetwork:
    """To be trained further. One with the first set of symbols is given today's."""
    model = onnx.load_model_from_string(content)
    weights = {
        one.name: torch.tensor(numpy_helper.to_array(one)) for one in model.graph.initializer
    }
    facts = {one.key: one.value for one in model.metadata_props}
    with torch.random.fork_rng(devices=[]):  # Loading must not disturb the caller's seed.
        network = LineNetwork(LineReader(json.loads(facts["widths"])))
    if facts["symbols"] == SYMBOLS_V1:
        weights = upgraded(weights, network)
    if missing := network.load_state_dict(weights, strict=False).missing_keys:
        raise DemurError(
            f"This reader's network cannot be trained further: it has no {missing[0]}."
        )
    return network


def upgraded(weights: dict[str, Tensor], network: LineNetwork) -> dict[str, Tensor]:
    """The weights of a network with the first set of symbols, as this one takes them."""
    return network.sides.state_dict(prefix="sides.") | _with_new_symbols(weights)


def _with_new_symbols(weights: dict[str, Tensor]) -> dict[str, Tensor]:
    """Each starts as a less likely twin of the symbol that the network used for it."""
    twins = [one if one in SYMBOLS_V1 else "." if one == "," else UNREADABLE for one in SYMBOLS_V2]
    rows = [SYMBOLS_V1.index(one) for one in twins]
    weight, bias = (
        weights[f"output.{name}"].unflatten(0, (-1, len(SYMBOLS_V1)))[:, rows]
        for name in ("weight", "bias")
    )
    bias[:, len(SYMBOLS_V1) :] -= 3
    return weights | {"output.weight": weight.flatten(0, 1), "output.bias": bias.flatten()}
