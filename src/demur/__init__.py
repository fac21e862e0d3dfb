"""Handwritten digit recognition that knows when not to answer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from demur.errors import DemurError
    from demur.evaluation import evaluate
    from demur.recognizer import Recognizer
    from demur.rejection import Rejector

__all__ = ["DemurError", "Recognizer", "Rejector", "evaluate"]
__version__ = "0.1.0"

_HOMES = {
    "DemurError": "errors",
    "Recognizer": "recognizer",
    "Rejector": "rejection",
    "evaluate": "evaluation",
}


def __getattr__(name: str) -> Any:
    # Importing on first use keeps torch out of `demur --help`.
    if name not in _HOMES:
        raise AttributeError(f"module 'demur' has no attribute {name!r}")
    return getattr(import_module(f"demur.{_HOMES[name]}"), name)
