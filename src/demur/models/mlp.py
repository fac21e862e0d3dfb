"""A three-layer perceptron on features (Yin, Cakmakov), with Optimal Cell Damage."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.models.architectures import scaled_tanh, scaled_tanh_slope
from demur.models.base import FeatureClassifier, descend
from demur.models.heads import PlaceCode
from demur.rejection.scores import Scores
from demur.storage.storable import unfitted

_BATCH = 128


@dataclass
class Mlp(FeatureClassifier):
    """`prune` is the share of the inputs to delete, least salient first (Cakmakov 2.3)."""

    learns_outliers = True
    hidden: int = 300
    epochs: int = 20
    rate: float = 0.003
    prune: float = 0.0
    kept: Tensor = unfitted()  # the indices of the inputs in use
    mean: Tensor = unfitted()
    scale: Tensor = unfitted()
    inner: Tensor = unfitted()  # each layer's last row is its bias
    outer: Tensor = unfitted()

    def __post_init__(self) -> None:
        if not 0 <= self.prune < 1 or min(self.hidden, self.epochs) < 1:
            raise DemurError("model.prune is in [0, 1); model.hidden and model.epochs are above 0.")

    def fit_vectors(
        self, vectors: Tensor, labels: Tensor, classes: int, generator: torch.Generator
    ) -> None:
        count = vectors.shape[1]
        self.kept, self.mean = torch.arange(count), vectors.mean(0)
        self.scale = vectors.std(0) + 0.1 * vectors.std() + 1e-6
        self.inner = torch.randn(count + 1, self.hidden, generator=generator) / (2 * count**0.5)
        self.outer = torch.randn(self.hidden + 1, classes, generator=generator) / self.hidden
        wanted = PlaceCode().targets(classes)[labels]

        def train(epochs: float, rate: float) -> None:
            inputs = self._inputs(vectors)

            def loss() -> Tensor:
                batch = torch.randint(len(inputs), (_BATCH,), generator=generator)
                return PlaceCode().loss(self._layers(inputs[batch])[1], wanted[batch])

            steps = math.ceil(epochs * max(len(inputs) / _BATCH, 20))
            descend([self.inner, self.outer], loss, steps, rate)

        train(self.epochs, self.rate)
        for _ in range(math.ceil(self.prune * count)):
            stays = torch.arange(len(self.inner)) != self.saliency(vectors[:5000]).argmin()
            self.kept, self.inner = self.kept[stays[:-1]], self.inner[stays]
            train(0.5, self.rate / 3)
        if self.prune:
            train(self.epochs / 2, self.rate / 2)

    def saliency(self, vectors: Tensor) -> Tensor:
        """For each input, the sum of H w^2 / 2 over its weights, H being the Hessian's diagonal."""
        inputs = self._inputs(vectors)
        hidden, outputs = self._layers(inputs)
        curvature = scaled_tanh_slope(scaled_tanh(outputs)).square() @ self.outer[:-1].square().T
        hessian = inputs.square().T @ (curvature * scaled_tanh_slope(hidden).square()) / len(inputs)
        return (hessian * self.inner[:-1].square()).sum(1) / 2

    def score_vectors(self, vectors: Tensor) -> Scores:
        return Scores(scaled_tanh(self._layers(self._inputs(vectors))[1])[None], "tanh")

    def _inputs(self, vectors: Tensor) -> Tensor:
        return ((vectors - self.mean) / self.scale)[:, self.kept]

    def _layers(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        hidden = scaled_tanh(inputs @ self.inner[:-1] + self.inner[-1])
        return hidden, hidden @ self.outer[:-1] + self.outer[-1]
