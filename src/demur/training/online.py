"""SGD of one sample a step for the theses' network, with the derivatives written out.

At that size a step in PyTorch is nearly all overhead, and in NumPy it takes a tenth as long.
"""

import numpy as np
import torch
import torch.nn.functional as F
from scipy.linalg import blas
from threadpoolctl import threadpool_limits
from torch import Tensor, nn

from demur.models.architectures import GAIN, SLOPE
from demur.models.network import Network


class _Layer:
    """A convolution or a full layer, and its scaled tanh: a matrix times columns of the inputs."""

    def __init__(self, layer: nn.Conv2d | nn.Linear, inputs: int) -> None:
        assert layer.bias is not None
        self.weight = layer.weight.detach().flatten(1).cpu().numpy().copy()
        self.bias = layer.bias.detach().cpu().numpy()[:, None].copy()
        self.patches = None  # where each entry of the columns is among the inputs
        self.outputs = len(self.bias)
        if isinstance(layer, nn.Conv2d):
            side = round((inputs / layer.in_channels) ** 0.5)
            places = torch.arange(inputs, dtype=torch.float32).view(-1, side, side)
            self.patches = F.unfold(places, layer.kernel_size, stride=layer.stride).long().numpy()
            self.outputs *= self.patches.shape[1]
        self.inputs = inputs

    def forward(self, values: np.ndarray) -> np.ndarray:
        self.columns = values.reshape(-1, 1) if self.patches is None else values.take(self.patches)
        self.tanh = np.tanh(SLOPE * (self.weight.dot(self.columns) + self.bias))
        return GAIN * self.tanh

    def descend(self, gradient: np.ndarray, lr: float, pass_on: bool) -> np.ndarray:
        """Take the step for this gradient of the outputs. Return that of the inputs, if asked."""
        delta = gradient.reshape(self.tanh.shape) * (GAIN * SLOPE * (1 - self.tanh * self.tanh))
        if pass_on:
            gradient = self.weight.T.dot(delta)
            if self.patches is not None:
                sums = np.bincount(self.patches.ravel(), gradient.ravel(), self.inputs)
                gradient = sums.astype(np.float32)
        if self.patches is None:  # In place: an outer product would be as large as the weights.
            blas.sger(-lr, self.columns[:, 0], delta[:, 0], a=self.weight.T, overwrite_a=True)
            self.bias -= lr * delta
        else:
            self.weight -= (lr * delta).dot(self.columns.T)
            self.bias -= lr * delta.sum(1, keepdims=True)
        return gradient


def loss_in_turn(network: Network, images: Tensor, labels: Tensor, lr: float) -> Tensor:
    """The mean loss that the samples meet when each takes its own step, one after another.

    Its gradient is the sum of theirs, so one step of plain SGD at `lr` ends where they do.
    """
    modules = [one for one in network.modules() if isinstance(one, nn.Conv2d | nn.Linear)]
    samples = network.inputs(images).float().flatten(1).cpu().numpy()
    layers: list[_Layer] = []
    for module in modules:
        layers.append(_Layer(module, layers[-1].outputs if layers else samples.shape[1]))
    total = 0.0
    # Threads only slow products this small. The Learner reports a loss that diverges.
    with threadpool_limits(1, "blas"), np.errstate(all="ignore"):
        for values, wanted in zip(samples, network.targets[labels].cpu().numpy(), strict=True):
            for layer in layers:
                values = layer.forward(values)
            gradient = values[:, 0] - wanted
            total += float(gradient.dot(gradient)) / 2
            for layer in reversed(layers):
                gradient = layer.descend(gradient, lr, pass_on=layer is not layers[0])
    ends = [torch.from_numpy(end) for layer in layers for end in (layer.weight, layer.bias)]
    starts = [start for module in modules for start in module.parameters()]
    pulls = [
        (start * (start.detach() - end.to(start).view(start.shape))).sum() / lr
        for start, end in zip(starts, ends, strict=True)
    ]
    pull = torch.stack(pulls).sum()
    return pull - pull.detach() + total / len(samples)
