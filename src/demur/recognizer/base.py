"""What recognizers of characters and of fields have in common."""

import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from demur.guarantee.answers import AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.imaging.regions import Box
from demur.recognizer.layouts import Boxes, Layout
from demur.recognizer.predictions import Prediction, drift
from demur.storage import storable
from demur.storage.atomic import refuse_overwrite
from demur.tables.samples import no_sketches

VERSION = 2  # the latest, which only field readers need


@dataclass
class BaseRecognizer(storable.Storable, ABC):
    layout: Layout = field(default_factory=Boxes, kw_only=True)  # what it reads pages with
    # By these it knows the images that it learned from, even if they were saved again.
    sketches: np.ndarray = field(default_factory=no_sketches, kw_only=True, repr=False)
    format_version: ClassVar[int] = 1
    batch_size: ClassVar[int] = 1  # images that are scored together

    @property
    @abstractmethod
    def threshold(self) -> Threshold: ...

    if TYPE_CHECKING:  # A field reader has these as a field.

        @property
        def thresholds(self) -> AnswerThresholds: ...

    def with_thresholds(self, thresholds: AnswerThresholds) -> Self:
        return replace(self, thresholds=thresholds)  # type: ignore[call-arg]

    def thresholds_under(self, layout: Layout) -> AnswerThresholds:
        """Their promise is void unless they were calibrated on fields that were cut this way."""
        thresholds = self.thresholds
        # Those of earlier releases record no layout, but can only have had boxes or none.
        if self.threshold.layout is None and not isinstance(layout, Boxes):
            thresholds = thresholds.covering("whole images or boxes")
        return thresholds.under(layout.description)

    @abstractmethod
    def stream(
        self, images: Any, workers: int = 1, boxes: Iterable[Box | str] = ()
    ) -> Iterator[Prediction]:
        """As `predict`, but as they come, in constant memory and with no warning.

        With several `workers`, that many processes decode and prepare a long input.
        """

    def predictions(self, images: Any, workers: int = 1) -> Iterator[Prediction]:
        """As `stream`, for the fields that its layout finds."""
        return self.layout.read(self, images, workers)

    def predict(self, images: Any, boxes: Iterable[Box | str] = ()) -> list[Prediction]:
        """One prediction an image, or a page. Warns if far more are rejected than at calibration.

        `images` is a path, a folder, bytes, an open file, a Pillow image, an array or a tensor, or
        an iterable of those.
        With `boxes`, as NAME=LEFT,TOP,RIGHT,BOTTOM, there is one for each box of each page.
        """
        layout = Boxes.of(boxes) if boxes else self.layout
        predictions = list(layout.read(self, images))
        if (thresholds := self.thresholds_under(layout)).filled.promised != self.threshold.promised:
            warnings.warn(thresholds.filled.summary, stacklevel=2)
        if message := self.drift(Counter(key for one in predictions for key in one.tally)):
            warnings.warn(message, stacklevel=2)
        return predictions

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        if not overwrite:
            refuse_overwrite(Path(folder))
        storable.save_folder(Path(folder), "recognizer", self, self.format_version)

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
