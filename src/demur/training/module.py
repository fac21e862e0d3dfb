"""The LightningModule: a network and its recipe."""

from typing import Any

import torch
from pytorch_lightning import LightningModule
from torch import Tensor

from demur.errors import DemurError
from demur.models.base import as_images
from demur.models.network import Network
from demur.rejection.scores import Scores
from demur.training.datamodule import Batch
from demur.training.recipes import Recipe


class Learner(LightningModule):
    def __init__(self, network: Network, recipe: Recipe) -> None:
        super().__init__()
        self.network, self.recipe = network, recipe
        self.losses: list[Tensor] = []

    def configure_optimizers(self) -> Any:
        return self.recipe.optimisers(self.network, int(self.trainer.estimated_stepping_batches))

    def on_train_start(self) -> None:
        # A checkpoint's tensors are contiguous, but fused AdamW assumes the layout of the weights.
        for weights, state in self.trainer.optimizers[0].state.items():
            for name, value in state.items():
                if isinstance(value, Tensor) and value.shape == weights.shape:
                    state[name] = torch.empty_like(weights).copy_(value)

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        loss = self.network.loss(*batch)
        # Kept on the device until the epoch ends: `self.log` would cost a tenth of a step.
        self.losses.append(loss.detach())
        return loss

    def validation_step(self, batch: Batch, batch_idx: int) -> dict[str, Any]:
        frames, labels = batch
        # Half precision would put confidences into ties.
        with torch.autocast(self.device.type, enabled=False):
            outputs = torch.cat([self.network(as_images(some)) for some in frames.split(256)])
        head, targets = self.network.head, self.network.targets
        scores: Scores = head.scores(outputs, targets)
        sums = outputs.new_tensor([0, 0, len(labels)])
        if len(labels):
            sums[0] = head.loss(outputs, targets[labels]) * len(labels)
            sums[1] = (scores.predicted() != labels).sum()
        loss, errors, count = self.trainer.strategy.reduce(sums, reduce_op="sum")
        self._require_finite(loss)
        self.log_dict(
            {"val/loss": loss / count, "val/error": errors / count}, batch_size=1, logger=False
        )
        return {"scores": scores, "labels": labels}

    def on_train_epoch_end(self) -> None:
        loss = self.trainer.strategy.reduce(torch.stack(self.losses).mean(), reduce_op="mean")
        self.losses.clear()
        self._require_finite(loss + sum(weights.sum() for weights in self.parameters()))
        self.log("train/loss", loss, logger=False)

    def _require_finite(self, value: Tensor) -> None:
        if not value.isfinite():
            raise DemurError(
                f"The loss diverged in epoch {self.current_epoch + 1}. "
                f"Lower recipe.lr, which is {self.recipe.lr:g}."
            )
