"""Goals for a threshold, and the threshold that each one picks on calibration data."""

import math
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.rejection.base import NEVER
from demur.rejection.budgets import AverageError, ErrorBudget
from demur.rejection.certificate import Threshold, as_percent
from demur.rejection.curves import Curve
from demur.rejection.goal import Goal, require_share

__all__ = [
    "AverageError",
    "Costs",
    "ErrorBudget",
    "Goal",
    "RejectionRate",
    "Threshold",
    "make_goal",
]


def _uncertified(curve: Curve, index: int, aim: str, goal: dict[str, Any]) -> Threshold:
    """The threshold at a point of the curve; index -1 stands before its first."""
    samples = int(curve.accepted[-1])
    index -= index >= 0 and bool(curve.thresholds[index] == NEVER)
    accepted, errors = (int(n[index]) if index >= 0 else 0 for n in (curve.accepted, curve.errors))
    return Threshold(
        value=float(curve.thresholds[index]) if index >= 0 else math.inf,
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
class RejectionRate(Goal):
    """Reject as near to `rate` as ties allow without going over."""

    rate: float

    def __post_init__(self) -> None:
        require_share("The rejection rate", self.rate, zero=True)

    def choose(self, confidence: Tensor, wrong: Tensor, guide: Tensor | None = None) -> Threshold:
        if not len(confidence):
            return Threshold()
        curve = Curve.of(confidence, wrong)
        index = int((curve.rejection > self.rate + 1e-12).sum())
        return _uncertified(curve, index, f"{as_percent(self.rate)} rejection", {"rate": self.rate})


@dataclass(frozen=True)
class Costs(Goal):
    """Spend the least, where a wrong answer costs `error` and a rejection costs `rejection`."""

    error: float
    rejection: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.error < math.inf and 0 < self.rejection < math.inf):
            raise DemurError("The costs of an error and of a rejection must both be above 0.")

    def choose(self, confidence: Tensor, wrong: Tensor, guide: Tensor | None = None) -> Threshold:
        if not len(confidence):
            return Threshold()
        curve = Curve.of(confidence, wrong)
        saved = self.rejection * curve.accepted - self.error * curve.errors
        saved = torch.cat([saved.new_zeros(1), saved[curve.thresholds > NEVER]])
        aim = f"costs of {self.error:g} an error and {self.rejection:g} a rejection"
        goal = {"error_cost": self.error, "rejection_cost": self.rejection}
        return _uncertified(curve, int(saved.argmax()) - 1, aim, goal)


def make_goal(
    max_error: float = 0.01,
    confidence: float = 0.95,
    min_rejection: float = 0.0,
    rate: float | None = None,
    error_cost: float | None = None,
    rejection_cost: float = 1.0,
    on_average: bool = False,
    per_class: bool = False,
) -> Goal:
    """The goal that settings describe. A rate or a cost takes the place of the error budget."""
    if rate is not None and error_cost is not None:
        raise DemurError("Give a rejection rate or the cost of an error, not both.")
    if (on_average or per_class) and (rate, error_cost) != (None, None):
        raise DemurError(
            "A promise on average or per class needs an error budget, not a rate or a cost."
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
        return AverageError(max_error, min_rejection)
    return ErrorBudget(max_error, confidence, min_rejection, per_class)
