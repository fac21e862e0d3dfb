"""What every error budget does around its proof: empty answers, forms, scope and warnings."""

from abc import abstractmethod
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from demur.guarantee import groups
from demur.guarantee.binomial import at_least
from demur.guarantee.certificate import Threshold
from demur.guarantee.goal import Goal, counted
from demur.guarantee.graded import Graded, Ranking

if TYPE_CHECKING:
    from torch import Tensor

_FAR_WORSE = 3  # times the budget
_NAMED = 10  # classes in a message


class Evidence(NamedTuple):
    calibration: Ranking
    guide: Ranking | None = None
    empties: int = 0  # a reader's empty answers, which may take a share of the level


@dataclass(frozen=True)
class Budget(Goal):
    """What the promises share: the wording around them, and what a refusal offers."""

    max_error: float = 0.01
    per_form: bool = field(default=False, kw_only=True)

    def choose(
        self, confidence: "Tensor", wrong: "Tensor", guide: "Tensor | None" = None
    ) -> Threshold:
        return self.set_on(Graded.of(confidence, wrong))

    def set_on(self, calibration: Graded, guide: Graded | None = None) -> Threshold:
        if self.per_form:
            return self._set(groups.by_form(calibration), None, 0, "calibration forms")
        return self._set(calibration, guide, 0, "calibration samples")

    def set_apart(
        self, filled: Graded, empty: Graded, guides: tuple[Graded | None, Graded | None]
    ) -> tuple[Threshold, Threshold]:
        if self.per_form:  # Empty fields hide no error here, as any wrong field counts in full.
            both = self.set_on(filled + empty)
            return both, both if both.is_set else Threshold(summary="")
        if not len(empty):
            return self.set_on(filled, guides[0]), self._too_few_empties(0)
        empties = len(Ranking(empty))
        first = self._set(filled, guides[0], empties, "non-empty calibration answers")
        if empties < self._fewest_empties():
            return first, self._too_few_empties(len(empty))
        return first, self._strict._set(empty, guides[1], empties, "empty calibration answers")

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
        evidence = Evidence(Ranking(graded), Ranking(guide) if guide else None, empties)
        asked = Threshold(
            max_error=self.max_error,
            confidence=self._confidence,
            goal=self._settings,
        )
        budget, value = self._choice(evidence)
        found = counted(replace(asked, value=value, max_error=budget), graded)
        if not found.is_set:
            refused, reason = self._advised(found, evidence), self._reason(evidence, what)
            if not refused.samples_needed:
                reason += " At the error rates seen, no number of labels would do."
            lines = [reason, *(remedy.text for remedy in refused.remedies)]
            return replace(refused, summary="\n".join(lines))
        found = replace(
            found,
            certified=found.confidence is not None,
            on_average=found.confidence is None,
            warning=class_warning(graded, found),
        )
        return _with_scope(found, self._promise(budget), graded, what)

    @property
    def _settings(self) -> dict[str, Any]:
        rare = "per_form", "or_looser", "doubled"
        return {name: value for name, value in asdict(self).items() if value or name not in rare}

    @property
    def _strict(self) -> "Budget":
        """The same goal, with no falling back on a looser budget."""
        return self

    @property
    def _confidence(self) -> float | None:
        return None

    @property
    def _accepted(self) -> str:
        return "forms that pass" if self.per_form else "accepted answers"

    def _choice(self, evidence: Evidence) -> tuple[float, float]:
        """The budget that is promised, and the threshold."""
        return self.max_error, self._value(evidence)

    @abstractmethod
    def _value(self, evidence: Evidence) -> float:
        """The threshold, or infinity for a refusal."""

    @abstractmethod
    def _advised(self, refused: Threshold, evidence: Evidence) -> Threshold:
        """The refusal, with those ways out that keep the promise when they are followed."""

    @abstractmethod
    def _fewest_empties(self) -> int: ...

    @abstractmethod
    def _promise(self, budget: float) -> str: ...

    @abstractmethod
    def _reason(self, evidence: Evidence, what: str) -> str: ...


def _with_scope(found: Threshold, promise: str, graded: Graded, what: str) -> Threshold:
    """The certificate with its summary, which says how far the promise reaches."""
    count, unit = groups.groups_of(graded)
    samples, rejected = f"the {len(graded):,} {what}", f"{found.rejection:.2%}"
    origin = f"{count:,} {unit}{'s' if count > 1 else ''}"
    only_this_pile = 0 < count < min(len(graded), groups.ENOUGH)
    if only_this_pile:
        scope = (
            f"The promise covers only the pile that was sampled: {samples} come from {origin}, and "
            f"those of one {unit} err together. For new {unit}s, sample from at least "
            f"{groups.ENOUGH}. Of the samples, {rejected} were rejected."
        )
    else:
        if 0 < count < len(graded) or unit == "group":
            samples += f" from {origin}"
        scope = f"The promise holds for data like {samples}, of which {rejected} were rejected."
    return replace(found, summary=f"{promise} {scope}", groups=count, only_this_pile=only_this_pile)


def class_warning(graded: Graded, threshold: Threshold) -> str:
    """Names the classes of which several times the budget is accepted wrongly, beyond chance."""
    if graded.truth is None or threshold.max_error is None or threshold.goal.get("per_class"):
        return ""
    known, classes = graded.truth >= 0, len(graded.classes)
    missed = known & graded.wrong & graded.accepted(threshold.value)
    sizes, errors = (np.bincount(graded.truth[one], minlength=classes) for one in (known, missed))
    # If every class errs alike, the fault is not with any one of them.
    usual = max(threshold.max_error, errors.sum() / max(sizes.sum(), 1))
    chance = np.array([at_least(*counts, usual) for counts in zip(errors, sizes, strict=True)])
    worse = np.flatnonzero((chance < 0.05 / classes) & (errors > _FAR_WORSE * usual * sizes))
    named = [
        f"{errors[i]:,} of {sizes[i]:,} samples of class {graded.classes[i]!r}"
        for i in sorted(worse.tolist(), key=chance.__getitem__)
    ]
    if not named:
        return ""
    return (
        f"The budget is for all classes together, and some fare far worse: {listed(named)} were "
        "accepted with a wrong answer. A budget per class bounds that as well."
    )


def listed(names: list[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")
