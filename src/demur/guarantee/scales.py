"""Telling when another reader's confidences have changed their scale since calibration."""

import numpy as np

from demur.errors import DemurError

_PAST_ONE = 1.5  # A score of 0 to 1 may overshoot a little, but not so far.
_ROUNDING = 1e-3


def require_same_scale(given: np.ndarray, low: float, high: float) -> None:
    """Refuse finite confidences that cannot be on the scale of those from `low` to `high`."""
    if len(given) and (change := _change(given, low, high)):
        raise DemurError(
            f"These confidences run from {given.min():g} to {given.max():g}, but those at "
            f"calibration ran from {low:g} to {high:g}{change} The threshold holds only on the "
            "same scale: convert them, or calibrate anew."
        )


def _change(given: np.ndarray, low: float, high: float) -> str:
    """The end of the sentence that describes a change, or nothing if there is none."""
    # Readers give 0 or -1 for no answer on every scale, and many of those would hide the rest.
    telling = given[(given != 0) & (given != -1)]
    if not len(telling):
        return ""
    if low < 0 and high <= _ROUNDING and telling.max() > _ROUNDING:
        return ". Were those logarithms?"
    if low >= -1 and 0 < high <= 1 + _ROUNDING and telling.max() > _PAST_ONE:
        return ". Are these percentages, or raw scores?"
    if low >= 0 and high > 0 and telling.max() < 0:
        return ". Are these logarithms?"
    if low >= -1 and 50 < high <= 100 and telling.min() > 0 and telling.max() < 1:
        return ". Are these fractions, and were those percentages?"
    return "." if np.median(telling) > high + max(high - low, abs(high)) else ""
