"""What recognizers of characters and of fields have in common."""

import hashlib
import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from demur.guarantee.certificate import Threshold
from demur.imaging.regions import Box
from demur.storage import storable
from demur.storage.atomic import refuse_overwrite

VERSION = 1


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
    from scipy import special

    if special.bdtrc(rejected - 1, total, tolerated) > 0.01:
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


class BaseRecognizer(storable.Storable, ABC):
    @property
    @abstractmethod
    def threshold(self) -> Threshold: ...

    @abstractmethod
    def stream(
        self, images: Any, workers: int = 1, boxes: Iterable[Box | str] = ()
    ) -> Iterator[Prediction]:
        """As `predict`, but as they come, in constant memory and with no warning.

        With several `workers`, that many processes decode and prepare a long input.
        """

    def predict(self, images: Any, boxes: Iterable[Box | str] = ()) -> list[Prediction]:
        """One prediction an image, or a page. Warns if far more are rejected than at calibration.

        `images` is a file, a folder, a Pillow image, an array or a tensor, or an iterable of those.
        With `boxes`, as NAME=LEFT,TOP,RIGHT,BOTTOM, there is one for each box of each page.
        """
        predictions = list(self.stream(images, boxes=boxes))
        if message := self.drift(Counter(key for one in predictions for key in one.tally)):
            warnings.warn(message, stacklevel=2)
        return predictions

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        if not overwrite:
            refuse_overwrite(Path(folder), "Choose another folder, or pass overwrite=True.")
        storable.save_folder(Path(folder), "recognizer", self, VERSION)

    @property
    def notes(self) -> list[str]:
        """What whoever relies on its decisions has to be told."""
        if self.threshold.is_set:
            return []
        summary = self.threshold.headline
        return [f"Warning: every image will be rejected. {summary} See demur calibrate."]

    def drift(self, decisions: Counter[str]) -> str | None:
        return drift(self.threshold, decisions)

    @property
    def _shortfall(self) -> str:
        return "low confidence" if self.threshold.is_set else "no certified threshold"


def digests(images: Iterable[np.ndarray]) -> np.ndarray:
    """A number for each image, by which a recognizer knows those that it learned from."""
    hashes = (hashlib.blake2b(image.tobytes(), digest_size=7).digest() for image in images)
    return np.array([int.from_bytes(one) for one in hashes], dtype=np.int64)
