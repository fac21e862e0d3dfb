"""Hand-made features. Each maps images [image, 1, 28, 28] in [0, 1] to [image, feature]."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import torch
import torch.nn.functional as F
from torch import Tensor

from demur.imaging import moments
from demur.storage.storable import Storable


class Features(Storable, ABC):
    @abstractmethod
    def __call__(self, images: Tensor) -> Tensor: ...


@dataclass
class DirectionHistogram(Features):
    """400 weighted direction histogram features, as used by Yin and by Takahashi.

    The strength of the contour in each of 16 directions is gathered around 5 x 5 points with
    Gaussian weights. A power below 1 then makes the values more nearly normal.
    With `upright`, the image first loses its slant and takes a standard size.
    """

    power: float = 0.5
    upright: bool = False

    def __call__(self, images: Tensor) -> Tensor:
        images = moments.upright(images) if self.upright else images
        directions, points, side = 16, 5, images.shape[-1]
        sobel = torch.outer(images.new_tensor([1, 2, 1]), images.new_tensor([-1, 0, 1])) / 8
        dx, dy = F.conv2d(images, torch.stack([sobel, sobel.T])[:, None], padding=1).split(1, 1)
        position = torch.atan2(dy, dx) * (directions / (2 * math.pi))
        lower, strength = position.floor(), torch.hypot(dx, dy)
        upper_share = position - lower
        planes = images.new_zeros(len(images), directions, side, side)
        planes.scatter_add_(1, lower.long() % directions, strength * (1 - upper_share))
        planes.scatter_add_(1, (lower.long() + 1) % directions, strength * upper_share)

        pixels = torch.arange(side, device=images.device)
        centres = torch.linspace(5.5, side - 5.5, points, device=images.device)
        weights = torch.exp(-((pixels - centres[:, None]) ** 2) / (2 * 2.0**2))
        gathered = weights @ planes @ weights.T
        gathered = (gathered.roll(1, 1) + 2 * gathered + gathered.roll(-1, 1)) / 4
        return F.normalize(gathered.flatten(1).pow(self.power), dim=1)


def binary_16(images: Tensor) -> Tensor:
    """The 16 x 16 smoothed, centred, binary images of Cakmakov section 2: [image, row, column]."""
    middle = images[..., 4:25, 4:25]
    return (F.interpolate(middle, size=16, mode="bilinear", antialias=True)[:, 0] > 0.35).float()


@dataclass
class StatisticalFeatures(Features):
    """Cakmakov 2.2: the lit share of 16 columns, 16 rows, 22 diagonals and 8 zones.

    The paper's zones are in a missing figure. These are a grid of 4 rows by 2 columns.
    """

    def __call__(self, images: Tensor) -> Tensor:
        lit = binary_16(images)
        diagonals = [
            image.diagonal(offset, 1, 2).mean(1)
            for image in (lit, lit.flip(2))
            for offset in range(-5, 6)
        ]
        zones = F.avg_pool2d(lit, (4, 8)).flatten(1)
        return torch.cat([lit.mean(1), lit.mean(2), torch.stack(diagonals, 1), zones], dim=1)
