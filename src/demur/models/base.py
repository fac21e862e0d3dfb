"""What every classifier offers, and what those on hand-made features share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.imaging.features import DirectionHistogram, Features
from demur.rejection.scores import OUTLIER, Scores
from demur.storage.storable import Storable


def as_images(frames: Tensor) -> Tensor:
    """Bytes [image, 28, 28] as a model's input: [image, 1, 28, 28] in [0, 1]."""
    return frames[:, None] / 255


class Classifier(Storable, ABC):
    @abstractmethod
    def score(self, images: Tensor) -> Scores:
        """The scores of one view."""


@dataclass
class FeatureClassifier(Classifier):
    """A classifier that fits itself to feature vectors, all at once and on the CPU."""

    learns_outliers: ClassVar[bool] = False
    features: Features = field(default_factory=DirectionHistogram)

    def fit(self, frames: Tensor, labels: Tensor, classes: int, seed: int = 0) -> None:
        if not self.learns_outliers and (labels == OUTLIER).any():
            raise DemurError(f"{type(self).__name__} cannot learn outliers. Set outliers.train=0.")
        vectors = torch.cat([self.features(as_images(batch)) for batch in frames.split(256)])
        self.fit_vectors(vectors, labels, classes, torch.Generator().manual_seed(seed))

    def score(self, images: Tensor) -> Scores:
        return self.score_vectors(self.features(images))

    @abstractmethod
    def fit_vectors(
        self, vectors: Tensor, labels: Tensor, classes: int, generator: torch.Generator
    ) -> None: ...

    @abstractmethod
    def score_vectors(self, vectors: Tensor) -> Scores: ...


def descend(tensors: Sequence[Tensor], loss: Callable[[], Tensor], steps: int, rate: float) -> None:
    """Minimise `loss` in place with Adam, its rate falling to 0."""
    optimiser = torch.optim.Adam([one.requires_grad_() for one in tensors], lr=rate, fused=True)
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = rate * (1 - step / steps)
        optimiser.zero_grad()
        with torch.enable_grad():
            loss().backward()
        optimiser.step()
    for tensor in tensors:
        if not tensor.requires_grad_(False).isfinite().all():
            raise DemurError("Training diverged. Lower model.rate.")


def squared_distances(vectors: Tensor, others: Tensor) -> Tensor:
    """[..., vector, other], by one matrix product."""
    lengths = vectors.square().sum(-1)[..., :, None] + others.square().sum(-1)[..., None, :]
    return (lengths - 2 * vectors @ others.mT).clamp(min=1e-12)
