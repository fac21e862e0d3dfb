"""Heads that learn when not to answer. `rejection=abstention` rates an answer by what they say."""

from dataclasses import dataclass, replace

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from demur.errors import DemurError
from demur.models.heads import Head, Softmax
from demur.rejection.scores import Scores


def _with_abstention(logits: Tensor, log_odds_of_answering: Tensor) -> Scores:
    scores = Softmax().scores(logits, logits)
    return replace(scores, measures={"abstention": log_odds_of_answering[None]})


@dataclass
class Gambler(Head):
    """Deep Gamblers (Liu et al., 2019). The network splits a stake over the classes and a reserve.

    The true class pays `payoff` times its bet, the reserve is kept, and the loss is minus the log
    of the result. The lower the payoff, the more it keeps back. For an outlier no class pays.
    """

    payoff: float = 6.0

    def __post_init__(self) -> None:
        if self.payoff <= 1:
            raise DemurError(f"head.payoff must be above 1, or no bet pays. It is {self.payoff:g}.")

    def targets(self, classes: int) -> Tensor:
        """What a stake on each output returns, as a share of the best return."""
        returns = torch.eye(classes + 1)
        returns[:-1, -1] = 1 / self.payoff
        return returns

    def scores(self, outputs: Tensor, targets: Tensor) -> Scores:
        bets, reserve = outputs[:, :-1], outputs[:, -1]
        return _with_abstention(bets, bets.logsumexp(1) - reserve)

    def loss(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        return self.losses(outputs, wanted).mean()

    def losses(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        return -(outputs.log_softmax(1) + wanted.log()).logsumexp(1)


class _ThreeBranches(nn.Module):
    """The class logits, those of the auxiliary classifier, and last the logit of answering."""

    def __init__(self, features: int, outputs: int) -> None:
        super().__init__()
        self.classes = nn.Linear(features, outputs - 1)
        self.selection = nn.Sequential(
            nn.Linear(features, features, bias=False),
            nn.BatchNorm1d(features),
            nn.ReLU(),
            nn.Linear(features, 1),
        )

    def forward(self, features: Tensor) -> Tensor:
        return torch.cat([self.classes(features), self.selection(features)], 1)


@dataclass
class SelectiveNet(Head):
    """SelectiveNet (Geifman and El-Yaniv, 2019): it learns which samples to answer.

    The loss is the cross-entropy over those it selects, plus `penalty` times the square of its
    shortfall from `coverage`. That has the weight `share`. The rest goes to an auxiliary
    classifier of all samples, so that the body does not forget the hard ones.
    """

    coverage: float = 0.9
    penalty: float = 32.0
    share: float = 0.5

    def __post_init__(self) -> None:
        if not (0 < self.coverage <= 1 and 0 < self.share <= 1 and self.penalty >= 0):
            raise DemurError(
                "head.coverage and head.share are within (0, 1], and head.penalty is at least 0."
            )

    def targets(self, classes: int) -> Tensor:
        return F.pad(Softmax().targets(classes).repeat(1, 2), (0, 1))

    def layer(self, features: int, outputs: int) -> nn.Module:
        return _ThreeBranches(features, outputs)

    def scores(self, outputs: Tensor, targets: Tensor) -> Scores:
        return _with_abstention(outputs[:, : len(targets) - 1], outputs[:, -1])

    def loss(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        main, auxiliary = self._cross_entropies(outputs, wanted)
        selected = outputs[:, -1].sigmoid()
        risk = (main * selected).sum() / selected.sum().clamp(min=1e-6)
        shortfall = (self.coverage - selected.mean()).relu()
        selective = risk + self.penalty * shortfall.square()
        return self.share * selective + (1 - self.share) * auxiliary.mean()

    def losses(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        return self._cross_entropies(outputs, wanted)[1]

    @staticmethod
    def _cross_entropies(outputs: Tensor, wanted: Tensor) -> list[Tensor]:
        pairs = zip(outputs[:, :-1].chunk(2, 1), wanted[:, :-1].chunk(2, 1), strict=True)
        return [F.cross_entropy(logits, truth, reduction="none") for logits, truth in pairs]
