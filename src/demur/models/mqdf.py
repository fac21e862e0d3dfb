"""Kimura's modified quadratic discriminant function, one of Yin's members."""

from dataclasses import dataclass

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.models.base import FeatureClassifier
from demur.rejection.scores import Scores
from demur.storage.storable import unfitted


@dataclass
class Mqdf(FeatureClassifier):
    """A Gaussian a class that keeps `axes` principal axes.

    Every other direction gets one variance: `minor` times the mean variance of the features.
    """

    axes: int = 40
    minor: float = 0.5
    means: Tensor = unfitted()  # [class, feature]
    bases: Tensor = unfitted()  # [class, feature, axis]
    variances: Tensor = unfitted()  # [class, axis]
    floor: float = 0.0

    def __post_init__(self) -> None:
        if self.axes < 1 or self.minor <= 0:
            raise DemurError("model.axes and model.minor must be above 0.")

    def fit_vectors(
        self, vectors: Tensor, labels: Tensor, classes: int, generator: torch.Generator
    ) -> None:
        groups = [vectors[labels == label].double() for label in range(classes)]
        covariances = torch.stack([group.T.cov(correction=0) for group in groups])
        variances, bases = torch.linalg.eigh(covariances)
        self.means = torch.stack([group.mean(0) for group in groups]).float()
        self.floor = max(self.minor * float(variances.mean()), 1e-9)
        self.variances = variances[:, -self.axes :].clamp(min=self.floor).float()
        self.bases = bases[:, :, -self.axes :].float()

    def score_vectors(self, vectors: Tensor) -> Scores:
        """The log-likelihood of each class, up to a constant."""
        offsets = vectors - self.means[:, None]
        along = (offsets @ self.bases).square()
        principal = (along / self.variances[:, None]).sum(2)
        residual = (offsets.square().sum(2) - along.sum(2)) / self.floor
        volume = (self.variances / self.floor).log().sum(1, keepdim=True)
        return Scores(-(principal + residual + volume).T[None] / 2, "logits")
