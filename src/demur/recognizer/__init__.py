"""Members, fusion and threshold as one saved thing that reads images."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.recognizer.fields import FieldRecognizer
    from demur.recognizer.loading import load
    from demur.recognizer.predictions import Prediction
    from demur.recognizer.recognizer import Recognizer
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["FieldRecognizer", "Prediction", "Recognizer", "load"]
