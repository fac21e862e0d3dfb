"""The bodies of the networks: everything up to the output layer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from demur.errors import DemurError
from demur.storage.storable import Storable

GAIN, SLOPE = 1.7159, 2 / 3


def scaled_tanh(values: Tensor) -> Tensor:
    """Stathopoulos Eq. 5.1. It passes through +-1 well before it saturates."""
    return GAIN * (values * SLOPE).tanh_()


def scaled_tanh_slope(activated: Tensor) -> Tensor:
    """The derivative of `scaled_tanh`, from its value."""
    return SLOPE * (GAIN - activated.square() / GAIN)


class ScaledTanh(nn.Module):
    def forward(self, values: Tensor) -> Tensor:
        return scaled_tanh(values)


class TanhStack(nn.Sequential):
    """Linear layers, each followed by a ScaledTanh, with any pooling or flattening between.

    It applies the activation's constants to the weights, which are far fewer than the activations.
    """

    def forward(self, values: Tensor) -> Tensor:
        owed = 1.0
        for layer in self:
            if isinstance(layer, nn.Conv2d | nn.Linear):
                assert layer.bias is not None
                weight, bias = layer.weight * (owed * SLOPE), layer.bias * SLOPE
                if isinstance(layer, nn.Conv2d):
                    values = F.conv2d(values, weight, bias, layer.stride)
                else:
                    values = F.linear(values, weight, bias)
            elif isinstance(layer, ScaledTanh):
                values, owed = values.tanh_(), GAIN
            else:
                values = layer(values)
        return owed * values


@dataclass
class Architecture(Storable, ABC):
    """`widths` are the layers' sizes. The last is the number of features that the body yields."""

    side: ClassVar[int] = 28  # frames are padded to this
    depth: ClassVar[int]
    widths: Sequence[int]

    def __post_init__(self) -> None:
        self.widths = list(self.widths)
        if len(self.widths) != self.depth or min(self.widths) < 1:
            raise DemurError(f"model.widths needs {self.depth} positive sizes, not {self.widths}.")

    @abstractmethod
    def build(self) -> nn.Module: ...


@dataclass
class SimpleCnn(Architecture):
    """Two strided convolutions and a hidden layer: Wang's M0 (2.2) and Stathopoulos's net (5.3)."""

    side, depth = 29, 3

    def build(self) -> nn.Module:
        first, second, hidden = self.widths
        return TanhStack(
            *(nn.Conv2d(1, first, 5, stride=2), ScaledTanh()),
            *(nn.Conv2d(first, second, 5, stride=2), ScaledTanh()),
            *(nn.Flatten(), nn.Linear(second * 5 * 5, hidden), ScaledTanh()),
        )


@dataclass
class LeNet5(Architecture):
    """As Wang 2.2 describes it: subsampling is a plain average, and C3 sees every map of S2."""

    side, depth = 32, 4

    def build(self) -> nn.Module:
        c1, c3, c5, f6 = self.widths
        return TanhStack(
            *(nn.Conv2d(1, c1, 5), ScaledTanh(), nn.AvgPool2d(2)),
            *(nn.Conv2d(c1, c3, 5), ScaledTanh(), nn.AvgPool2d(2)),
            *(nn.Conv2d(c3, c5, 5), ScaledTanh()),
            *(nn.Flatten(), nn.Linear(c5, f6), ScaledTanh()),
        )


def _block(inputs: int, outputs: int, size: int, stride: int, pad: int) -> list[nn.Module]:
    convolution = nn.Conv2d(inputs, outputs, size, stride, pad, bias=False)
    return [convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)]


@dataclass
class DeepCnn(Architecture):
    """Four convolutions with batch norm. Early strides and no needless padding suit a CPU."""

    depth = 5

    def stem(self) -> list[nn.Module]:
        """From the image to the first maps, of 14 x 14."""
        return _block(1, self.widths[0], 5, stride=2, pad=2)

    def build(self) -> nn.Module:
        a, b, c, d, hidden = self.widths
        return nn.Sequential(
            *self.stem(),
            *_block(a, b, 3, stride=1, pad=0),
            nn.MaxPool2d(2),  # 6 x 6
            *_block(b, c, 3, stride=1, pad=1),
            *_block(c, d, 3, stride=1, pad=0),
            nn.MaxPool2d(2),  # 2 x 2
            nn.Flatten(),
            *(nn.Linear(4 * d, hidden, bias=False), nn.BatchNorm1d(hidden), nn.ReLU()),
        )


class DirectionMaps(nn.Module):
    """The root of the gradient's strength in each of 8 directions, at half the resolution."""

    kernels: Tensor

    def __init__(self) -> None:
        super().__init__()
        sobel = torch.outer(torch.tensor([1.0, 2, 1]), torch.tensor([-1.0, 0, 1])) / 4
        angles = torch.arange(8).view(8, 1, 1, 1) * torch.pi / 4
        self.register_buffer("kernels", angles.cos() * sobel + angles.sin() * sobel.T)

    def forward(self, images: Tensor) -> Tensor:
        # Standardised paper is not 0, so padding with zeros would draw a frame.
        gradients = F.conv2d(F.pad(images, (1, 1, 1, 1), mode="replicate"), self.kernels)
        return F.avg_pool2d(gradients.relu(), 2).sqrt()


@dataclass
class DirectionCnn(DeepCnn):
    """The same on maps of stroke direction in place of pixels, so that it errs differently."""

    def stem(self) -> list[nn.Module]:
        return [DirectionMaps(), *_block(8, self.widths[0], 3, stride=1, pad=1)]
