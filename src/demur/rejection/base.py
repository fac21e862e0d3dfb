"""The two kinds of thing that rate an answer: criteria for one model, methods for a committee."""

import copy
import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

import torch
from torch import Tensor

from demur.guarantee.graded import is_accepted
from demur.rejection.scores import Members, Scores
from demur.storage.storable import Storable

NEVER = -math.inf  # the confidence of a sample that a method rejects at any threshold


class Verdict(NamedTuple):
    label: Tensor  # [sample]
    confidence: Tensor  # [sample]; only the order matters

    def accepted(self, threshold: float | Tensor) -> Tensor:
        return is_accepted(self.confidence, threshold)


class Criterion(Storable, ABC):
    """How sure one model is of its best class. Subclasses are dataclasses."""

    learned: ClassVar[bool] = False

    @abstractmethod
    def __call__(self, scores: Scores) -> Tensor:
        """Confidence, [sample]."""

    def weight(self, scores: Scores) -> Tensor:
        """What a vote is worth. Were it always negative, the fewest votes would win."""
        return self(scores)

    def applies(self, scores: Scores) -> bool:
        """Whether it can rate such scores. If not, a comparison leaves it out."""
        return True

    def log_probabilities(self, scores: Scores) -> Tensor | None:
        """[sample, class], where the scores stand for probabilities."""
        if scores.kind not in ("logits", "probabilities"):
            return None
        return scores.logits().plain.log_softmax(1)

    def fit(self, scores: Scores, labels: Tensor) -> Self:
        return self

    @property
    def own_threshold(self) -> float | None:
        """The threshold that the criterion's paper fixes, if any."""
        return None


class Method(Storable, ABC):
    """A label and a confidence from any number of members. Subclasses are dataclasses."""

    reads_views: ClassVar[bool] = False  # if so, a threshold holds only for as many squints

    @abstractmethod
    def __call__(self, members: Members) -> Verdict: ...

    def applies(self, members: Members) -> bool:
        return len(members) > 1

    def log_probabilities(self, members: Members) -> Tensor | None:
        """[sample, class], if its answer is the likeliest class of one distribution."""
        return None

    def fit(self, members: Members, labels: Tensor) -> Self:
        return self

    @property
    def learned(self) -> bool:
        return type(self).fit is not Method.fit

    @property
    def own_threshold(self) -> float | None:
        """The threshold that the method's paper fixes, if any."""
        return None


def fit_each(criterion: Criterion, members: Members, labels: Tensor) -> list[Criterion]:
    return [copy.deepcopy(criterion).fit(scores, labels) for scores in members]


def one_hot(labels: Tensor, classes: int) -> Tensor:
    return labels[..., None] == torch.arange(classes, device=labels.device)


def softplus(values: Tensor) -> Tensor:
    """log(1 + exp(values)), in steps that ONNX Runtime has in double precision."""
    return values.clamp(min=0) + (-values.abs()).exp().log1p()


def by_margin(values: Tensor) -> Verdict:
    """The best class of [sample, class], with its lead over the second as the confidence."""
    first, second = values.topk(2, dim=1).values.unbind(1)
    return Verdict(values.argmax(1), first - second)


def cross_fitted(method: Method, members: Members, labels: Tensor) -> Verdict:
    """The verdict on each half of the samples, from the method fitted on the other half."""
    if not method.learned:
        return method(members)
    label, confidence = torch.empty_like(labels), torch.empty_like(members[0].plain[:, 0])
    for start in (0, 1):
        seen, unseen = slice(1 - start, None, 2), slice(start, None, 2)
        fitted = copy.deepcopy(method).fit([one.take(seen) for one in members], labels[seen])
        verdict = fitted([one.take(unseen) for one in members])
        # The two fits have scales of their own, so they are pooled by rank.
        values = verdict.confidence.contiguous()
        ranks = torch.searchsorted(values.sort().values, values, right=True)
        label[unseen], confidence[unseen] = verdict.label, ranks / len(values)
    return Verdict(label, confidence)
