"""Affine and elastic distortion of whole batches, and squinting (Stathopoulos 4.1).

Images are floats [image, 1, row, column] with a ground of 0. A displacement field is
[image, 2, row, column]: x, then y, in pixels.
"""

import math
from dataclasses import dataclass, field
from functools import cache

import torch
import torch.nn.functional as F
from torch import Tensor

from demur.errors import DemurError
from demur.imaging.normalisation import SIDE
from demur.storage.storable import Storable


def warp(images: Tensor, fields: Tensor) -> Tensor:
    """D(x, y) = I(x - dX, y - dY), interpolated linearly (4.1.2)."""
    side = images.shape[-1]
    steps = torch.linspace(-1, 1, side, device=images.device, dtype=images.dtype)
    identity = torch.stack(torch.meshgrid(steps, steps, indexing="xy"))
    grid = torch.add(identity, fields, alpha=-2 / (side - 1)).permute(0, 2, 3, 1)
    return F.grid_sample(images, grid.expand(images.shape[0], -1, -1, -1), align_corners=True)


@dataclass(frozen=True)
class Distortion(Storable):
    """The sum of random displacement fields. Each affine part is uniform within +- its setting."""

    scale: float = 0.0  # share of the size, the same both ways (Eq. 4.1, 4.2)
    stretch: float = 0.0  # share of the size, each way on its own
    rotation: float = 0.0  # degrees (Eq. 4.3, 4.4)
    slant: float = 0.0  # horizontal pixels per pixel of height
    shift: float = 0.0  # pixels
    elastic: float = 0.0  # RMS pixels along each axis (Eq. 4.6, 4.7)
    sigma: float = 4.0  # pixels over which the elastic field is smooth
    thickness: float = 0.0  # share of a one-pixel dilation or erosion of the strokes

    def __post_init__(self) -> None:
        if self.sigma <= 0 or min(self.to_fields().values()) < 0:
            raise DemurError("Distortion settings cannot be negative, and sigma must be above 0.")

    @property
    def is_identity(self) -> bool:
        return self == Distortion(sigma=self.sigma)

    def fields(self, count: int, generator: torch.Generator, device: torch.device) -> Tensor:
        limits, basis = _tables(self, device)
        draws = torch.rand(count, len(limits), generator=generator, device=device)
        scale, wide, tall, angle, slant, right, down = ((2 * draws - 1) * limits).unbind(1)
        cos, sin = angle.cos() - 1, angle.sin()
        affine = torch.stack(
            [scale + wide + cos, slant + sin, right, -sin, scale + tall + cos, down]
        )
        noise = torch.randn(count, 2, len(basis) - 3, generator=generator, device=device)
        weights = torch.cat([affine.T.reshape(count, 2, 3), noise], dim=2)
        return (weights @ basis).view(count, 2, SIDE, SIDE)

    def __call__(self, images: Tensor, generator: torch.Generator) -> Tensor:
        if self.is_identity:
            return images
        images = warp(images, self.fields(len(images), generator, images.device))
        if self.thickness:
            draw = torch.rand(len(images), 1, 1, 1, generator=generator, device=images.device)
            amount = (2 * draw - 1) * self.thickness
            # Erosion is dilation of the negative. It takes half the dose, or thin strokes vanish.
            sign = amount.sign()
            changed = sign * F.max_pool2d(sign * images, 3, stride=1, padding=1)
            images = images.lerp(changed, torch.maximum(amount, -amount / 2))
            images = images / images.amax((1, 2, 3), keepdim=True).clamp(min=0.1)
        return images


@cache
def _tables(distortion: Distortion, device: torch.device) -> tuple[Tensor, Tensor]:
    """The affine limits, and fields [basis, pixel] whose weighted sum is any displacement.

    Blurred noise has few degrees of freedom. Drawing only those gives fields with the covariance
    of the thesis's convolution, from a twentieth of the random numbers and one matrix product.
    """
    d = distortion
    limits = [d.scale, d.stretch, d.stretch, math.radians(d.rotation), d.slant, d.shift, d.shift]
    offsets = torch.arange(SIDE, dtype=torch.float64) - SIDE // 2
    x, y = torch.meshgrid(offsets, offsets, indexing="xy")
    variances, shapes = torch.linalg.eigh(torch.exp(-((x - y) ** 2) / (4 * d.sigma**2)))
    # An eigenvector's sign is arbitrary; fixing it gives every machine the same fields.
    modes = ((shapes * shapes[0].sign()) * variances.clamp(min=0).sqrt()).T.contiguous()
    strong = torch.kron(variances, variances) > 5e-3 * variances.max() ** 2
    elastic = d.elastic * torch.kron(modes, modes)[strong]
    basis = torch.cat([torch.stack([x, y, torch.ones_like(x)]).flatten(1), elastic])
    return torch.tensor(limits, device=device), basis.float().to(device)


@dataclass
class Squints(Storable):
    """Distorted views to score beside the original (4.1).

    Every image is seen through the same fields, so its views depend on nothing but itself.
    """

    fields: Tensor = field(default_factory=lambda: torch.zeros(0, 2, SIDE, SIDE), repr=False)

    @classmethod
    def draw(cls, count: int, distortion: Distortion, seed: int = 0) -> "Squints":
        if count < 0:
            raise DemurError(f"The number of squints cannot be negative, but is {count}.")
        generator, cpu = torch.Generator().manual_seed(seed), torch.device("cpu")
        # One at a time, so that more squints begin with the same ones as fewer.
        drawn = [distortion.fields(1, generator, cpu) for _ in range(count)]
        return cls(torch.cat(drawn)) if drawn else cls()

    def views(self, images: Tensor) -> list[Tensor]:
        """The original, then each squinted view."""
        return [images, *(warp(images, one[None]) for one in self.fields.to(images.device))]
