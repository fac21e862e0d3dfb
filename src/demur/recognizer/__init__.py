"""Members, fusion and threshold as one saved thing that reads images."""

from demur.recognizer.recognizer import Prediction, Recognizer

__all__ = ["Prediction", "Recognizer"]
