"""Weight averaging that suits a run of any length."""

from functools import partial

from pytorch_lightning.callbacks import WeightAveraging
from torch import Tensor


def _blend(share: float, averaged: Tensor, current: Tensor, count: Tensor | int) -> Tensor:
    if not averaged.is_floating_point():  # batch norm's count of batches
        return current
    return averaged + (current - averaged) / (1 + share * count)


class AverageWeights(WeightAveraging):
    """A moving average over about the last `share` of the steps so far, updated `every` few steps.

    With a fixed decay, a short run would end close to its random start.
    """

    def __init__(self, share: float = 0.05, every: int = 8) -> None:
        super().__init__(avg_fn=partial(_blend, share))
        self.every = every

    def should_update(self, step_idx: int | None = None, epoch_idx: int | None = None) -> bool:
        return step_idx is not None and step_idx % self.every == 0
