"""A neural recognizer as one ONNX file."""

import json
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from demur.errors import DemurError
from demur.imaging.normalisation import SIDE
from demur.models.network import Network
from demur.models.tracing import traced
from demur.recognizer.fields import FieldRecognizer, session_of
from demur.recognizer.recognizer import Recognizer
from demur.storage.atomic import write_bytes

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


def export_onnx(recognizer: Recognizer | FieldRecognizer, path: Path) -> None:
    """Write the file, with the certificate and what else its user needs in the metadata."""
    if isinstance(recognizer, FieldRecognizer):
        model, facts = (
            onnx.load_model_from_string(recognizer.model.content),
            _field_facts(recognizer),
        )
    else:
        model = _checked_model(recognizer)
        facts = {"classes": json.dumps(recognizer.classes), "method": recognizer.method}
        facts["certificate"] = recognizer.threshold.summary
    facts |= {"demur_version": str(VERSION), "threshold": repr(recognizer.threshold.value)}
    for key, value in facts.items():
        model.metadata_props.add(key=key, value=value)
    write_bytes(path, model.SerializeToString())


def _field_facts(reader: FieldRecognizer) -> dict[str, str]:
    return {
        "empty_threshold": repr(reader.thresholds.empty.value),
        "slope": repr(reader.scaling.slope),
        "shift": repr(reader.scaling.shift),
        "type": json.dumps(reader.type.settings),
        "pattern": reader.pattern.expression or "",
        "check": reader.pattern.check_digit or "",
        "certificate": reader.thresholds.summary,
    }


def _checked_model(recognizer: Recognizer) -> onnx.ModelProto:
    """The model, but only if ONNX Runtime agrees with the recognizer."""
    classifiers = [member.classifier for member in recognizer.members]
    networks = [one for one in classifiers if isinstance(one, Network)]
    if others := {type(one).__name__ for one in classifiers if not isinstance(one, Network)}:
        raise DemurError(
            f"Cannot export {', '.join(sorted(others))}: only networks on pixels go into ONNX, "
            "not classifiers on hand-made features. Use `demur predict`."
        )
    if not recognizer.threshold.is_set:
        raise DemurError("Cannot export a recognizer with no threshold. Run `demur calibrate`.")

    graph = _Graph(recognizer, networks).eval()
    probes = (
        torch.rand(16, 1, SIDE, SIDE, generator=torch.Generator().manual_seed(0)) > 0.8
    ).float()
    try:
        model = traced(graph, probes[:5], "images", OUTPUTS, {0: torch.export.Dim("image")})
        exported = session_of(model.SerializeToString()).run(None, {"images": probes.numpy()})
        with torch.no_grad():
            np.testing.assert_allclose(exported[1], graph(probes)[1], rtol=1e-2, atol=1e-3)
    except Exception as error:
        raise DemurError(
            f"Cannot export the method {recognizer.method}: ONNX does not reproduce it "
            f"({str(error).strip().splitlines()[0][:200]}).",
            remedy="Calibrate with another method.",
            command_line="Choose another with `demur calibrate --method`.",
        ) from error
    return model
