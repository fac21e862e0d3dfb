"""A method and its threshold: everything that stands between scores and a decision."""

import copy
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from demur.errors import DemurError
from demur.guarantee.answers import Answers
from demur.guarantee.certifying import LabelledClasses, certify
from demur.guarantee.graded import Graded
from demur.guarantee.thresholds import ErrorBudget, Goal, Threshold
from demur.rejection import catalogue
from demur.rejection.base import Criterion, Method, Verdict
from demur.rejection.diagnosis import question_scores, range_of, require_range
from demur.rejection.fusion.squinting import view_count
from demur.rejection.fusion.voting import MeanScores
from demur.rejection.naming import ClassNames
from demur.rejection.scores import Members, Scores, as_labels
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
    They may be data frames with a column for each class, and labels may be the classes' names.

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
    guide_wrong: Tensor = field(repr=False)  # whether the answer at each rank was wrong, if known
    ranges: list[str]  # how each member's scores looked, if that is known
    class_names: ClassNames

    def __init__(self, method: str | Criterion | Method | None = None) -> None:
        """`method` may be a name from results.csv, such as "ftrm", which is the default."""
        if isinstance(method, str):
            method = catalogue.named(method)
        self.method = copy.deepcopy(as_method(method or MeanScores()))
        self.threshold, self.kinds, self.classes, self.views = Threshold(), [], 0, 0
        self.guide, self.guide_wrong = torch.empty(0), torch.empty(0)
        self.ranges, self.class_names = [], ClassNames()

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        rejector = cls()
        vars(rejector).update(fields)
        if "ranges" not in fields:  # Earlier files record only the kinds.
            known = {"probabilities": "unit", "logits": "any"}
            rejector.ranges = [known.get(kind, "") for kind in rejector.kinds]
        return rejector

    def fit(
        self,
        scores: Any,
        labels: Any,
        kind: str | None = None,
        classes: Sequence[Any] | None = None,
    ) -> Self:
        """Fit the method on samples that will not be used to calibrate.

        `classes` names the columns of an array, like scikit-learn's `classes_`.
        """
        members = self._first(scores, labels, kind, classes)
        truth = as_labels(self.class_names.indices(labels, scores), members[0])
        self.method.fit(members, truth)
        self.guide_by(self.method(members), truth)
        self.threshold = Threshold()
        return self

    def calibrate(
        self,
        scores: Any,
        labels: Any,
        max_error: float | Goal = 0.01,
        confidence: float = 0.95,
        classes: Sequence[Any] | None = None,
    ) -> Self:
        """Set the threshold for an error budget, or for another goal.

        A budget that the samples cannot certify raises `Refusal`, which says what they can.
        """
        if not self.kinds and self.method.learned:
            raise DemurError("This method learns: call fit first, on other samples.")
        if self.kinds and classes is not None:
            self.class_names = ClassNames.of(scores, labels, classes)
        members = (
            self._checked(scores) if self.kinds else self._first(scores, labels, None, classes)
        )
        truth = as_labels(self.class_names.indices(labels, scores), members[0])
        goal = max_error if isinstance(max_error, Goal) else ErrorBudget(max_error, confidence)
        question = question_scores(members[0], truth, self._names)
        sample = self.labelled(self.method(members), truth)
        threshold = certify(replace(sample, notes=[question] if question else []), goal).filled
        for message in filter(None, (question, threshold.warning)):
            warnings.warn(message, stacklevel=2)
        self.threshold, self.views = threshold, view_count(members)
        return self

    def adopt(self, members: Members) -> None:
        """Take these scores as the kind that later ones must be."""
        self.kinds, self.classes = [one.kind for one in members], members[0].classes
        self.ranges = [range_of(one) for one in members]

    def guide_by(self, verdict: Verdict, labels: Tensor, unseen: Verdict | None = None) -> None:
        """Let these samples, which must not calibrate, say where testing starts.

        If the method learned from them, `unseen` shows how it would rank their errors had it not.
        """
        label, confidence = unseen or verdict
        self.guide = verdict.confidence.sort().values
        self.guide_wrong = (label != labels)[confidence.argsort(stable=True)]

    def labelled(self, verdict: Verdict, labels: Tensor) -> LabelledClasses:
        """The method's verdict on calibration samples, as `certify` takes it."""
        graded = Graded.of(verdict.confidence, verdict.label != labels, labels, self._names)
        names = np.array([*self._names, "an outlier"], dtype=object)  # whose index is -1
        answers = Answers(
            names[verdict.label.cpu().numpy()], graded.confidence, names[graded.truth]
        )
        guide = Graded.of(self.guide, self.guide_wrong) if len(self.guide_wrong) else None
        return LabelledClasses(answers=answers, graded=graded, graded_guide=guide)

    def threshold_for(self, goal: Goal, verdict: Verdict, labels: Tensor) -> Threshold:
        """The threshold for the method's verdict on calibration samples. It is not kept."""
        return self.labelled(verdict, labels).thresholds_for(goal).filled

    def with_threshold(self, threshold: Threshold) -> Self:
        return self.from_fields(self.to_fields() | {"threshold": threshold})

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
        parts = *verdict, verdict.accepted(self.threshold.value)
        label, confidence, accept = (part.cpu().numpy() for part in parts)
        return Decision(self.class_names.answers(label), confidence, accept)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        if not overwrite:
            refuse_overwrite(Path(folder))
        storable.save_folder(Path(folder), "rejector", self, VERSION)

    @staticmethod
    def load(folder: str | PathLike[str]) -> "Rejector":
        return storable.load_folder(Path(folder), "rejector", VERSION)

    @property
    def _names(self) -> list[str]:
        return self.class_names.names or [str(index) for index in range(self.classes)]

    def _first(
        self, scores: Any, labels: Any, kind: str | None, classes: Sequence[Any] | None
    ) -> list[Scores]:
        """The first scores that it sees, which settle the classes and the kind."""
        names = ClassNames.of(scores, labels, classes)
        members = names.members(scores, kind)
        if not self.method.applies(members):
            raise DemurError(f"{self.method} does not apply to these scores.")
        self.class_names = names
        self.adopt(members)
        return members

    def _require_views(self, views: int) -> None:
        if views != (self.views or max(views, 2)):
            raise DemurError(
                f"This method reads squints, and its threshold holds for {self.views or 'several'} "
                f"views of each sample, not {views}. Give scores as [member, view, sample, class]."
            )

    def _checked(self, scores: Any) -> list[Scores]:
        members = self.class_names.members(scores, self.kinds[0])
        if (len(members), members[0].classes) != (len(self.kinds), self.classes):
            raise DemurError(
                f"Expected scores of {len(self.kinds)} member(s) for {self.classes} classes, "
                f"but got {len(members)} for {members[0].classes}."
            )
        for one, expected in zip(members, self.ranges, strict=False):
            require_range(one, expected)
        return [
            Scores(one.values, kind, one.bits, one.codebook, one.outlier)
            for one, kind in zip(members, self.kinds, strict=True)
        ]
