"""Yin et al.: outputs transformed to confidences, and rejection by them, alone or fused."""

import copy
import math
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
    one_hot,
    softplus,
)
from demur.rejection.scores import TINY, Members, Scores
from demur.storage.storable import unfitted


@dataclass
class TransformedRank(Criterion):
    """r3 = `first` r1 + (1 - `first`) r2 (Eq. 9), so 1 gives r1 (Eq. 7) and 0 gives r2 (Eq. 8).

    `scaling` is global (Eq. 1), multivariate (Eq. 2) or gaussian (Eq. 3).
    `activation` is sigmoid (Eq. 4), exponential (Eq. 5) or linear (Eq. 6).
    """

    learned = True
    first: float = 0.5
    scaling: str = "global"
    activation: str = "sigmoid"
    slope: float = 1.0
    centre: float = 0.0

    def __post_init__(self) -> None:
        require_choice("scaling", self.scaling, ("global", "multivariate", "gaussian"))
        require_choice("activation", self.activation, ("sigmoid", "exponential", "linear"))

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        outputs = scores.plain
        if self.scaling == "global":
            self.slope, self.centre = 1 / (float(outputs.std()) + TINY), float(outputs.mean())
            return self
        target = one_hot(labels, scores.classes)
        own, other = outputs[target].mean(), outputs[~target].mean()
        variance = (outputs - torch.where(target, own, other)).square().mean()
        self.slope = max(float((own - other) / (variance + 1e-12)), 1e-12)
        if self.scaling == "multivariate":
            rival = outputs.masked_fill(target, NEVER).amax(1).mean()
            self.centre = float(own + rival) / 2
        else:
            self.centre = float(own + other) / 2 + math.log(scores.classes) / self.slope
        return self

    def measures(self, scores: Scores) -> Tensor:
        """g [sample, class]. The sigmoid and the exponential are normalised to sum to 1."""
        scaled = self.slope * (scores.plain - self.centre)
        if self.activation == "linear":
            return scaled
        if self.activation == "sigmoid":
            scaled = -softplus(-scaled)  # its logarithm
        return scaled.softmax(1)

    def rate(self, measures: Tensor) -> Tensor:
        """r itself for the linear activation; otherwise -log(1 - r), which does not saturate."""
        ranked = measures.topk(measures.shape[1], dim=1).values
        best, second = ranked[:, 0], ranked[:, 1]
        if self.activation == "linear":
            lead = (best - second) / best.abs().clamp(min=TINY)
            return self.first * best + (1 - self.first) * lead
        doubt = self.first * ranked[:, 1:].sum(1) + (1 - self.first) * second / best
        return -doubt.clamp(min=torch.finfo(doubt.dtype).tiny).log()

    def __call__(self, scores: Scores) -> Tensor:
        return self.rate(self.measures(scores))


@dataclass
class _Transformed(Method):
    rank: TransformedRank = field(default_factory=TransformedRank)
    fitted: list[TransformedRank] = field(default_factory=list)

    def fit(self, members: Members, labels: Tensor) -> Self:
        self.fitted = [copy.deepcopy(self.rank).fit(one, labels) for one in members]
        return self

    def measures(self, members: Members) -> Tensor:
        """[member, sample, class]"""
        pairs = zip(self.fitted, members, strict=True)
        return torch.stack([rank.measures(scores) for rank, scores in pairs])


@dataclass
class Agreement(_Transformed):
    """Section 2.2.1. Members that disagree on the label reject outright.

    Otherwise `or` rejects if any member does, `and` if all do, and `voting` if more than
    `tolerated` do, by default half.
    """

    rule: str = "and"
    tolerated: int | None = None

    def __post_init__(self) -> None:
        require_choice("The agreement rule", self.rule, ("or", "and", "voting"))

    def __call__(self, members: Members) -> Verdict:
        measures, count = self.measures(members), len(members)
        rated = torch.stack([self.rank.rate(one) for one in measures])
        half = count // 2 if self.tolerated is None else min(self.tolerated, count - 1)
        tolerated = {"or": 0, "and": count - 1, "voting": half}[self.rule]
        # More than k members fall below a threshold just when the (k + 1)th lowest does.
        confidence = rated.topk(count - tolerated, dim=0).values[-1]
        answers = torch.stack([one.predicted() for one in members])
        disagree = (answers != answers[0]).any(0)
        label = torch.where(disagree, measures.sum(0).argmax(1), answers[0])
        return Verdict(label, confidence.masked_fill(disagree, NEVER))


@dataclass
class LinearCombination(_Transformed):
    """Section 2.2.2: the average of the measures or, given a `loss`, their best weighted sum."""

    loss: str | None = None
    weights: Tensor = unfitted()

    def __post_init__(self) -> None:
        require_choice("loss", self.loss, (None, "ce", "mse", "mce"))

    def __call__(self, members: Members) -> Verdict:
        measures = self.measures(members)
        combined = (self.weights.to(measures)[:, None, None] * measures).sum(0)
        return Verdict(combined.argmax(1), self.rank.rate(combined))

    def fit(self, members: Members, labels: Tensor) -> Self:
        measures = super().fit(members, labels).measures(members).permute(1, 2, 0).float()
        target = one_hot(labels, members[0].classes)
        with torch.enable_grad():
            free = measures.new_zeros(len(members), requires_grad=True)
            optimiser = torch.optim.Adam([free], lr=0.1)
            for _ in range(40 if self.loss else 0):
                optimiser.zero_grad()
                self._loss(measures @ free.softmax(0), target).backward()
                optimiser.step()
        self.weights = free.detach().double().softmax(0)
        return self

    def _loss(self, combined: Tensor, target: Tensor) -> Tensor:
        if self.loss == "mse":
            return (combined - target.float()).square().mean()
        own = (combined * target).sum(1)
        if self.loss == "ce" and self.rank.activation == "linear":
            return (combined.logsumexp(1) - own).mean()
        if self.loss == "ce":
            return -own.clamp(min=1e-12).log().mean()
        rival = combined.masked_fill(target, NEVER).amax(1)
        return torch.sigmoid(4 * (rival - own) / combined.detach().std()).mean()
