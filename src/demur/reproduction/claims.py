"""A paper's claim as a comparison, and its paired interval over the digits and the trainings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import torch
from scipy import stats
from torch import Tensor

from demur.evaluation.bootstrap import Bootstrap
from demur.reproduction.outcomes import AURC, Draws, Figure, Outcome
from demur.reproduction.verdicts import Interval, Relation, Verdict, decide, growth_needed

# One training's systems by name. The figure of several outcomes is their mean.
Systems = Mapping[str, Outcome | Sequence[Outcome]]

OURS = "ours"  # the source of a question that no paper asks
RESAMPLES = 1000
_FURTHEST = math.log(1000)  # A ratio to or of zero has to end somewhere.


@dataclass(frozen=True)
class Claim:
    """That each system of `first` stands in `relation` to `factor` times each of `second`."""

    text: str
    source: str  # the paper's section
    first: str | tuple[str, ...]
    second: str | tuple[str, ...]
    figure: Figure = AURC
    relation: Relation = Relation.LOWER
    factor: float = 1.0
    substitute: str = ""  # what stands in for the paper's own measure or data

    @property
    def pairs(self) -> list[tuple[str, ...]]:
        sides = ([one] if isinstance(one, str) else one for one in (self.first, self.second))
        return list(product(*sides))


@dataclass(frozen=True)
class Judgement:
    """Of a claim about several pairs of systems, the pair that is worst for it."""

    verdict: Verdict
    interval: Interval
    figures: dict[str, float]  # by system: the mean over the trainings
    growth: float | None = None  # if undecided, how many times the data would decide it

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> "Judgement":
        verdict, interval = Verdict(stored["verdict"]), Interval(*stored["interval"])
        return cls(verdict, interval, stored["figures"], stored["growth"])


class Evidence:
    """A study's trainings. With `folds` each has its own test digits, and otherwise they share."""

    def __init__(self, trainings: Sequence[Systems], folds: bool = False) -> None:
        self.trainings = [
            {name: [one] if isinstance(one, Outcome) else one for name, one in systems.items()}
            for systems in trainings
        ]
        self._draws = [
            _draws([one for group in systems.values() for one in group], index * folds)
            for index, systems in enumerate(self.trainings)
        ]
        self._known: dict[tuple[str, Figure, tuple[float, ...]], Tensor] = {}

    def judge(self, claim: Claim) -> Judgement | None:
        """None if a training lacks one of its systems, as when a method had no errors to fit."""
        names = {name for pair in claim.pairs for name in pair}
        if any(names - systems.keys() for systems in self.trainings):
            return None
        return min(
            (self._judge_pair(claim, pair) for pair in claim.pairs),
            key=lambda one: (list(Verdict).index(one.verdict), -one.interval.high),
        )

    def _judge_pair(self, claim: Claim, pair: tuple[str, ...]) -> Judgement:
        reaches = tuple(
            min(float(one.accepted.double().mean()) for name in pair for one in systems[name])
            for systems in self.trainings
        )
        first, second = (self._figures(name, claim.figure, reaches) for name in pair)
        interval = paired_interval(first, claim.factor * second)
        rule = interval, claim.relation, claim.figure.margin
        verdict = decide(*rule)
        means = (float(one[:, 0].mean().nan_to_num()) for one in (first, second))
        growth = growth_needed(*rule) if verdict is Verdict.UNDECIDED else None
        return Judgement(verdict, interval, dict(zip(pair, means, strict=True)), growth)

    def _figures(self, name: str, figure: Figure, reaches: tuple[float, ...]) -> Tensor:
        """[training, resample]"""
        if (key := (name, figure, reaches)) not in self._known:
            rows = zip(self.trainings, self._draws, reaches, strict=True)
            self._known[key] = torch.stack(
                [_mean(figure, systems[name], *draws, reach) for systems, draws, reach in rows]
            )
        return self._known[key]


def _draws(outcomes: Sequence[Outcome], seed: int) -> tuple[Tensor, Tensor]:
    """Counts of the digits and of the outliers. The first row is the test set as it is."""
    outliers = next((len(one.outliers) for one in outcomes if one.outliers is not None), 1)
    digits, others = (
        Bootstrap(samples, 1 + RESAMPLES, 2 * seed + offset).counts
        for offset, samples in enumerate((len(outcomes[0].wrong), outliers))
    )
    digits[0], others[0] = 1, 1
    return digits, others


def _mean(
    figure: Figure, outcomes: Sequence[Outcome], digits: Tensor, outliers: Tensor, reach: float
) -> Tensor:
    rows = max(1, 2**18 // digits.shape[1])
    chunks = [
        Draws(*two, reach) for two in zip(digits.split(rows), outliers.split(rows), strict=True)
    ]
    each = [torch.cat([figure.of(one, draws) for draws in chunks]) for one in outcomes]
    return torch.stack(each).mean(0)


def paired_interval(first: Tensor, second: Tensor) -> Interval:
    """The 95% interval of first / second - 1, from figures [training, resample of the digits].

    Column 0 is the test set as it is. Each other column meets one resample of the trainings.
    """
    count, columns = first.shape
    # Drawing one fewer gives the mean of a few trainings its full variance.
    drawn = np.random.default_rng(0).multinomial(
        max(count - 1, 1), [1 / count] * count, columns - 1
    )
    weights = torch.from_numpy(drawn).to(first)

    def log_ratio(above: Tensor, below: Tensor) -> Tensor:
        return (above / below).log().clamp(-_FURTHEST, _FURTHEST)

    digits = log_ratio(first.sum(0), second.sum(0))
    centre = float(digits[0].nan_to_num())
    trainings = log_ratio(weights @ first[:, 0], weights @ second[:, 0])
    # The trainings' spread holds some of the digits' too, so the sum errs on the wide side.
    both = digits[1:] + trainings - centre
    # A resample in which neither system errs says nothing, so it counts against both ends.
    low = float(both.nan_to_num(-_FURTHEST).quantile(0.025))
    high = float(both.nan_to_num(_FURTHEST).quantile(0.975))
    # A few trainings tell their spread only roughly: Student's t, with Satterthwaite's freedom.
    share = min(float((trainings.var() / both.var()).nan_to_num()), 1)
    freedom = max(count - 1, 1) / max(share**2, 1e-6)
    stretch = stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)
    ends = (centre + stretch * (end - centre) for end in (min(low, centre), max(high, centre)))
    return Interval(*np.expm1(np.clip([centre, *ends], -_FURTHEST, _FURTHEST)).tolist())
