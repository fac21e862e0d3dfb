"""The saved recognizer: images in, labels and decisions out."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy import special

from demur.errors import DemurError
from demur.imaging.normalisation import SIDE, Normalisation
from demur.recognizer.member import Member
from demur.recognizer.reading import read
from demur.rejection.base import NEVER
from demur.rejection.rejector import Rejector
from demur.rejection.scores import Scores
from demur.rejection.thresholds import Threshold
from demur.storage import storable
from demur.storage.atomic import refuse_overwrite

VERSION = 1
_BATCH = 256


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
        """What it counts towards: its decision, and `blank` as well if it has no ink."""
        return (self.decision, "blank") if self.reason == "blank" else (self.decision,)


@dataclass
class Recognizer(storable.Storable):
    """Load one with `Recognizer.load`, then call `predict`."""

    members: list[Member]
    classes: list[str]
    rejector: Rejector
    method: str = ""  # the name of the rejector's method
    trained_on: str = ""
    normalisation: Normalisation = field(default_factory=Normalisation)
    seen: torch.Tensor = field(default_factory=lambda: fingerprints([]), repr=False)

    @staticmethod
    def load(folder: str | PathLike[str]) -> "Recognizer":
        """From a recognizer's folder, or from the run or the sweep that holds one."""
        return storable.load_folder(locate(Path(folder)), "recognizer", VERSION)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        if not overwrite:
            refuse_overwrite(Path(folder), "Choose another folder, or pass overwrite=True.")
        storable.save_folder(Path(folder), "recognizer", self, VERSION)

    @property
    def threshold(self) -> Threshold:
        return self.rejector.threshold

    def predict(self, images: Any) -> list[Prediction]:
        """One prediction an image, or a page. Warns if far more are rejected than at calibration.

        `images` is a file, a folder, a Pillow image, an array or a tensor, or an iterable of those.
        """
        predictions = list(self.stream(images))
        if message := self.drift(Counter(key for one in predictions for key in one.tally)):
            warnings.warn(message, stacklevel=2)
        return predictions

    def stream(self, images: Any, workers: int = 1) -> Iterator[Prediction]:
        """As `predict`, but a batch at a time, in constant memory and with no warning.

        With several `workers`, that many processes decode and normalise a long input.
        """
        items = read(images, self.normalisation, workers)
        while batch := list(islice(items, _BATCH)):
            inked = [item.frame for item in batch if item.frame is not None and item.frame.any()]
            decided = self._decide(np.array(inked)) if inked else iter(())
            for name, frame, problem in batch:
                if frame is None:
                    yield Prediction(name, None, None, "error", problem)
                elif not frame.any():
                    yield Prediction(name, None, None, "reject", "blank", frame)
                else:
                    label, confidence, accept = next(decided)
                    outcome = ("accept", "") if accept else ("reject", self._reason(confidence))
                    yield Prediction(name, self.classes[label], confidence, *outcome, frame)

    def normalise(self, images: Any) -> np.ndarray:
        """The input of an exported model: floats [image, 1, 28, 28] in [0, 1]."""
        frames = []
        for name, frame, problem in read(images, self.normalisation):
            if frame is None:
                raise DemurError(f"Cannot read {name}: {problem}.")
            frames.append(frame)
        return np.array(frames, dtype=np.float32).reshape(-1, 1, SIDE, SIDE) / 255

    def score(self, frames: np.ndarray) -> list[Scores]:
        return [member.score(torch.from_numpy(frames)) for member in self.members]

    def has_seen(self, frames: np.ndarray) -> np.ndarray:
        """Which frames went into its weights or its method, and so cannot certify it."""
        return np.isin(fingerprints(frames), self.seen)

    def drift(self, decisions: Counter[str]) -> str | None:
        """A warning if too many were rejected for the images to be like the calibration data."""
        rejected = decisions["reject"] - decisions["blank"]  # Calibration leaves blanks out too.
        total = rejected + decisions["accept"]
        usual = self.threshold.rejection
        tolerated = min(max(2 * usual, usual + 0.02), (1 + usual) / 2)
        if not self.threshold.is_set or not rejected:
            return None
        if special.bdtrc(rejected - 1, total, tolerated) > 0.01:
            return None
        return (
            f"{rejected / total:.1%} of the images were rejected, against {usual:.1%} at "
            "calibration. They are unlike the calibration data, so the promise may not hold. "
            "Label some and run `demur calibrate --on FOLDER`."
        )

    def _decide(self, frames: np.ndarray) -> Iterator[tuple[int, float, bool]]:
        verdict = self.rejector.method(self.score(frames))
        columns = *verdict, verdict.accepted(self.threshold.value)
        return zip(*(column.tolist() for column in columns), strict=True)

    def _reason(self, confidence: float) -> str:
        if not self.threshold.is_set:
            return "no certified threshold"
        return "ruled out" if confidence == NEVER else "low confidence"


def fingerprints(frames: Iterable[np.ndarray]) -> torch.Tensor:
    digests = (hashlib.blake2b(frame.tobytes(), digest_size=7).digest() for frame in frames)
    return torch.tensor([int.from_bytes(digest) for digest in digests], dtype=torch.int64)


def locate(folder: Path) -> Path:
    """The recognizer that a folder stands for: itself, a run's, or a sweep's only committee's."""
    if not folder.is_dir():
        raise DemurError(f"{folder} is not a folder. Give a recognizer, a run or a sweep.")
    if (folder / "recognizer.json").is_file():
        return folder
    committees = sorted(folder.glob("committee*/recognizer"))
    if len(committees) > 1:
        raise DemurError(f"Choose one of {', '.join(str(path.parent) for path in committees)}.")
    return next((path for path in (folder / "recognizer", *committees) if path.is_dir()), folder)
