"""A body and a head, as one network."""

from dataclasses import replace
from typing import Any, Self

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from demur.models.architectures import Architecture
from demur.models.base import Classifier
from demur.models.heads import Head
from demur.models.measures import ClassGaussians, Dropout
from demur.rejection.scores import Scores


class Network(nn.Module, Classifier):
    """Pixels in [0, 1] enter as (pixel - `input_mean`) / `input_scale`."""

    targets: Tensor  # the head's, kept with the weights so that a codebook never changes

    def __init__(
        self,
        architecture: Architecture,
        head: Head,
        targets: Tensor,
        input_mean: float = 0.13,
        input_scale: float = 0.31,
        dropout: Dropout | None = None,
        gaussians: ClassGaussians | None = None,
    ) -> None:
        super().__init__()
        self.architecture, self.head = architecture, head
        self.input_mean, self.input_scale = input_mean, input_scale
        self.dropout, self.gaussians = dropout, gaussians
        self.body = architecture.build()
        self.output = head.layer(architecture.widths[-1], targets.shape[1])
        self.register_buffer("targets", targets)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def inputs(self, images: Tensor) -> Tensor:
        """What the body sees."""
        extra = self.architecture.side - images.shape[-1]
        padded = F.pad(images, (extra // 2, extra - extra // 2) * 2)
        return (padded - self.input_mean) / self.input_scale

    def features(self, images: Tensor) -> Tensor:
        return self.body(self.inputs(images))

    def forward(self, images: Tensor) -> Tensor:
        features = self.features(images)
        if self.dropout and self.training:
            features = F.dropout(features, self.dropout.rate)
        return self.output(features).float()

    def loss(self, images: Tensor, labels: Tensor) -> Tensor:
        return self.head.loss(self(images), self.targets[labels])

    def score(self, images: Tensor) -> Scores:
        if not (self.dropout or self.gaussians):
            return self.head.scores(self(images), self.targets)
        features = self.features(images)
        scores = self._scores(features)
        measures = dict(scores.measures)
        if self.gaussians:
            measures["mahalanobis"] = self.gaussians.nearness(features)[None]
        if self.dropout:
            measures["mc_dropout"] = self.dropout.log_odds(
                features, scores.predicted(), lambda some: self._scores(some).values[0]
            )[None]
        return replace(scores, measures=measures)

    def _scores(self, features: Tensor) -> Scores:
        return self.head.scores(self.output(features).float(), self.targets)

    def to_fields(self) -> dict[str, Any]:
        names = ["architecture", "head", "input_mean", "input_scale"]
        names += [name for name in ("dropout", "gaussians") if getattr(self, name)]
        return {name: getattr(self, name) for name in names} | {"weights": dict(self.state_dict())}

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        weights = fields.pop("weights")
        with torch.random.fork_rng(devices=[]):  # Loading must not disturb the caller's seed.
            network = cls(targets=weights["targets"], **fields)
        network.load_state_dict(weights)
        return network.eval()
