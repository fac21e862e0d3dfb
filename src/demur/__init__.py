"""Handwritten digit recognition that knows when not to answer."""

import os
import sys
from typing import TYPE_CHECKING

from demur._compat.modules import ReleasedModules
from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.errors import DemurError
    from demur.evaluation import evaluate
    from demur.recognizer import Recognizer
    from demur.rejection import Rejector
    from demur.workflow.audit import audit
    from demur.workflow.reader import load
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["DemurError", "Recognizer", "Rejector", "audit", "evaluate", "load"]
__version__ = "0.2.0"

sys.meta_path.insert(0, ReleasedModules)
# ONNX Runtime reports to its makers unless this is set before anything imports it.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
