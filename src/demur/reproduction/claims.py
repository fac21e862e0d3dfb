"""A paper's claim as a comparison, and its paired interval over the digits and the trainings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import torch
from torch import Tensor

from demur.evaluation.paired import Interval, paired_interval, resampling
from demur.reproduction.outcomes import AURC, Draws, Figure, Outcome
from demur.reproduction.verdicts import ClaimVerdict, Relation, decide, growth_needed

# One training's systems by name. The figure of several outcomes is their mean.
Systems = Mapping[str, Outcome | Sequence[Outcome]]

OURS = "ours"  # the source of a question that no paper asks
RESAMPLES = 1000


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

    verdict: ClaimVerdict
    interval: Interval
    figures: dict[str, float]  # by system: the mean over the trainings
    growth: float | None = None  # if undecided, how many times the data would decide it

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> "Judgement":
        verdict, interval = ClaimVerdict(stored["verdict"]), Interval(*stored["interval"])
        return cls(verdict, interval, stored["figures"], stored["growth"])

    @classmethod
    def of(cls, claim: Claim, interval: Interval, figures: dict[str, float]) -> "Judgement":
        rule = interval, claim.relation, claim.figure.margin
        verdict = decide(*rule)
        growth = growth_needed(*rule) if verdict is ClaimVerdict.UNDECIDED else None
        return cls(verdict, interval, figures, growth)


def by_fold(trainings: Sequence[Systems], rounds: int) -> list[Systems]:
    """Trainings on one fold share its digits, so they count once: as the mean of their figures.

    A system that one of them lacks is left out, as the others would have no partner.
    """
    folds = math.ceil(len(trainings) / rounds)
    groups = ([_listed(one) for one in trainings[fold::folds]] for fold in range(folds))
    return [
        {
            name: [outcome for systems in group for outcome in systems[name]]
            for name in group[0]
            if all(name in systems for systems in group)
        }
        for group in groups
    ]


def _listed(systems: Systems) -> dict[str, Sequence[Outcome]]:
    return {name: [one] if isinstance(one, Outcome) else one for name, one in systems.items()}


class Evidence:
    """A study's trainings. With `folds` each has its own test digits, and otherwise they share."""

    def __init__(self, trainings: Sequence[Systems], folds: bool = False) -> None:
        self.folds = folds
        self.trainings = [_listed(systems) for systems in trainings]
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
            key=lambda one: (list(ClaimVerdict).index(one.verdict), -one.interval.high),
        )

    def _judge_pair(self, claim: Claim, pair: tuple[str, ...]) -> Judgement:
        reaches = tuple(
            min(float(one.accepted.double().mean()) for name in pair for one in systems[name])
            for systems in self.trainings
        )
        first, second = (self._figures(name, claim.figure, reaches) for name in pair)
        interval = paired_interval(first, claim.factor * second, self.folds)
        means = (float(one[:, 0].mean().nan_to_num()) for one in (first, second))
        return Judgement.of(claim, interval, dict(zip(pair, means, strict=True)))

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
        resampling(samples, RESAMPLES, 2 * seed + offset).counts
        for offset, samples in enumerate((len(outcomes[0].wrong), outliers))
    )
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
