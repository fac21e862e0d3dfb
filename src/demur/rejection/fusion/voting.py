"""Committees: the mean of scores, and Wang's voting rules (chapters 4 and 5)."""

import copy
from dataclasses import dataclass, field
from typing import Self

import torch
from torch import Tensor

from demur.errors import require_choice
from demur.rejection.base import (
    NEVER,
    Criterion,
    Method,
    Verdict,
    fit_each,
    one_hot,
)
from demur.rejection.criteria.learned import fit_temperature
from demur.rejection.criteria.plain import TopTwoMargin
from demur.rejection.scores import TINY, Members, Scores
from demur.storage.storable import Storable, unfitted


@dataclass
class CommonScale(Storable):
    """Members as they are if they are alike, and otherwise as calibrated probabilities."""

    temperatures: list[float] = field(default_factory=list)

    def fit(self, members: Members, labels: Tensor, always: bool = False) -> Self:
        needed = always or not self.alike(members)
        self.temperatures = [fit_temperature(one, labels) for one in members] if needed else []
        return self

    @staticmethod
    def alike(members: Members) -> bool:
        if len(members) == 1:
            return True
        spreads = [float(one.plain.std()) for one in members]
        return len({one.kind for one in members}) == 1 and max(spreads) <= 2 * min(spreads)

    def __call__(self, members: Members) -> Members:
        if not self.temperatures and len({one.kind for one in members}) > 1:  # nothing to fit on
            return [Scores(one.unit()[None], "probabilities") for one in members]
        if not self.temperatures:
            return members
        return [
            Scores((one.logits().values / temperature).softmax(2), "probabilities")
            for one, temperature in zip(members, self.temperatures, strict=True)
        ]


def mean(members: Members) -> Scores:
    """The mean of like members. Their codebooks may differ, so their bits are dropped."""
    if len(members) == 1:
        return members[0]
    measures = {
        name: torch.stack([one.measures[name][:1] for one in members]).mean(0)
        for name in members[0].measures
        if all(name in one.measures for one in members)
    }
    values = torch.stack([one.plain for one in members]).mean(0)[None]
    return Scores(values, members[0].kind, measures=measures)


@dataclass
class MeanScores(Method):
    """A criterion on the mean of the members' scores. With one member, just the criterion."""

    criterion: Criterion = field(default_factory=TopTwoMargin)
    scale: CommonScale = field(default_factory=CommonScale)

    def __call__(self, members: Members) -> Verdict:
        scores = mean(self.scale(members))
        return Verdict(scores.predicted(), self.criterion(scores))

    def log_probabilities(self, members: Members) -> Tensor | None:
        return self.criterion.log_probabilities(mean(self.scale(members)))

    def applies(self, members: Members) -> bool:
        alike = CommonScale.alike(members)
        return self.criterion.applies(
            mean(members) if alike else Scores(members[0].values, "probabilities")
        )

    def fit(self, members: Members, labels: Tensor) -> Self:
        scores = mean(self.scale.fit(members, labels)(members))
        self.criterion = copy.deepcopy(self.criterion).fit(scores, labels)
        return self

    @property
    def learned(self) -> bool:
        return self.criterion.learned

    @property
    def own_threshold(self) -> float | None:
        return self.criterion.own_threshold


def ballots(members: Members) -> Tensor:
    """[member, sample, class]: true at each member's answer."""
    return one_hot(torch.stack([one.predicted() for one in members]), members[0].classes)


@dataclass
class HardVote(Method):
    """Wang 4.2.1: the number of votes for the winner. Its own rule asks for `votes`, or for all."""

    votes: int | None = None

    def __call__(self, members: Members) -> Verdict:
        counts = ballots(members).to(members[0].plain.dtype).sum(0)
        tie_break = torch.stack([one.unit() for one in members]).mean(0) / 2
        return Verdict((counts + tie_break).argmax(1), counts.amax(1))

    def fit(self, members: Members, labels: Tensor) -> Self:
        self.votes = self.votes or len(members)
        return self

    @property
    def learned(self) -> bool:
        return False

    @property
    def own_threshold(self) -> float | None:
        return self.votes


def specialist_confidence(errors: Tensor, rule: str) -> Tensor:
    """Conf of Eq. 15 (s1) or Eq. 16 (s2), from errors [member, true class]."""
    if rule == "s1":
        return (errors == errors.amin(0)).double()
    return 1 - errors.double() / errors.amax(0).clamp(min=1)


@dataclass
class SoftVote(Method):
    """Wang Eq. 14: votes weighted by a criterion; with `specialists`, Eq. 17."""

    criterion: Criterion = field(default_factory=TopTwoMargin)
    specialists: str | None = None
    scale: CommonScale = field(default_factory=CommonScale)
    fitted: list[Criterion] = field(default_factory=list)
    bonus: Tensor = unfitted()  # [member, class]

    def __post_init__(self) -> None:
        require_choice("specialists", self.specialists, (None, "s1", "s2"))

    def __call__(self, members: Members) -> Verdict:
        members = self.scale(members)
        votes = ballots(members)
        pairs = zip(self.fitted or [self.criterion] * len(members), members, strict=True)
        weights = torch.stack([criterion.weight(one) for criterion, one in pairs])[..., None]
        if self.specialists:
            weights = weights * (1 + self.bonus.to(weights)[:, None])
        totals = torch.where(votes, weights.clamp(min=-1 / TINY), 0).sum(0)
        # Weights can be negative, and a class without a vote must not win with its 0.
        totals = totals.masked_fill(~votes.any(0), NEVER)
        return Verdict(totals.argmax(1), totals.amax(1))

    def applies(self, members: Members) -> bool:
        return len(members) > 1 and MeanScores(self.criterion).applies(members)

    def fit(self, members: Members, labels: Tensor) -> Self:
        members = self.scale.fit(members, labels)(members)
        self.fitted = fit_each(self.criterion, members, labels)
        if self.specialists:
            missed = one_hot(labels, members[0].classes) & ~ballots(members)
            self.bonus = specialist_confidence(missed.sum(1), self.specialists)
        return self

    @property
    def learned(self) -> bool:
        return self.criterion.learned or self.specialists is not None


@dataclass
class MutualInformation(Method):
    """Minus the disagreement: the entropy of the members' mean less their mean entropy."""

    scale: CommonScale = field(default_factory=CommonScale)

    def __call__(self, members: Members) -> Verdict:
        each = torch.stack([one.plain for one in self.scale(members)]).clamp(min=TINY)
        together = each.mean(0)
        return Verdict(together.argmax(1), -(each * (each / together).log()).sum(2).mean(0))

    def fit(self, members: Members, labels: Tensor) -> Self:
        self.scale.fit(members, labels, always=True)
        return self
