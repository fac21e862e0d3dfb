"""Generalised learning vector quantisation, plain and class-modular (Takahashi section 3).

Trained without outliers they are the paper's methods (a) and (c); with them, (b) and (d).
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.models.base import FeatureClassifier, descend, squared_distances
from demur.rejection.base import one_hot
from demur.rejection.scores import OUTLIER, Scores
from demur.storage.storable import unfitted

_BATCH = 128


def _draw(indices: Tensor, count: int, generator: torch.Generator) -> Tensor:
    return indices[torch.randint(len(indices), (count,), generator=generator)]


def _k_means(vectors: Tensor, count: int, generator: torch.Generator) -> Tensor:
    vectors = vectors[torch.randperm(len(vectors), generator=generator)[: 100 * count]]
    centres = vectors[torch.arange(count) % len(vectors)]
    for _ in range(8):
        nearest = one_hot(squared_distances(vectors, centres).argmin(1), count).float()
        sizes = nearest.sum(0)[:, None]
        centres = torch.where(sizes > 0, nearest.T @ vectors / sizes.clamp(min=1), centres)
    return centres


@dataclass
class _Quantiser(FeatureClassifier):
    learns_outliers = True
    per_class: int = 30
    steps: int = 3000
    rate: float = 0.002
    sharpness: float = 10.0
    prototypes: Tensor = unfitted()

    def __post_init__(self) -> None:
        if min(self.per_class, self.steps, self.rate, self.sharpness) <= 0:
            raise DemurError("model.per_class, steps, rate and sharpness must be above 0.")

    def _cost(self, own: Tensor, other: Tensor) -> Tensor:
        """Sato and Yamada's cost, from squared distances to the nearest right and wrong one."""
        return torch.sigmoid(self.sharpness * (own - other) / (own + other)).mean()


@dataclass
class Glvq(_Quantiser):
    """Prototypes [class, prototype, feature]. Outliers, if it learns any, are one more class."""

    has_outlier_class: bool = False

    def fit_vectors(
        self, vectors: Tensor, labels: Tensor, classes: int, generator: torch.Generator
    ) -> None:
        self.has_outlier_class = bool((labels == OUTLIER).any())
        count = classes + self.has_outlier_class
        labels = labels % count
        self.prototypes = torch.stack(
            [_k_means(vectors[labels == one], self.per_class, generator) for one in range(count)]
        )

        def loss() -> Tensor:
            batch = torch.randint(len(labels), (2 * _BATCH,), generator=generator)
            nearest, own = self._nearest(vectors[batch]), one_hot(labels[batch], count)
            return self._cost(nearest[own], nearest.masked_fill(own, torch.inf).amin(1))

        descend([self.prototypes], loss, self.steps, self.rate)

    def score_vectors(self, vectors: Tensor) -> Scores:
        negated = -self._nearest(vectors).sqrt()[None]
        if self.has_outlier_class:
            return Scores(negated[..., :-1], "distances", outlier=negated[..., -1])
        return Scores(negated, "distances")

    def _nearest(self, vectors: Tensor) -> Tensor:
        every = squared_distances(vectors, self.prototypes.flatten(0, 1))
        return every.unflatten(1, self.prototypes.shape[:2]).min(2).values


@dataclass
class ModularGlvq(_Quantiser):
    """A two-class GLVQ for each class against all else, outliers included.

    Prototypes are [module, prototype, feature]: `per_class` of the module's class, then `others`.
    The modules share nothing; they are only batched together.
    """

    others: int = 120

    def fit_vectors(
        self, vectors: Tensor, labels: Tensor, classes: int, generator: torch.Generator
    ) -> None:
        masks = one_hot(labels, classes).T
        sides = [(mask.nonzero()[:, 0], (~mask).nonzero()[:, 0]) for mask in masks]
        self.prototypes = torch.stack(
            [
                torch.cat(
                    [
                        _k_means(vectors[own], self.per_class, generator),
                        _k_means(vectors[rest], self.others, generator),
                    ]
                )
                for own, rest in sides
            ]
        )

        def loss() -> Tensor:
            # Each module sees as many of its own class as of all the rest (3.2).
            batch = torch.cat(
                [_draw(side, _BATCH // 2, generator) for pair in sides for side in pair]
            )
            own, other = self._nearest(vectors[batch].unflatten(0, (classes, _BATCH)))
            inside = torch.arange(_BATCH) < _BATCH // 2
            return self._cost(torch.where(inside, own, other), torch.where(inside, other, own))

        descend([self.prototypes], loss, self.steps, self.rate)

    def score_vectors(self, vectors: Tensor) -> Scores:
        """Eq. 1, multiplied through by both squared distances."""
        own, other = self._nearest(vectors)
        return Scores((other / (own + other)).T[None], "memberships")

    def _nearest(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        every = squared_distances(vectors, self.prototypes)
        return every[..., : self.per_class].min(2).values, every[..., self.per_class :].min(
            2
        ).values
