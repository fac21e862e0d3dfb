"""The two promises about the error among the accepted: with a stated confidence, and on average."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.guarantee import proofs, starts
from demur.guarantee.certificate import Threshold, as_percent
from demur.guarantee.goal import require_share
from demur.guarantee.graded import Ranking
from demur.guarantee.promising import Budget, Evidence, listed

# Budgets to offer in place of one that cannot be met.
_LADDER = [round(m * 10.0**e, 7) for e in range(-5, 0) for m in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7)]
_MOST_SAMPLES = 10**8  # A need past this is as good as never.
_FIRST_TRY = 3  # times the fewest samples: what to ask for when there were too few to test
_RETRIES = 1 / 25  # of the level: what all tries after a refusal add to it
# Where to look for a looser budget if there were too few samples to test: coverage, and level.
_UNTESTED_STARTS = {0.25: 0.1, 0.6: 0.6, 1: 0.3}


@dataclass(frozen=True)
class ErrorBudget(Budget):
    """Accept the most while, with `confidence`, the error among the accepted is within `max_error`.

    Thresholds that reject less than about `min_rejection` are not tried. A recognizer that will
    meet things unlike its calibration data needs that margin to turn them away. With `per_class`,
    at most `max_error` of each true class is accepted with a wrong answer, too. With `per_form`,
    the budget is for the share of forms that pass with any wrong field.

    The last two are for following a refusal. `or_looser` settles for the tightest budget that the
    same tests support. `doubled` says how often the sample has been doubled since the first try.
    """

    confidence: float = 0.95
    min_rejection: float = 0.0
    per_class: bool = False
    or_looser: bool = False
    doubled: int = 0

    def __post_init__(self) -> None:
        require_share("The error budget", self.max_error)
        require_share("The confidence", self.confidence)
        require_share("The least rejection", self.min_rejection, zero=True)
        if not isinstance(self.doubled, int) or not 0 <= self.doubled <= 30:
            raise DemurError(f"A sample is doubled 0 to 30 times, not {self.doubled!r}.")
        if self.per_class and self.per_form:
            raise DemurError("A budget is per class or per form. Ask for one of the two.")

    @property
    def _strict(self) -> "ErrorBudget":
        return replace(self, or_looser=False)

    @property
    def _confidence(self) -> float:
        """That of all tries together."""
        if not self.doubled:
            return self.confidence
        return round(1 - (1 - self.confidence) * (1 + _RETRIES), 12)

    @property
    def _whole_level(self) -> float:
        """The chance of a false promise from this try. The later ones' add up to `_RETRIES`."""
        return (1 - self.confidence) * (_RETRIES / 2**self.doubled if self.doubled else 1)

    def _level(self, evidence: Evidence) -> float:
        """The classes, or the empty answers, may take half."""
        shared = self.per_class or evidence.empties >= self._fewest_empties()
        return self._whole_level / (2 if shared else 1)

    def _fewest_empties(self) -> int:
        fewest = proofs.fewest_samples(self.max_error, 1 - self._whole_level / 2)
        return math.ceil(fewest / (1 - self.min_rejection))

    def _starts(self, evidence: Evidence, growth: float = 1.0) -> dict[int, float]:
        samples = int(len(evidence.calibration) * growth)
        latest = samples - int(self.min_rejection * samples)
        # A guide would move the start to where the classes have long been over their budget.
        guide = None if self.per_class or growth > 1 else evidence.guide
        return starts.plan(samples, latest, self.max_error, self._level(evidence), guide)

    def _class_limits(self, evidence: Evidence, growth: float = 1.0) -> np.ndarray:
        ranking = evidence.calibration
        if not self.per_class:
            return np.array([len(ranking)])
        if ranking.graded.truth is None:
            raise DemurError("A budget per class needs class scores, not a reader's answers.")
        return proofs.class_limits(ranking, self.max_error, self._level(evidence), growth)

    def _value(self, evidence: Evidence) -> float:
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

    def _choice(self, evidence: Evidence) -> tuple[float, float]:
        value = self._value(evidence)
        looser = self._looser(evidence) if self.or_looser and value == math.inf else None
        return looser or (self.max_error, value)

    def _looser(self, evidence: Evidence) -> tuple[float, float] | None:
        """The tightest budget that the tests at the starts support, and its threshold.

        Each is the bound that goes with a test that has just failed, so it costs no more level.
        """
        ranking, level = evidence.calibration, self._level(evidence)
        latest = len(ranking) - int(self.min_rejection * len(ranking))
        begun = self._starts(evidence) or {
            int(coverage * latest): share * level for coverage, share in _UNTESTED_STARTS.items()
        }
        offers = []
        for start in sorted(filter(None, begun))[: 1 if self.per_class else None]:
            end = int(ranking.cuts[np.searchsorted(ranking.cuts, start)])  # of any tie
            bounds = [
                proofs.upper_bound(ranking.errors[count], count, 1 - begun[start])
                for count in (start, end)
            ]
            if self.per_class:
                classes = zip(ranking.class_errors, ranking.class_sizes, strict=True)
                bounds += [proofs.upper_bound(sum(at < end), n, 1 - level) for at, n in classes]
            if budgets := [one for one in _LADDER if one > self.max_error and one >= max(bounds)]:
                is_tied = start < end < len(ranking)
                value = ranking.confidence[end - 1] if is_tied else ranking.loosest_threshold(end)
                offers.append((budgets[0], float(value)))
        return min(offers, default=None)

    def _advised(self, refused: Threshold, evidence: Evidence) -> Threshold:
        graded = evidence.calibration.graded
        if looser := self._looser(evidence):
            refused = replace(
                refused,
                best_max_error=looser[0],
                best_accepted=int(graded.accepted(looser[1]).sum()),
                looser_goal={"or_looser": True},
            )
        if not self.per_class:
            average = AverageError(self.max_error, self.min_rejection)
            refused = replace(refused, average_accepted=average._count(evidence) or None)
        for samples, doubled in self._larger_samples(evidence):
            if replace(self, doubled=doubled)._should_pass(evidence, samples / len(graded)):
                return replace(refused, samples_needed=samples, larger_goal={"doubled": doubled})
        return refused

    def _larger_samples(self, evidence: Evidence) -> Iterator[tuple[int, int]]:
        """The sizes at which to try again, each with its `doubled`.

        The errors seen pick one of these sizes, and never make one: each has its own level.
        """
        samples, doubled = len(evidence.calibration.graded), self.doubled
        if not len(evidence.calibration):
            return
        if not doubled and not self._starts(evidence):  # No test was made, so no level is spent.
            fewest = proofs.fewest_samples(self.max_error, 1 - self._level(evidence))
            usable = (1 - self.min_rejection) * len(evidence.calibration) / samples
            samples = _rounded_up(_FIRST_TRY * fewest / usable)
            yield samples, 0
        while (samples := 2 * samples) < _MOST_SAMPLES and (doubled := doubled + 1) <= 30:
            yield samples, doubled

    def _should_pass(self, evidence: Evidence, growth: float) -> bool:
        """Whether so many times as many samples would do, at the error rates seen."""
        ranking, limit = evidence.calibration, self._class_limits(evidence, growth).min()
        for count, level in self._starts(evidence, growth).items():
            # An early start may fall among a handful of samples, which foretell nothing.
            seen = min(max(math.ceil(count / growth), math.ceil(len(ranking) / 10)), len(ranking))
            errors = ranking.errors[seen] * count / seen
            allowed = proofs.most_errors(count, self.max_error, level)
            if seen <= limit and errors + math.sqrt(errors) <= allowed:
                return True
        return False

    def _promise(self, budget: float) -> str:
        share = as_percent(budget)
        tries = " over all tries" if self.doubled else ""
        wrong = "have any wrong field" if self.per_form else "are wrong"
        each = f", and at most {share} of each true class is accepted with a wrong answer"
        promise = (
            f"Certified: with {as_percent(self._confidence)} confidence{tries}, at most {share} of "
            f"{self._accepted} {wrong}{each if self.per_class else ''}."
        )
        if budget > self.max_error:
            promise += f" The budget of {as_percent(self.max_error)} could not be shown."
        return promise

    def _reason(self, evidence: Evidence, what: str) -> str:
        fewest = proofs.fewest_samples(self.max_error, 1 - self._level(evidence))
        reason = (
            f"Not certified: {len(evidence.calibration.graded):,} {what} cannot show an error of "
            f"at most {as_percent(self.max_error)}{' in each class' if self.per_class else ''} "
            f"with {as_percent(self._confidence)} confidence."
        )
        if not self.per_class:
            return f"{reason} {self._cause(evidence, fewest)}"
        ranking, limits = evidence.calibration, self._class_limits(evidence)
        names, sizes = ranking.graded.classes, ranking.class_sizes
        if few := [f"{names[i]!r} has {sizes[i]:,}" for i in np.flatnonzero(limits < 0).tolist()]:
            return f"{reason} Each class needs at least {fewest:,} samples, but {listed(few)}."
        earliest = min(self._starts(evidence), default=0)
        if worst := [repr(names[i]) for i in np.flatnonzero(limits < earliest).tolist()]:
            return f"{reason} Too many confident answers are wrong for {listed(worst)}."
        return f"{reason} {self._cause(evidence, fewest)}"

    def _cause(self, evidence: Evidence, fewest: int) -> str:
        """Too many errors if a test was made, and too few samples if none could be."""
        ranking, begun = evidence.calibration, self._starts(evidence)
        if not begun:
            what = "forms that pass" if self.per_form else "accepted samples"
            needed = math.ceil(fewest / (1 - self.min_rejection))
            return f"That takes at least {needed:,} {what} with no error.{_never_accepted(ranking)}"
        start = max(begun, key=begun.__getitem__)
        end = int(ranking.cuts[np.searchsorted(ranking.cuts, start)])  # of any tie
        allowed = max(proofs.most_errors(end, self.max_error, begun[start]), 0)
        if ranking.errors[end] <= allowed:  # Only the order within the tie was against it.
            end, allowed = start, max(proofs.most_errors(start, self.max_error, begun[start]), 0)
        return (
            f"Too many are wrong: {ranking.errors[end]:,} of the {end:,} most confident, where "
            f"the proof allows {allowed:,}."
        )


@dataclass(frozen=True)
class AverageError(Budget):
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

    def _count(self, evidence: Evidence) -> int:
        ranking = evidence.calibration
        counts = proofs.average_counts(ranking, self.max_error)
        latest = len(ranking) - int(self.min_rejection * len(ranking))
        return int(counts[counts <= latest].max(initial=0))

    def _value(self, evidence: Evidence) -> float:
        count = self._count(evidence)
        return evidence.calibration.loosest_threshold(count) if count else math.inf

    def _advised(self, refused: Threshold, evidence: Evidence) -> Threshold:
        """Trying again because of the errors would raise the average, so that takes a certificate.

        Only when the samples were too few, whatever their errors, can the same promise be had.
        """
        ranking, graded = evidence.calibration, evidence.calibration.graded
        if not 0 < len(ranking) < self._fewest_empties():
            certificate = ErrorBudget(self.max_error, min_rejection=self.min_rejection)
            found, stated = certificate._advised(refused, evidence), {"on_average": False}
            return replace(
                found,
                looser_goal=found.looser_goal | stated,
                larger_goal=found.larger_goal | stated,
            )
        looser = (replace(self, max_error=one) for one in _LADDER if one > self.max_error)
        goal = next((one for one in looser if one._fewest_empties() <= len(ranking)), None)
        if goal and (count := goal._count(evidence)):
            refused = replace(refused, best_max_error=goal.max_error, best_accepted=count)
        needed = _FIRST_TRY * self._fewest_empties() * len(graded) / len(ranking)
        return replace(refused, samples_needed=_rounded_up(needed))

    def _promise(self, budget: float) -> str:
        return (
            f"Within budget on average: over many calibration sets, the error among "
            f"{self._accepted} averages at most {as_percent(budget)}, a refusal counting as no "
            "error. This one threshold may be over the budget."
        )

    def _reason(self, evidence: Evidence, what: str) -> str:
        ranking, fewest = evidence.calibration, self._fewest_empties()
        reason = (
            f"No threshold: {len(ranking.graded):,} {what} cannot keep the error within "
            f"{as_percent(self.max_error)} on average."
        )
        if len(ranking) >= fewest:
            wrong = f"{ranking.errors[-1]:,} of the {len(ranking):,}"
            return f"{reason} Too many are wrong, even among the most confident: {wrong} in all."
        unit = "forms" if self.per_form else "samples"
        return (
            f"{reason} That takes at least {fewest:,} {unit} with no error."
            f"{_never_accepted(ranking)}"
        )


def _never_accepted(ranking: Ranking) -> str:
    count = len(ranking.graded) - len(ranking)
    return f" Of these, {count:,} are rejected at any threshold." if count else ""


def _rounded_up(count: float) -> int:
    """To two digits, as it is an estimate."""
    unit = 10 ** max(len(str(int(count))) - 2, 0)
    return math.ceil(count / unit) * unit
