"""A method and its threshold: everything that stands between scores and a decision."""

import copy
import warnings
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from demur.errors import DemurError
from demur.rejection.base import Criterion, Method
from demur.rejection.fusion import MeanScores
from demur.rejection.scores import Scores, as_labels, as_members
from demur.rejection.squinting import view_count
from demur.rejection.thresholds import ErrorBudget, Goal, Threshold
from demur.storage import storable
from demur.storage.atomic import refuse_overwrite

VERSION = 1


class Decision(NamedTuple):
    """Arrays of [sample]. A rejected sample keeps its best guess."""

    label: np.ndarray
    confidence: np.ndarray
    accept: np.ndarray


def as_method(rule: Criterion | Method) -> Method:
    return MeanScores(rule) if isinstance(rule, Criterion) else rule


@dataclass(init=False)
class Rejector(storable.Storable):
    """Decides which of any classifier's answers to accept.

    Scores are arrays or tensors [sample, class], or [member, sample, class] for a committee.

    >>> rng = np.random.default_rng(0)
    >>> labels = rng.integers(10, size=6000)
    >>> scores = rng.normal(size=(6000, 10)) + 4 * np.eye(10)[labels]
    >>> rejector = Rejector().fit(scores[:1000], labels[:1000])
    >>> rejector.calibrate(scores[1000:5000], labels[1000:5000], max_error=0.01).threshold.certified
    True
    >>> decision = rejector.decide(scores[5000:])
    >>> bool((decision.label != labels[5000:])[decision.accept].mean() <= 0.01)
    True
    """

    method: Method
    threshold: Threshold
    kinds: list[str]  # of each member's scores, and with `classes` what later scores must match
    classes: int
    views: int  # at calibration, or 0 if that is not known
    guide: Tensor = field(repr=False)  # confidences of the fitting samples

    def __init__(self, method: Criterion | Method | None = None) -> None:
        self.method = copy.deepcopy(as_method(method or MeanScores()))
        self.threshold, self.kinds, self.classes, self.views = Threshold(), [], 0, 0
        self.guide = torch.empty(0)

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        rejector = cls()
        vars(rejector).update(fields)
        return rejector

    def fit(self, scores: Any, labels: Any, kind: str | None = None) -> Self:
        """Fit the method on samples that will not be used to calibrate."""
        members = self._adopt(as_members(scores, kind))
        self.method.fit(members, as_labels(labels, members[0]))
        self.guide, self.threshold = self.method(members).confidence, Threshold()
        return self

    def calibrate(
        self, scores: Any, labels: Any, max_error: float | Goal = 0.01, confidence: float = 0.95
    ) -> Self:
        """Set the threshold for an error budget, or for another goal.

        A budget that the samples cannot certify raises DemurError, which says what they can.
        """
        if not self.kinds and self.method.learned:
            raise DemurError("This method learns: call fit first, on other samples.")
        members = self._checked(scores) if self.kinds else self._adopt(as_members(scores))
        goal = max_error if isinstance(max_error, Goal) else ErrorBudget(max_error, confidence)
        verdict = self.method(members)
        wrong = verdict.label != as_labels(labels, members[0])
        threshold = goal.choose(verdict.confidence, wrong, self.guide)
        if not threshold.is_set:
            raise DemurError(threshold.summary)
        self.threshold, self.views = threshold, view_count(members)
        return self

    def decide(self, scores: Any) -> Decision:
        if not self.kinds:
            raise DemurError("Call calibrate before decide.")
        members = self._checked(scores)
        if self.method.reads_views:
            self._require_views(view_count(members))
        if not self.threshold.is_set:
            message = f"Every sample is rejected until calibrate succeeds. {self.threshold.summary}"
            warnings.warn(message, stacklevel=2)
        verdict = self.method(members)
        accept = verdict.accepted(self.threshold.value)
        return Decision(*(part.cpu().numpy() for part in (*verdict, accept)))

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        if not overwrite:
            refuse_overwrite(Path(folder), "Choose another folder, or pass overwrite=True.")
        storable.save_folder(Path(folder), "rejector", self, VERSION)

    @staticmethod
    def load(folder: str | PathLike[str]) -> "Rejector":
        return storable.load_folder(Path(folder), "rejector", VERSION)

    def _adopt(self, members: list[Scores]) -> list[Scores]:
        if not self.method.applies(members):
            raise DemurError(f"{self.method} does not apply to these scores.")
        self.kinds, self.classes = [one.kind for one in members], members[0].classes
        return members

    def _require_views(self, views: int) -> None:
        if views != (self.views or max(views, 2)):
            raise DemurError(
                f"This method reads squints, and its threshold holds for {self.views or 'several'} "
                f"views of each sample, not {views}. Give scores as [member, view, sample, class]."
            )

    def _checked(self, scores: Any) -> list[Scores]:
        members = as_members(scores, self.kinds[0])
        if (len(members), members[0].classes) != (len(self.kinds), self.classes):
            raise DemurError(
                f"Expected scores of {len(self.kinds)} member(s) for {self.classes} classes, "
                f"but got {len(members)} for {members[0].classes}."
            )
        return [
            Scores(one.values, kind, one.bits, one.codebook, one.outlier)
            for one, kind in zip(members, self.kinds, strict=True)
        ]
