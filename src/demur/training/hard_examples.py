"""Training mostly on the samples that the network still gets wrong, or nearly wrong."""

from dataclasses import dataclass

import torch
from torch import Tensor

_MOST = 5.0  # times the batch's mean loss; the very worst are often mislabelled
_LEAST = 1e-3


@dataclass
class HardExamples:
    """An epoch is `rounds` draws, each of that share of the samples and without repeats.

    A sample's chance goes with the square of its latest loss, relative to its batch's mean. Those
    losses come free with training.
    """

    rounds: int
    losses: Tensor  # [sample]; 1 until a sample has been seen

    def record(self, indices: Tensor, losses: Tensor) -> None:
        self.losses[indices] = losses / losses.mean()

    def draw(self, among: Tensor, count: int, generator: torch.Generator) -> Tensor:
        weights = self.losses.cpu()[among].nan_to_num(1.0).clamp(_LEAST, _MOST).square()
        drawn = among[torch.multinomial(weights, count, generator=generator)]
        return drawn[torch.randperm(count, generator=generator)]  # The hardest came out first.
