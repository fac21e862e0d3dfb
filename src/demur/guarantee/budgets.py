"""The two promises about the error among the accepted: with a stated confidence, and on average."""

import math
from abc import abstractmethod
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from demur.errors import DemurError
from demur.guarantee import proofs, starts
from demur.guarantee.certificate import Threshold, as_percent
from demur.guarantee.goal import Goal, counted, require_share
from demur.guarantee.graded import Graded, Ranking

if TYPE_CHECKING:
    from torch import Tensor

# Budgets to offer in place of one that cannot be met.
_LADDER = [round(m * 10.0**e, 7) for e in range(-5, 0) for m in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7)]
_MOST_SAMPLES = 10**8  # A need past this is as good as never.
_FAR_WORSE = 3  # times the budget
_NAMED = 10  # classes in a message


class _Evidence(NamedTuple):
    calibration: Ranking
    guide: Ranking | None = None
    empties: int = 0  # a reader's empty answers, which may take a share of the level


@dataclass(frozen=True)
class _Budget(Goal):
    """What the promises share: the wording around them, and what a refusal offers."""

    max_error: float = 0.01

    def choose(
        self, confidence: "Tensor", wrong: "Tensor", guide: "Tensor | None" = None
    ) -> Threshold:
        return self.set_on(Graded.of(confidence, wrong))

    def set_on(self, calibration: Graded, guide: Graded | None = None) -> Threshold:
        return self._set(calibration, guide, 0, "calibration samples")

    def set_apart(
        self, filled: Graded, empty: Graded, guides: tuple[Graded | None, Graded | None]
    ) -> tuple[Threshold, Threshold]:
        if not len(empty):
            return self.set_on(filled, guides[0]), self._too_few_empties(0)
        empties = len(Ranking(empty))
        first = self._set(filled, guides[0], empties, "non-empty calibration answers")
        if empties < self._fewest_empties():
            return first, self._too_few_empties(len(empty))
        return first, self._set(empty, guides[1], empties, "empty calibration answers")

    def _too_few_empties(self, count: int) -> Threshold:
        summary = (
            f"Empty answers are rejected: the calibration samples have {count:,}, and a promise "
            f"for them takes at least {self._fewest_empties():,}."
        )
        none = "Empty answers are rejected, as calibration had none."
        return Threshold(summary=summary if count else none, samples=count)

    def _set(self, graded: Graded, guide: Graded | None, empties: int, what: str) -> Threshold:
        if not len(graded):
            return Threshold(summary=f"No threshold: there are no {what}.", goal=self._settings)
        evidence = _Evidence(Ranking(graded), Ranking(guide) if guide else None, empties)
        asked = Threshold(
            max_error=self.max_error,
            confidence=self._settings.get("confidence"),
            goal=self._settings,
        )
        found = counted(replace(asked, value=self._value(evidence)), graded)
        if not found.is_set:
            return self._refused(found, evidence, f"{len(graded):,} {what}")
        scope = (
            f"The promise holds for data like the {len(graded):,} {what}, of which "
            f"{found.rejection:.2%} were rejected."
        )
        return replace(
            found,
            summary=f"{self._promise()} {scope}",
            certified=found.confidence is not None,
            on_average=found.confidence is None,
            warning=class_warning(graded, found),
        )

    def _refused(self, asked: Threshold, evidence: _Evidence, samples: str) -> Threshold:
        graded = evidence.calibration.graded
        for budget in (budget for budget in _LADDER if budget > self.max_error):
            value = replace(self, max_error=budget)._value(evidence)
            if value < math.inf:
                accepted = int(graded.accepted(value).sum())
                asked = replace(asked, best_max_error=budget, best_accepted=accepted)
                break
        needed = self._growth_needed(evidence)
        asked = replace(
            asked,
            average_accepted=self._accepted_on_average(evidence),
            samples_needed=_rounded_up(needed * len(graded)) if needed else None,
        )
        reason = self._reason(evidence, samples)
        reason += "" if needed else " At the error rates seen, no number of labels would do."
        return replace(asked, summary="\n".join([reason, *(one.text for one in asked.remedies)]))

    def _accepted_on_average(self, evidence: _Evidence) -> int | None:
        return None

    @property
    def _settings(self) -> dict[str, Any]:
        return asdict(self)

    @abstractmethod
    def _value(self, evidence: _Evidence) -> float:
        """The threshold, or infinity for a refusal."""

    @abstractmethod
    def _growth_needed(self, evidence: _Evidence) -> float | None:
        """About how many times as many samples would do, at the error rates seen."""

    @abstractmethod
    def _fewest_empties(self) -> int: ...

    @abstractmethod
    def _promise(self) -> str: ...

    @abstractmethod
    def _reason(self, evidence: _Evidence, samples: str) -> str: ...


@dataclass(frozen=True)
class ErrorBudget(_Budget):
    """Accept the most while, with `confidence`, the error among the accepted is within `max_error`.

    Thresholds that reject less than about `min_rejection` are not tried. A recognizer that will
    meet things unlike its calibration data needs that margin to turn them away. With `per_class`,
    at most `max_error` of each true class is accepted with a wrong answer, too.
    """

    confidence: float = 0.95
    min_rejection: float = 0.0
    per_class: bool = False

    def __post_init__(self) -> None:
        require_share("The error budget", self.max_error)
        require_share("The confidence", self.confidence)
        require_share("The least rejection", self.min_rejection, zero=True)

    def _level(self, evidence: _Evidence) -> float:
        """The chance of a false promise. The classes, or the empty answers, may take half."""
        shared = self.per_class or evidence.empties >= self._fewest_empties()
        return (1 - self.confidence) / (2 if shared else 1)

    def _fewest_empties(self) -> int:
        fewest = proofs.fewest_samples(self.max_error, (1 + self.confidence) / 2)
        return math.ceil(fewest / (1 - self.min_rejection))

    def _starts(self, evidence: _Evidence, growth: float = 1.0) -> dict[int, float]:
        samples = int(len(evidence.calibration) * growth)
        latest = samples - int(self.min_rejection * samples)
        # A guide would move the start to where the classes have long been over their budget.
        guide = None if self.per_class or growth > 1 else evidence.guide
        return starts.plan(samples, latest, self.max_error, self._level(evidence), guide)

    def _class_limits(self, evidence: _Evidence, growth: float = 1.0) -> np.ndarray:
        ranking = evidence.calibration
        if not self.per_class:
            return np.array([len(ranking)])
        if ranking.graded.truth is None:
            raise DemurError("A budget per class needs class scores, not a reader's answers.")
        return proofs.class_limits(ranking, self.max_error, self._level(evidence), growth)

    def _value(self, evidence: _Evidence) -> float:
        ranking, begun = evidence.calibration, self._starts(evidence)
        limit = self._class_limits(evidence).min()
        if not begun:
            return math.inf
        # Ties at the least rejection are accepted, or a vote could be left with nothing.
        latest = len(ranking) - int(self.min_rejection * len(ranking))
        limit = min(limit, ranking.cuts[np.searchsorted(ranking.cuts, latest)])
        counts = proofs.certified_counts(ranking, begun, self.max_error)
        count = int(counts[counts <= limit].max(initial=0))
        if not count:
            return math.inf
        # At a start, only the loosest of the thresholds that accept as many has been tested.
        if count in begun or count == len(ranking):
            return ranking.loosest_threshold(count)
        return float(ranking.confidence[count - 1])

    def _growth_needed(self, evidence: _Evidence) -> float | None:
        ranking, growth = evidence.calibration, 1.25
        while 0 < len(ranking) * growth < _MOST_SAMPLES:
            limit = self._class_limits(evidence, growth).min()
            for count, level in self._starts(evidence, growth).items():
                # An early start may fall among a handful of samples, which foretell nothing.
                seen = max(math.ceil(count / growth), math.ceil(len(ranking) / 10))
                errors = ranking.errors[seen] * count / seen
                allowed = proofs.most_errors(count, self.max_error, level)
                if seen <= limit and errors + math.sqrt(errors) <= allowed:
                    return growth
            growth *= 1.1
        return None

    def _accepted_on_average(self, evidence: _Evidence) -> int | None:
        if self.per_class:
            return None
        return AverageError(self.max_error, self.min_rejection)._count(evidence) or None

    def _promise(self) -> str:
        budget = as_percent(self.max_error)
        each = f", and at most {budget} of each true class is accepted with a wrong answer"
        return (
            f"Certified: with {as_percent(self.confidence)} confidence, at most {budget} of "
            f"accepted answers are wrong{each if self.per_class else ''}."
        )

    def _reason(self, evidence: _Evidence, samples: str) -> str:
        fewest = proofs.fewest_samples(self.max_error, 1 - self._level(evidence))
        reason = (
            f"Not certified: {samples} cannot show an error of at most "
            f"{as_percent(self.max_error)}{' in each class' if self.per_class else ''} with "
            f"{as_percent(self.confidence)} confidence."
        )
        if not self.per_class:
            return f"{reason} That takes at least {fewest:,} accepted samples with no error."
        ranking, limits = evidence.calibration, self._class_limits(evidence)
        names, sizes = ranking.graded.classes, ranking.class_sizes
        if few := [f"{names[i]!r} has {sizes[i]:,}" for i in np.flatnonzero(limits < 0).tolist()]:
            return f"{reason} Each class needs at least {fewest:,} samples, but {_listed(few)}."
        earliest = min(self._starts(evidence), default=0)
        if worst := [repr(names[i]) for i in np.flatnonzero(limits < earliest).tolist()]:
            return f"{reason} Too many confident answers are wrong for {_listed(worst)}."
        return reason


@dataclass(frozen=True)
class AverageError(_Budget):
    """Accept the most while the error among the accepted is within `max_error` on average.

    The average is over calibration sets, and one that is refused counts as no error. The threshold
    from any one set may be over the budget. `min_rejection` is as for `ErrorBudget`.

    >>> confidence = np.arange(300.0)
    >>> threshold = AverageError(0.01).choose(confidence, np.isin(confidence, [5, 20, 150]))
    >>> threshold.on_average, threshold.certified, threshold.accepted, threshold.errors
    (True, False, 279, 1)
    """

    min_rejection: float = 0.0

    def __post_init__(self) -> None:
        require_share("The error budget", self.max_error)
        require_share("The least rejection", self.min_rejection, zero=True)

    @property
    def _settings(self) -> dict[str, Any]:
        return super()._settings | {"on_average": True}

    def _fewest_empties(self) -> int:
        return math.ceil((1 / self.max_error - 1) / (1 - self.min_rejection) - 1e-9)

    def _count(self, evidence: _Evidence) -> int:
        ranking = evidence.calibration
        counts = proofs.average_counts(ranking, self.max_error)
        latest = len(ranking) - int(self.min_rejection * len(ranking))
        return int(counts[counts <= latest].max(initial=0))

    def _value(self, evidence: _Evidence) -> float:
        count = self._count(evidence)
        return evidence.calibration.loosest_threshold(count) if count else math.inf

    def _growth_needed(self, evidence: _Evidence) -> float | None:
        ranking = evidence.calibration
        counts = ranking.cuts[ranking.cuts <= (1 - self.min_rejection) * len(ranking)]
        room = (self.max_error * counts - ranking.errors[counts]).max(initial=0)
        return max(1 / room, 1.25) if room * _MOST_SAMPLES > len(ranking) else None

    def _promise(self) -> str:
        return (
            f"Within budget on average: over many calibration sets, the error among accepted "
            f"answers averages at most {as_percent(self.max_error)}, a refusal counting as no "
            "error. This one threshold may be over the budget."
        )

    def _reason(self, evidence: _Evidence, samples: str) -> str:
        return (
            f"No threshold: {samples} cannot keep the error within {as_percent(self.max_error)} "
            f"on average. That takes at least {self._fewest_empties():,} samples with no error."
        )


def class_warning(graded: Graded, threshold: Threshold) -> str:
    """Names the classes of which several times the budget is accepted wrongly, beyond chance."""
    if graded.truth is None or threshold.max_error is None or threshold.goal.get("per_class"):
        return ""
    known, classes = graded.truth >= 0, len(graded.classes)
    missed = known & graded.wrong & graded.accepted(threshold.value)
    sizes, errors = (np.bincount(graded.truth[one], minlength=classes) for one in (known, missed))
    # If every class errs alike, the fault is not with any one of them.
    usual = max(threshold.max_error, errors.sum() / max(sizes.sum(), 1))
    chance = special.bdtrc(errors - 1, sizes, usual)
    worse = np.flatnonzero((chance < 0.05 / classes) & (errors > _FAR_WORSE * usual * sizes))
    named = [
        f"{errors[i]:,} of {sizes[i]:,} samples of class {graded.classes[i]!r}"
        for i in sorted(worse.tolist(), key=chance.__getitem__)
    ]
    return bool(named) * (
        f"The budget is for all classes together, and some fare far worse: {_listed(named)} were "
        "accepted with a wrong answer. --per-class bounds that as well."
    )


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _rounded_up(count: float) -> int:
    """To two digits, as it is an estimate."""
    unit = 10 ** max(len(str(int(count))) - 2, 0)
    return math.ceil(count / unit) * unit
