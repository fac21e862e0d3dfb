"""Running ONNX models on one thread each."""

from functools import lru_cache
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.storage.storable import Companion


def session_of(model: bytes) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # A strip takes a millisecond: more threads would only wait on each other.
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])


def as_input(pixels: np.ndarray) -> dict[str, np.ndarray]:
    return {"strips": pixels[None, None] / np.float32(255)}


class LineModel:
    """A line network that is ready to read."""

    def __init__(self, model: Companion) -> None:
        try:
            self._session = session_of(model.content)
            self.symbols: str = self._session.get_modelmeta().custom_metadata_map["symbols"]
        except Exception as error:  # Its errors share no other base.
            raise DemurError(f"ONNX Runtime cannot load {model.name}: {error}") from error

    def frames(self, pixels: np.ndarray) -> np.ndarray:
        """The log probabilities [frame, symbol] for a strip's bytes."""
        return self._session.run(None, as_input(pixels))[0][0]


# The readers of a form's fields differ only in their types, and share one of these.
line_model = lru_cache(maxsize=8)(LineModel)
