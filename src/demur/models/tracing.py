"""Any module as an ONNX model."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn


def traced(
    module: nn.Module,
    example: Tensor,
    input_name: str,
    output_names: Sequence[str],
    free_sizes: Mapping[int, Any],
) -> Any:
    """The `onnx.ModelProto`. Its weights keep their names, and none is folded into another."""
    for noisy in ("torch.onnx", "onnxscript", "onnx_ir"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    with warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")
        program = torch.onnx.export(
            module,
            (example,),
            input_names=[input_name],
            output_names=output_names,
            dynamic_shapes=(dict(free_sizes),),
            optimize=False,  # Its rewrites drop small constants, such as guards against 0.
            verbose=False,
        )
    assert program is not None
    for node in program.model.graph.all_nodes():
        node.metadata_props.clear()  # stack traces, with the paths of this machine
    return program.model_proto
