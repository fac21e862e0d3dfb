"""Takahashi's rule with both of its thresholds free."""

from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

from demur.errors import CannotFit
from demur.guarantee.goal import require_share
from demur.rejection.criteria.plain import SoleClaim
from demur.rejection.scores import OUTLIER, Scores


@dataclass
class TunedClaim(SoleClaim):
    """Eq. 2 with the a and b that accept the fewest mistakes while rejecting `rejection`.

    A sample labelled OUTLIER is always a mistake, and does not count as rejected. Other thresholds
    move a and b together from the pair that was found.
    """

    learned = True
    rejection: float = 0.02

    def __post_init__(self) -> None:
        require_share("The rejection to tune for", self.rejection)

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        if (scores.predicted() == labels).all():
            raise CannotFit("there are no errors to learn from")

        def mistakes(leniency: float) -> int:
            rule = SoleClaim(leniency)
            accepted = rule(scores) >= self._threshold(rule, scores, labels)
            return int((accepted & (scores.predicted() != labels)).sum())

        # Of equals, the nearest to the symmetrical rule wins.
        self.leniency = min(
            sorted((step / 400 for step in range(-200, 201)), key=abs), key=mistakes
        )
        return self

    def thresholds(self, scores: Scores, labels: Tensor) -> tuple[float, float]:
        """The paper's a and b that reject `rejection` of these digits."""
        threshold = self._threshold(self, scores, labels)
        return 0.5 + threshold, 0.5 - threshold + self.leniency

    def _threshold(self, rule: SoleClaim, scores: Scores, labels: Tensor) -> float:
        digits = rule(scores)[labels != OUTLIER]
        return float(torch.kthvalue(digits, int(self.rejection * len(digits)) + 1).values)
