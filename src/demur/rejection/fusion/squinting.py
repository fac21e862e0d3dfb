"""Rules over an image's squinted views (Stathopoulos 4.1.3)."""

from dataclasses import dataclass, field
from typing import Self

import torch
from torch import Tensor

from demur.errors import require_choice
from demur.rejection.base import Method, Verdict, one_hot
from demur.rejection.fusion.voting import CommonScale, MeanScores, mean
from demur.rejection.scores import Members

OUTCOMES = ("CU", "CM", "CA", "IA", "IM", "IC", "IU")


def view_count(members: Members) -> int:
    return min(one.views for one in members)


@dataclass
class MeanOfViews(MeanScores):
    """A criterion on the mean over every member and view."""

    reads_views = True

    def __call__(self, members: Members) -> Verdict:
        return super().__call__(self._averaged(members))

    def log_probabilities(self, members: Members) -> Tensor | None:
        return super().log_probabilities(self._averaged(members))

    def applies(self, members: Members) -> bool:
        return view_count(members) > 1 and super().applies(members)

    def fit(self, members: Members, labels: Tensor) -> Self:
        return super().fit(self._averaged(members), labels)

    @staticmethod
    def _averaged(members: Members) -> Members:
        return [one.map(lambda tensor: tensor.mean(0, keepdim=True)) for one in members]


def _tally(answers: Tensor, classes: int) -> tuple[Tensor, Tensor, Tensor]:
    """From answers [view, sample]: the commonest, its count and the runner-up's count."""
    marks = one_hot(answers, classes).float()
    counts = marks.sum(0)
    first, second = counts.topk(2, dim=1).values.unbind(1)
    return (counts + marks[0] / 2).argmax(1), first, second  # The original breaks a tie.


@dataclass
class SquintVote(Method):
    """The views vote. A committee answers once for each view, by the mean of its scores.

    `unanimity` and `plurality` accept or reject; `confidence` is Eq. 4.8.
    """

    reads_views = True
    rule: str = "confidence"
    scale: CommonScale = field(default_factory=CommonScale)

    def __post_init__(self) -> None:
        require_choice("The squint rule", self.rule, ("unanimity", "plurality", "confidence"))

    def answers(self, members: Members) -> Tensor:
        """The label of each view: [view, sample]."""
        views = [
            self.scale([one.take_views(slice(view, view + 1)) for one in members])
            for view in range(view_count(members))
        ]
        return torch.stack([mean(view).predicted() for view in views])

    def __call__(self, members: Members) -> Verdict:
        views = view_count(members)
        label, first, second = _tally(self.answers(members), members[0].classes)
        match self.rule:
            case "unanimity":
                return Verdict(label, (first == views).float())
            case "plurality":
                return Verdict(label, (first > second).float())
        # The counts sum to N, so the sum of (v1 - vj) over N (N - 1) comes to this.
        return Verdict(label, (first - 1) / (views - 1))

    def applies(self, members: Members) -> bool:
        return view_count(members) > 1

    def fit(self, members: Members, labels: Tensor) -> Self:
        self.scale.fit(members, labels)
        return self

    @property
    def learned(self) -> bool:
        return False

    @property
    def own_threshold(self) -> float | None:
        return None if self.rule == "confidence" else 1.0


def outcome_shares(answers: Tensor, labels: Tensor, classes: int) -> dict[str, float]:
    """The share of samples in each class of Table 4.1, from answers [view, sample]."""
    winner, first, second = _tally(answers, classes)
    right, unanimous, clear = answers[0] == labels, first == len(answers), first > second
    upheld = clear & (winner == answers[0])
    overruled_rightly = ~right & clear & (winner == labels)
    masks = (
        right & unanimous,
        right & upheld & ~unanimous,
        right & ~upheld,
        overruled_rightly,
        ~right & upheld & ~unanimous,
        ~right & ~upheld & ~overruled_rightly,
        ~right & unanimous,
    )
    return {name: int(mask.sum()) / len(labels) for name, mask in zip(OUTCOMES, masks, strict=True)}
