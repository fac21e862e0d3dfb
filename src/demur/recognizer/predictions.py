"""What a recognizer says of one image, and what many such answers say of a batch."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from demur.guarantee.binomial import at_least
from demur.guarantee.certificate import Threshold


def tally(decision: str, reason: str) -> tuple[str, ...]:
    """What an image counts towards: its decision, and a kind of blank if it has no ink."""
    blank = "accepted blank" if decision == "accept" else "blank"
    return (decision, blank) if reason == "blank" else (decision,)


def drift(threshold: Threshold, decisions: Counter[str]) -> str | None:
    """A warning if too many were rejected for the images to be like the calibration data."""
    rejected = decisions["reject"] - decisions["blank"]  # Calibration leaves blanks out too.
    total = rejected + decisions["accept"] - decisions["accepted blank"]
    usual = threshold.rejection
    tolerated = min(max(2 * usual, usual + 0.02), (1 + usual) / 2)
    if not threshold.is_set or rejected <= tolerated * total:
        return None
    if at_least(rejected, total, tolerated) > 0.01:
        return None
    return (
        f"{rejected / total:.1%} of the images were rejected, against {usual:.1%} at "
        "calibration. They are unlike the calibration data, so the promise may not hold. "
        "Label a random sample of them, and run `demur calibrate` on it."
    )


@dataclass(frozen=True)
class Prediction:
    """`decision` is accept, reject or error. A rejected image keeps any best guess."""

    path: str  # for an image that came from memory, its position in the input
    label: str | None
    confidence: float | None
    decision: str
    reason: str = ""
    frame: np.ndarray | None = field(default=None, repr=False, compare=False)  # what the model saw

    @property
    def tally(self) -> tuple[str, ...]:
        return tally(self.decision, self.reason)
