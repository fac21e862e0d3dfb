"""Goals for a threshold, and the threshold that each one picks on calibration data."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from demur.errors import DemurError
from demur.rejection import guarantee
from demur.rejection.base import NEVER
from demur.rejection.curves import Curve
from demur.storage.storable import Storable

# Budgets to offer in place of one that cannot be certified.
_LADDER = [round(m * 10.0**e, 7) for e in range(-5, 0) for m in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7)]


@dataclass(frozen=True)
class Threshold(Storable):
    """Accept at or above `value`. With `certified`, this is also the certificate."""

    value: float = math.inf  # so by default nothing is accepted
    summary: str = "No threshold: there are no calibration samples."
    certified: bool = False
    max_error: float | None = None
    confidence: float | None = None
    samples: int = 0  # the calibration samples, and how they fared
    accepted: int = 0
    errors: int = 0
    best_max_error: float | None = None  # when the budget could not be certified
    samples_needed: int | None = None

    @property
    def is_set(self) -> bool:
        return self.value < math.inf

    @property
    def rejection(self) -> float:
        return 1 - self.accepted / max(self.samples, 1)


class Goal(ABC):
    @abstractmethod
    def choose(self, confidence: Tensor, wrong: Tensor, guide: Tensor | None = None) -> Threshold:
        """The threshold for calibration samples [sample].

        `guide` holds the confidences of other samples like them, if there are any.
        """


def _percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def _require_share(name: str, value: float, zero: bool = False) -> None:
    if not isinstance(value, int | float) or not (0 < value < 1 or (zero and value == 0)):
        raise DemurError(f"{name} is a fraction between 0 and 1, as 0.01 for 1%, not {value!r}.")


@dataclass(frozen=True)
class ErrorBudget(Goal):
    """Accept the most while the error among the accepted is at most `max_error`.

    Thresholds that reject less than about `min_rejection` are not tried. A recognizer that will
    meet things unlike its calibration data needs that margin to turn them away.
    """

    max_error: float = 0.01
    confidence: float = 0.95
    min_rejection: float = 0.0

    def __post_init__(self) -> None:
        _require_share("The error budget", self.max_error)
        _require_share("The confidence", self.confidence)
        _require_share("The least rejection", self.min_rejection, zero=True)

    def choose(self, confidence: Tensor, wrong: Tensor, guide: Tensor | None = None) -> Threshold:
        if not len(confidence):
            return Threshold()
        found = self._certify(confidence, wrong, guide)
        if found.certified:
            return found
        looser = (replace(self, max_error=budget) for budget in _LADDER if budget > self.max_error)
        passing = (goal for goal in looser if goal._certify(confidence, wrong, guide).certified)
        best = next((goal.max_error for goal in passing), None)
        fewest = guarantee.fewest_samples(self.max_error, self.confidence)
        summary = (
            f"Not certified: {len(confidence):,} calibration samples cannot show an error of at "
            f"most {_percent(self.max_error)} with {_percent(self.confidence)} confidence. "
            + (f"The best budget that they certify is {_percent(best)}. " if best else "")
            + f"{_percent(self.max_error)} needs at least {fewest:,} accepted samples with no error"
            + (
                f"; at the error rates seen, about {found.samples_needed:,} samples."
                if found.samples_needed
                else ", and at the error rates seen no number would do."
            )
        )
        return replace(found, summary=summary, best_max_error=best)

    def _certify(self, confidence: Tensor, wrong: Tensor, guide: Tensor | None) -> Threshold:
        values, missed = confidence.double().numpy(), wrong.bool().numpy()
        if guide is not None and len(guide):
            candidates = guarantee.Candidates(guide.double().numpy(), self.min_rejection)
        else:  # The samples that place the candidates cannot also test them.
            aside = np.random.default_rng(0).permutation(len(values)) < self._spare(len(values))
            candidates = guarantee.Candidates(values[aside], self.min_rejection)
            values, missed = values[~aside], missed[~aside]
        accepted, errors = candidates.count(values), candidates.count(values[missed])
        promise = self.max_error, self.confidence
        starts = candidates.starts(len(values), *promise)
        best = guarantee.learn_then_test(accepted, errors, starts, *promise)
        asked = Threshold(max_error=self.max_error, confidence=self.confidence, samples=len(values))
        if best is None:
            needed = guarantee.samples_needed(accepted, errors, len(confidence), *promise)
            return replace(asked, samples_needed=needed)
        return replace(
            asked,
            value=float(candidates.thresholds[best]),
            certified=True,
            accepted=int(accepted[best]),
            errors=int(errors[best]),
            summary=(
                f"Certified: with {_percent(self.confidence)} confidence, at most "
                f"{_percent(self.max_error)} of accepted answers are wrong. The promise holds for "
                f"data like the {len(values):,} calibration samples, of which "
                f"{1 - accepted[best] / len(values):.2%} were rejected."
            ),
        )

    def _spare(self, samples: int) -> int:
        """A tenth of the samples, or fewer if the test could not then pass."""
        surplus = samples - guarantee.fewest_samples(self.max_error, self.confidence)
        if self.min_rejection or surplus < 0:
            return math.ceil(samples / 10)
        return min(samples // 10, surplus // 2)


def _uncertified(curve: Curve, index: int, aim: str) -> Threshold:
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
    )


@dataclass(frozen=True)
class RejectionRate(Goal):
    """Reject as near to `rate` as ties allow without going over."""

    rate: float

    def __post_init__(self) -> None:
        _require_share("The rejection rate", self.rate, zero=True)

    def choose(self, confidence: Tensor, wrong: Tensor, guide: Tensor | None = None) -> Threshold:
        if not len(confidence):
            return Threshold()
        curve = Curve.of(confidence, wrong)
        index = int((curve.rejection > self.rate + 1e-12).sum())
        return _uncertified(curve, index, f"{_percent(self.rate)} rejection")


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
        return _uncertified(curve, int(saved.argmax()) - 1, aim)


def make_goal(
    max_error: float = 0.01,
    confidence: float = 0.95,
    min_rejection: float = 0.0,
    rate: float | None = None,
    error_cost: float | None = None,
    rejection_cost: float = 1.0,
) -> Goal:
    """The goal that settings describe. A rate or a cost takes the place of the error budget."""
    if rate is not None and error_cost is not None:
        raise DemurError("Give a rejection rate or the cost of an error, not both.")
    if rate is not None:
        return RejectionRate(rate)
    if error_cost is not None:
        return Costs(error_cost, rejection_cost)
    return ErrorBudget(max_error, confidence, min_rejection)
