"""Criteria with nothing to learn."""

from dataclasses import dataclass

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.rejection.base import NEVER, Criterion, softplus
from demur.rejection.scores import TINY, Scores


@dataclass
class FirstRank(Criterion):
    """FRM (Wang 2.1): the best score. For an output code, the nearness of the nearest word."""

    def __call__(self, scores: Scores) -> Tensor:
        return scores.plain.amax(1)

    def weight(self, scores: Scores) -> Tensor:
        return 1 / (1 - self(scores)) if scores.kind == "distances" else self(scores)


@dataclass
class MaxLogit(FirstRank):
    """The largest logit: FRM under the name it has for softmax networks."""

    def applies(self, scores: Scores) -> bool:
        return scores.kind == "logits"


@dataclass
class TopTwoMargin(Criterion):
    """FTRM (Wang 2.1): the best score less the second, which is 0 for a tie."""

    def __call__(self, scores: Scores) -> Tensor:
        first, second = scores.plain.topk(2, dim=1).values.unbind(1)
        return first - second


@dataclass
class FisherRatio(Criterion):
    """LDAM (Wang Eq. 7): how far the best score stands from the rest, against their scatter."""

    def __call__(self, scores: Scores) -> Tensor:
        ranked = scores.ranked()
        first, rest = ranked[:, 0], ranked[:, 1:]
        scatter = (rest - rest.mean(1, keepdim=True)).square().mean(1) / 2
        # Where the rest are all equal, as with two classes, the distance alone gives the order.
        return (first - rest.mean(1)).square() / scatter.clamp(min=1e-12)


def _log_odds(logits: Tensor) -> Tensor:
    """log p/(1-p) of the best class of ranked logits."""
    return logits[:, 0] - logits[:, 1] - (logits[:, 1:] - logits[:, 1:2]).exp().sum(1).log()


class _Logarithmic(Criterion):
    def weight(self, scores: Scores) -> Tensor:
        return softplus(self(scores))


@dataclass
class MaxProbability(_Logarithmic):
    """The largest softmax probability, as log odds so that it never saturates at 1."""

    temperature: float = 1.0

    def __call__(self, scores: Scores) -> Tensor:
        return _log_odds(scores.logits().ranked() / self.temperature)

    def log_probabilities(self, scores: Scores) -> Tensor | None:
        if not self.learned and self.temperature == 1:
            return super().log_probabilities(scores)
        return (scores.logits().plain / self.temperature).log_softmax(1)


@dataclass
class Energy(_Logarithmic):
    """Minus the free energy, which is the log of the sum of exp(logit) (Liu et al., 2020)."""

    def __call__(self, scores: Scores) -> Tensor:
        best = scores.plain.amax(1)
        return best + (scores.plain - best[:, None]).exp().sum(1).log()

    def applies(self, scores: Scores) -> bool:
        return scores.kind == "logits"


@dataclass
class Supplied(_Logarithmic):
    """A confidence that the model supplies beside its scores, by its name in `Scores.measures`."""

    measure: str

    def __call__(self, scores: Scores) -> Tensor:
        if not self.applies(scores):
            raise DemurError(f"This method needs a model's {self.measure}, not only class scores.")
        return scores.measures[self.measure][0].to(scores.plain.dtype)

    def applies(self, scores: Scores) -> bool:
        return self.measure in scores.measures


@dataclass
class Entropy(_Logarithmic):
    """-log of the softmax's entropy, arranged so that it stays exact for very sure samples."""

    def __call__(self, scores: Scores) -> Tensor:
        logits = scores.logits().ranked()
        gaps = logits[:, :1] - logits[:, 1:]
        lead = gaps[:, 0]
        # With s = sum(exp(-gap)), H = log(1 + s) + sum(gap exp(-gap)) / (1 + s).
        # exp(-lead) is factored out of it.
        shares = (lead[:, None] - gaps).exp()
        odds = (shares.sum(1) * (-lead).exp()).clamp(min=1e-8)
        scaled = shares.sum(1) * odds.log1p() / odds + (gaps * shares).sum(1) / (1 + odds)
        return lead - scaled.log()


@dataclass
class HammingDistance(Criterion):
    """Stathopoulos 4.2.3: minus the bits in which the quantised output misses the chosen word."""

    limit: int = 1

    def __call__(self, scores: Scores) -> Tensor:
        if scores.bits is None or scores.codebook is None:
            raise DemurError("The Hamming rule needs an output code's bits, not only class scores.")
        missed = (scores.bits[0] >= 0) != (scores.codebook[scores.predicted()] > 0)
        return -missed.to(scores.plain.dtype).sum(1)

    def applies(self, scores: Scores) -> bool:
        return scores.bits is not None

    @property
    def own_threshold(self) -> float:
        return -self.limit


@dataclass
class RelativeDistance(Criterion):
    """Takahashi Eq. 3: (d2 - d1) / (d1 + d2). An outlier class competes, and may win."""

    def __call__(self, scores: Scores) -> Tensor:
        first, second = (-scores.plain.topk(2, dim=1).values).unbind(1)
        if scores.outlier is not None:
            second = torch.minimum(second, -scores.outlier[0].to(second.dtype))
        margin = (second - first) / (first + second).clamp(min=TINY)
        return margin.masked_fill(margin < 0, NEVER)

    def applies(self, scores: Scores) -> bool:
        return scores.kind == "distances"


@dataclass
class SoleClaim(Criterion):
    """Takahashi Eq. 2: one module claims the sample, z1 > a, and no other does, z2 < b.

    A threshold t stands for a = 0.5 + t and b = 0.5 - t + `leniency`.
    """

    leniency: float = 0.0

    def __call__(self, scores: Scores) -> Tensor:
        first, second = scores.plain.topk(2, dim=1).values.unbind(1)
        return torch.minimum(first - 0.5, 0.5 - second + self.leniency)

    def applies(self, scores: Scores) -> bool:
        return scores.kind == "memberships"

    @property
    def own_threshold(self) -> float:
        return 0.0
