"""Handwritten digit recognition that knows when not to answer."""

import os
import sys
from typing import TYPE_CHECKING

from demur._compat.modules import Finder
from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.errors import DemurError
    from demur.evaluation import evaluate
    from demur.recognizer import Recognizer
    from demur.rejection import Rejector
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["DemurError", "Recognizer", "Rejector", "evaluate"]
__version__ = "0.1.0"

sys.meta_path.insert(0, Finder)
# ONNX Runtime reports to its makers unless this is set before anything imports it.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
