"""Goals for a threshold, and the threshold that each one picks on calibration data."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.guarantee.budgets import AverageError, ErrorBudget
from demur.guarantee.certificate import Threshold, as_percent
from demur.guarantee.goal import Goal, require_share
from demur.guarantee.graded import Graded, Ranking

__all__ = [
    "AverageError",
    "Costs",
    "ErrorBudget",
    "Goal",
    "RejectionRate",
    "Threshold",
    "make_goal",
]


class _Uncertified(Goal):
    """A goal that picks a point of the calibration curve, and promises nothing."""

    @abstractmethod
    def _pick(self, ranking: Ranking) -> tuple[int, str, dict[str, Any]]:
        """How many samples to accept, the aim in words, and its settings of `make_goal`."""

    def choose(self, confidence: Any, wrong: Any, guide: Any = None) -> Threshold:
        return self.set_on(Graded.of(confidence, wrong))

    def set_on(self, calibration: Graded, guide: Graded | None = None) -> Threshold:
        if not len(calibration):
            return Threshold()
        ranking = Ranking(calibration)
        accepted, aim, goal = self._pick(ranking)
        samples, errors = len(ranking.graded), int(ranking.errors[accepted])
        return Threshold(
            value=float(ranking.confidence[accepted - 1]) if accepted else math.inf,
            summary=(
                f"Set for {aim}, with no guarantee of error. It accepted {accepted:,} of "
                f"{samples:,} calibration samples, {errors:,} of them wrongly."
            ),
            samples=samples,
            accepted=accepted,
            errors=errors,
            goal=goal,
        )


@dataclass(frozen=True)
class RejectionRate(_Uncertified):
    """Reject as near to `rate` as ties allow without going over."""

    rate: float

    def __post_init__(self) -> None:
        require_share("The rejection rate", self.rate, zero=True)

    def _pick(self, ranking: Ranking) -> tuple[int, str, dict[str, Any]]:
        cuts, samples = np.append(0, ranking.cuts), len(ranking.graded)
        too_strict = int(((samples - cuts) / samples > self.rate + 1e-12).sum())
        accepted = int(cuts[min(too_strict, len(cuts) - 1)])
        return accepted, f"{as_percent(self.rate)} rejection", {"rate": self.rate}


@dataclass(frozen=True)
class Costs(_Uncertified):
    """Spend the least, where a wrong answer costs `error` and a rejection costs `rejection`."""

    error: float
    rejection: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.error < math.inf and 0 < self.rejection < math.inf):
            raise DemurError("The costs of an error and of a rejection must both be above 0.")

    def _pick(self, ranking: Ranking) -> tuple[int, str, dict[str, Any]]:
        cuts = np.append(0, ranking.cuts)
        saved = self.rejection * cuts - self.error * ranking.errors[cuts]
        aim = f"costs of {self.error:g} an error and {self.rejection:g} a rejection"
        goal = {"error_cost": self.error, "rejection_cost": self.rejection}
        return int(cuts[saved.argmax()]), aim, goal


def make_goal(
    max_error: float = 0.01,
    confidence: float = 0.95,
    min_rejection: float = 0.0,
    rate: float | None = None,
    error_cost: float | None = None,
    rejection_cost: float = 1.0,
    on_average: bool = False,
    per_class: bool = False,
    per_form: bool = False,
    or_looser: bool = False,
    doubled: int = 0,
) -> Goal:
    """The goal that settings describe. A rate or a cost takes the place of the error budget."""
    if rate is not None and error_cost is not None:
        raise DemurError("Give a rejection rate or the cost of an error, not both.")
    if (on_average or per_class or per_form) and (rate, error_cost) != (None, None):
        raise DemurError(
            "A promise on average, per class or per form needs an error budget, not a rate or a "
            "cost."
        )
    if or_looser and (on_average or (rate, error_cost) != (None, None)):
        raise DemurError(
            "Only a promise with a stated confidence can fall back on a looser budget."
        )
    if on_average and per_class:
        raise DemurError(
            "A budget per class cannot be promised on average. Ask for one of the two."
        )
    if rate is not None:
        return RejectionRate(rate)
    if error_cost is not None:
        return Costs(error_cost, rejection_cost)
    if on_average:
        return AverageError(max_error, min_rejection, per_form=per_form)
    return ErrorBudget(
        max_error, confidence, min_rejection, per_class, or_looser, doubled, per_form=per_form
    )
