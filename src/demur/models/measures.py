"""Confidences that need a network's last hidden layer, and not only its class scores."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import torch
from torch import Tensor

from demur.models.base import squared_distances
from demur.rejection.base import one_hot
from demur.storage.storable import Storable

_DRAWS = 30
_RIDGE = 1e-4  # of the mean variance. A unit that never fires would make the covariance singular.
_ABSENT = -1e30  # a log probability that adds nothing, and that ONNX Runtime can subtract


@dataclass
class ClassGaussians(Storable):
    """A Gaussian for each class, all with one covariance (Lee et al., 2018)."""

    whitening: Tensor = field(repr=False)  # [feature, feature]
    centres: Tensor = field(repr=False)  # [class, feature], whitened

    @classmethod
    def fitted(cls, features: Tensor, labels: Tensor) -> Self:
        features, (present, index) = features.double(), labels.unique(return_inverse=True)
        members = one_hot(index, len(present)).double()
        means = members.T @ features / members.sum(0)[:, None]
        residuals = features - means[index]
        variances, axes = torch.linalg.eigh(residuals.T @ residuals / len(features))
        whitening = axes / (variances + _RIDGE * variances.mean() + 1e-12).sqrt()
        return cls(whitening.float(), (means @ whitening).float())

    def nearness(self, features: Tensor) -> Tensor:
        """Minus the log of the squared Mahalanobis distance to the nearest class."""
        whitened = features @ self.whitening.to(features)
        return -squared_distances(whitened, self.centres.to(features)).amin(1).log()


@dataclass
class Dropout(Storable):
    """Dropout of the last hidden layer, in training and again in scoring (Gal and Ghahramani).

    Every image is scored under the same masks, so its confidence depends on nothing but itself.
    """

    rate: float
    masks: Tensor = field(repr=False)  # [draw, feature]

    @classmethod
    def draw(cls, rate: float, features: int) -> Self:
        chances = torch.rand(_DRAWS, features, generator=torch.Generator().manual_seed(0))
        return cls(rate, (chances >= rate) / (1 - rate))

    def log_odds(
        self, features: Tensor, answers: Tensor, logits_of: Callable[[Tensor], Tensor]
    ) -> Tensor:
        """Of each answer's probability, averaged over the masks."""
        thinned = self.masks.to(features)[:, None] * features
        each = logits_of(thinned.flatten(0, 1)).log_softmax(1)
        summed = each.unflatten(0, (len(self.masks), -1)).logsumexp(0)
        own = one_hot(answers, summed.shape[1])
        return (summed * own).sum(1) - summed.masked_fill(own, _ABSENT).logsumexp(1)
