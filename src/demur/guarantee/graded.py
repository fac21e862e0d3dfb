"""Labelled samples as a goal sees them, whatever kind of reader answered."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from demur.errors import DemurError


def is_accepted(confidence: Any, threshold: Any) -> Any:
    """The one rule, for arrays or tensors: at or above the threshold, and never at -inf."""
    return (confidence >= threshold) & (confidence > -math.inf)


@dataclass(frozen=True)
class Graded:
    """Arrays of [sample]. A confidence of -inf is never accepted."""

    confidence: np.ndarray
    wrong: np.ndarray
    truth: np.ndarray | None = None  # indices into `classes`, or -1 for an outlier
    classes: Sequence[str] = ()
    names: np.ndarray | None = None  # which tell the page that a field was cut from
    groups: np.ndarray | None = None  # such as the writer, where that is known

    @classmethod
    def of(
        cls,
        confidence: Any,
        wrong: Any,
        truth: Any = None,
        classes: Sequence[str] = (),
        names: Any = None,
        groups: Any = None,
    ) -> "Graded":
        """From arrays or tensors."""
        confidence, wrong, truth = (
            one.detach().cpu().numpy() if hasattr(one, "detach") else one
            for one in (confidence, wrong, truth)
        )
        confidence = np.asarray(confidence)
        if confidence.dtype.kind != "f":
            confidence = confidence.astype(float)
        if np.isnan(confidence).any():
            raise DemurError("A threshold needs confidences that are not NaN.")
        names, groups = (None if one is None else np.array(one, object) for one in (names, groups))
        return cls(confidence, np.asarray(wrong, bool), truth, classes, names, groups)

    def __len__(self) -> int:
        return len(self.confidence)

    def __add__(self, other: "Graded") -> "Graded":
        def joined(name: str) -> Any:
            first, second = getattr(self, name), getattr(other, name)
            return None if first is None or second is None else np.append(first, second)

        arrays = {name: joined(name) for name in vars(self) if name != "classes"}
        return Graded(classes=self.classes, **arrays)

    def accepted(self, threshold: float) -> np.ndarray:
        return is_accepted(self.confidence, threshold)


class Ranking:
    """The samples that can be accepted, the most confident first. Ties come in a random order."""

    def __init__(self, graded: Graded) -> None:
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(graded.accepted(-np.inf)))
        self.graded = graded
        self.order = shuffled[np.argsort(-graded.confidence[shuffled], kind="stable")]
        self.confidence = graded.confidence[self.order]
        self.errors = np.append(0, graded.wrong[self.order].cumsum())  # among the first k
        # The counts that a threshold can accept, since ties move together.
        self.cuts = np.flatnonzero(self.confidence != np.append(self.confidence[1:], -np.inf)) + 1

    def __len__(self) -> int:
        return len(self.order)

    def loosest_threshold(self, count: int) -> float:
        """The least threshold that accepts only the first `count`."""
        if count == len(self):
            return -math.inf
        return float(np.nextafter(self.confidence[count], np.inf))

    @cached_property
    def class_sizes(self) -> np.ndarray:
        assert self.graded.truth is not None
        truth = self.graded.truth
        return np.bincount(truth[truth >= 0], minlength=len(self.graded.classes))

    @cached_property
    def class_errors(self) -> list[np.ndarray]:
        """For each true class, the places of its wrong answers."""
        assert self.graded.truth is not None
        places = np.flatnonzero(self.graded.wrong[self.order])
        truth = self.graded.truth[self.order[places]]
        return [places[truth == index] for index in range(len(self.graded.classes))]
