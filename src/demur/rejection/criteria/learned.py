"""Criteria that are fitted to a model's own mistakes."""

import math
from dataclasses import dataclass
from typing import Self

import torch
from scipy import optimize
from torch import Tensor

from demur.errors import CannotFit
from demur.rejection.base import Criterion, one_hot
from demur.rejection.criteria.linear_svm import separate
from demur.rejection.criteria.plain import MaxProbability
from demur.rejection.scores import TINY, Scores
from demur.storage.storable import unfitted


def _mistakes(scores: Scores, labels: Tensor) -> Tensor:
    wrong = scores.predicted() != labels
    if not wrong.any():
        raise CannotFit("there are no errors to learn from")
    if wrong.all():
        raise CannotFit("there are no correct answers to learn from")
    return wrong


def _spread_out(values: Tensor, count: int) -> Tensor:
    """The indices of at most `count` values, evenly spaced in rank."""
    count = min(count, len(values))
    return values.argsort(stable=True)[((torch.arange(count) + 0.5) * len(values) / count).long()]


@dataclass
class _LinearInRanks(Criterion):
    """A weighted sum of the sorted scores, plus a constant (Wang Eq. 11)."""

    learned = True
    weights: Tensor = unfitted()
    bias: float = 0.0

    def __call__(self, scores: Scores) -> Tensor:
        ranked = scores.ranked()
        return (ranked * self.weights.to(ranked)).sum(1) + self.bias


@dataclass
class SvmMargin(_LinearInRanks):
    """SVMM (Wang 3.2): a linear SVM that tells right answers from wrong, scaled to [0, 1].

    `error_weight` is the weight of an error at the thesis's rate of 216 in 60,000. At other rates
    it is scaled to keep the same balance. At most `rows` samples of each class enter the SVM,
    weighted to stand for the rest. `cost` is libsvm's C for one error. It is low because a
    validation split has few errors, which the thesis's C would fit to the last one.
    """

    error_weight: float = 400.0
    rows: int = 500
    cost: float = 0.3

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        wrong, ranked = _mistakes(scores, labels).cpu(), scores.ranked().cpu()
        margins = ranked[:, 0] - ranked[:, 1]
        right_rows, wrong_rows = (
            ranked[group][_spread_out(margins[group], self.rows)] for group in (~wrong, wrong)
        )
        # libsvm converges slowly on large values, as logits and distances can be.
        rows = (torch.cat([right_rows, wrong_rows]) - ranked.mean(0)) / ranked.std().clamp(min=TINY)
        balance = self.error_weight * 216 / (60_000 - 216)
        right_weight = len(wrong_rows) / len(right_rows) / balance
        right, errors = (one.numpy() for one in rows.split([len(right_rows), len(wrong_rows)]))
        weights = torch.from_numpy(separate(right, errors, self.cost, right_weight)).to(rows)
        low, high = (ranked @ weights).aminmax()
        span = (high - low).clamp(min=TINY)
        self.weights, self.bias = weights / span, float(-low / span)
        return self


@dataclass
class AreaSearch(_LinearInRanks):
    """AUCM (Wang 3.3): FR + w SR, with the w that gives the largest area under reliability."""

    limit: float = 5.0
    step: float = 0.05
    thresholds: int = 200

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        wrong, ranked = _mistakes(scores, labels), scores.ranked()
        steps = round(self.limit / self.step)
        grid = torch.arange(-steps, steps + 1).to(ranked) * self.step
        grid = grid[(grid + 1).abs().argsort(stable=True)]  # Of equals, the nearest to FTRM wins.
        areas = [
            self._areas(ranked[:, 0] + chunk[:, None] * ranked[:, 1], wrong)
            for chunk in grid.split(max(1, 2**20 // len(ranked)))
        ]
        self.weights = torch.zeros_like(ranked[0])
        self.weights[0], self.weights[1] = 1, grid[torch.cat(areas).argmax()]
        return self

    def _areas(self, values: Tensor, wrong: Tensor) -> Tensor:
        """For [weight, sample], trapezoids between equally spaced thresholds (Figure 10)."""
        low, high = values.aminmax(dim=1, keepdim=True)
        bins = ((high - values) * (self.thresholds / (high - low).clamp(min=TINY))).long()
        empty = values.new_zeros(len(values), self.thresholds + 1)
        accepted = empty.scatter_add(1, bins, torch.ones_like(values)).cumsum(1)
        errors = empty.scatter_add(1, bins, wrong.to(values).expand_as(values)).cumsum(1)
        reliability = 1 - errors / accepted
        # The first bin is closed off flat, or a w that crowds it would lose area for nothing.
        return torch.trapezoid(reliability, accepted) + reliability[:, 0] * accepted[:, 0]


@dataclass
class RankWeights(_LinearInRanks):
    """AUCM over all ranks (Wang 6.2): gradient descent on a smooth count of misordered pairs."""

    steps: int = 40

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        wrong, ranked = _mistakes(scores, labels), scores.ranked()
        margins = ranked[:, 0] - ranked[:, 1]
        errors = ranked[wrong][_spread_out(margins[wrong], 100)].float()
        others = ranked[~wrong][_spread_out(margins[~wrong], 400)].float()
        start = torch.zeros_like(errors[0])
        start[0], start[1] = 1, -1
        with torch.enable_grad():
            change = torch.zeros_like(start, requires_grad=True)
            optimiser = torch.optim.Adam([change], lr=0.04)
            for _ in range(self.steps):
                bad, good = errors @ (start + change), others @ (start + change)
                width = 0.25 * torch.cat([bad, good]).std() + 1e-9
                misordered = torch.sigmoid((bad[:, None] - good) / width).mean()
                # A few dozen errors cannot support ten free weights, so stay near FTRM.
                loss = misordered + change.square().sum() * (0.1 / len(errors))
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
        self.weights = (start + change).detach().double()
        return self


def fit_temperature(scores: Scores, labels: Tensor) -> float:
    """The softmax temperature of greatest likelihood."""
    if not len(labels):
        raise CannotFit("there are no samples to learn from")
    logits = scores.logits().plain
    # Smoothing by one sample keeps the temperature above 0 where there are no errors.
    doubt = 1 / (len(labels) + 2)
    targets = one_hot(labels, scores.classes) * (1 - doubt) + doubt / scores.classes
    targets = targets / targets.sum(1, keepdim=True)

    def loss(log_temperature: float) -> float:
        return -float(((logits / math.exp(log_temperature)).log_softmax(1) * targets).sum())

    scale = math.log(float(logits.std()) + TINY)
    bounds = scale - 7, scale + 4
    return math.exp(optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3}).x)


@dataclass
class TemperedProbability(MaxProbability):
    """The largest softmax probability after temperature scaling."""

    learned = True

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        self.temperature = fit_temperature(scores, labels)
        return self
