"""A neural recognizer as one ONNX file."""

import json
import logging
import warnings
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from demur.errors import DemurError
from demur.imaging.normalisation import SIDE
from demur.models.network import Network
from demur.recognizer.recognizer import Recognizer
from demur.storage.atomic import replacing

VERSION = 1
OUTPUTS = ("label", "confidence", "accept")


class _Graph(nn.Module):
    """The recognizer's own objects, traced from normalised images to the decision."""

    def __init__(self, recognizer: Recognizer, networks: list[Network]) -> None:
        super().__init__()
        self.recognizer, self.networks = recognizer, nn.ModuleList(networks)
        # As a Python float it would be rounded to single precision.
        self.threshold = torch.tensor(recognizer.threshold.value, dtype=torch.float64)

    def forward(self, images: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        scores = [member.score_images(images) for member in self.recognizer.members]
        verdict = self.recognizer.rejector.method(scores)
        verdict = verdict._replace(confidence=verdict.confidence.double())
        inked = images.flatten(1).amax(1) > 0
        return *verdict, verdict.accepted(self.threshold) & inked


def export_onnx(recognizer: Recognizer, path: Path) -> None:
    """Write the file, but only if ONNX Runtime then agrees with the recognizer."""
    classifiers = [member.classifier for member in recognizer.members]
    networks = [one for one in classifiers if isinstance(one, Network)]
    if others := {type(one).__name__ for one in classifiers if not isinstance(one, Network)}:
        raise DemurError(
            f"Cannot export {', '.join(sorted(others))}: only networks on pixels go into ONNX, "
            "not classifiers on hand-made features. Use `demur predict`."
        )
    if not recognizer.threshold.is_set:
        raise DemurError("Cannot export a recognizer with no threshold. Run `demur calibrate`.")
    try:
        import onnxruntime
        import onnxscript  # noqa: F401
    except ImportError as error:
        raise DemurError("Exporting needs the onnx extra: pip install '.[onnx]'") from error

    graph = _Graph(recognizer, networks).eval()
    probes = (
        torch.rand(16, 1, SIDE, SIDE, generator=torch.Generator().manual_seed(0)) > 0.8
    ).float()
    for noisy in ("torch.onnx", "onnxscript", "onnx_ir"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    with replacing(path) as scratch, warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")
        try:
            program = torch.onnx.export(
                graph,
                (probes[:5],),
                input_names=["images"],
                output_names=OUTPUTS,
                dynamic_shapes=({0: torch.export.Dim("image")},),
                optimize=False,  # Its rewrites drop small constants, such as guards against 0.
                verbose=False,
            )
            assert program is not None
            _describe(program, recognizer)
            program.save(scratch, external_data=False)
            options = onnxruntime.SessionOptions()
            options.log_severity_level = 3
            session = onnxruntime.InferenceSession(scratch, options, ["CPUExecutionProvider"])
            exported = session.run(None, {"images": probes.numpy()})
            np.testing.assert_allclose(exported[1], graph(probes)[1], rtol=1e-2, atol=1e-3)
        except OSError:
            raise
        except Exception as error:
            raise DemurError(
                f"Cannot export the method {recognizer.method}: ONNX does not reproduce it "
                f"({str(error).strip().splitlines()[0][:200]}). "
                "Choose another with `demur calibrate --method`."
            ) from error


def _describe(program: "torch.onnx.ONNXProgram", recognizer: Recognizer) -> None:
    for node in program.model.graph.all_nodes():
        node.metadata_props.clear()  # stack traces, with the paths of this machine
    program.model.metadata_props.update(
        demur_version=str(VERSION),
        classes=json.dumps(recognizer.classes),
        method=recognizer.method,
        threshold=repr(recognizer.threshold.value),
        certificate=recognizer.threshold.summary,
    )
