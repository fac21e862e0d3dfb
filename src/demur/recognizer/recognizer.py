"""The saved recognizer of single characters: images in, labels and decisions out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import torch

from demur.errors import DemurError
from demur.guarantee.answers import AnswerThresholds
from demur.guarantee.certifying import LabelledClasses
from demur.guarantee.thresholds import Threshold
from demur.imaging.normalisation import SIDE, Normalisation
from demur.imaging.regions import Box
from demur.recognizer.base import BaseRecognizer, Prediction
from demur.recognizer.loading import load
from demur.recognizer.member import Member
from demur.recognizer.reading import read
from demur.recognizer.trial import try_out
from demur.rejection.base import NEVER
from demur.rejection.rejector import Rejector
from demur.rejection.scores import Scores
from demur.tables.samples import digests


@dataclass
class Recognizer(BaseRecognizer):
    """Load one with `Recognizer.load`, then call `predict`."""

    batch_size: ClassVar[int] = 256

    members: list[Member]
    classes: list[str]
    rejector: Rejector
    method: str = ""  # the name of the rejector's method
    trained_on: str = ""
    normalisation: Normalisation = field(default_factory=Normalisation)
    seen: torch.Tensor = field(default_factory=lambda: fingerprints([]), repr=False)

    @staticmethod
    def load(folder: str | PathLike[str]) -> Any:
        """From a recognizer's folder, the run or the sweep that holds one, or "builtin".

        One that reads whole fields is a `FieldRecognizer`, which predicts in the same way.
        """
        return load(folder)

    def check(self) -> None:
        try_out(self.members, self.classes, self.rejector)

    @property
    def threshold(self) -> Threshold:
        return self.rejector.threshold

    @property
    def thresholds(self) -> AnswerThresholds:
        return AnswerThresholds(self.threshold, self.threshold)

    def with_thresholds(self, thresholds: AnswerThresholds) -> Self:
        return replace(self, rejector=self.rejector.with_threshold(thresholds.filled))

    def labelled(self, folder: Path) -> LabelledClasses:
        """Its answers to labelled images. Accepting any in `outliers/` counts as an error."""
        from demur.recognizer.labelled_characters import labelled_characters

        return labelled_characters(self, folder)

    def stream(
        self, images: Any, workers: int = 1, boxes: Iterable[Box | str] = ()
    ) -> Iterator[Prediction]:
        items = read(images, self.normalisation, workers, boxes)
        while batch := list(islice(items, self.batch_size)):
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

    def _decide(self, frames: np.ndarray) -> Iterator[tuple[int, float, bool]]:
        verdict = self.rejector.method(self.score(frames))
        columns = *verdict, verdict.accepted(self.threshold.value)
        return zip(*(column.tolist() for column in columns), strict=True)

    def _reason(self, confidence: float) -> str:
        return "ruled out" if self.threshold.is_set and confidence == NEVER else self._shortfall


def fingerprints(frames: Iterable[np.ndarray]) -> torch.Tensor:
    return torch.from_numpy(digests(frames))
