"""The LightningModules: a network and its recipe."""

from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningModule
from torch import Tensor, nn
from torch.optim import Optimizer

from demur.errors import DemurError
from demur.models.base import as_images
from demur.models.network import Network
from demur.rejection.scores import Scores
from demur.training import hardware
from demur.training.datamodule import Batch
from demur.training.online import loss_in_turn
from demur.training.recipes import OnlineSgd, Recipe


class RecipeModule(LightningModule):
    """Trains any network that has a `loss(*batch)`. Subclasses add a `validation_step`."""

    def __init__(self, network: nn.Module, recipe: Recipe) -> None:
        super().__init__()
        self.network, self.recipe = network, recipe
        self.losses: list[Tensor] = []
        self.first_rate = recipe.lr  # at the first step of this epoch

    def setup(self, stage: str) -> None:
        if not hardware.has_fast_kernels(self.trainer.strategy.root_device):
            self.network.to(memory_format=torch.contiguous_format)  # type: ignore[call-overload]

    def configure_optimizers(self) -> Any:
        made = self.recipe.optimisers(self.network, int(self.trainer.estimated_stepping_batches))
        optimiser = made.get("optimizer") if isinstance(made, dict) else made
        if isinstance(optimiser, Optimizer):
            optimiser.register_load_state_dict_pre_hook(_keep_kernels)
            if self.trainer.gradient_clip_val:
                # A fused step would unscale the gradients itself, too late for them to be clipped.
                optimiser._step_supports_amp_scaling = False  # type: ignore[attr-defined]
        return made

    def on_train_start(self) -> None:
        # A checkpoint's tensors are contiguous, but fused AdamW assumes the layout of the weights.
        for weights, state in self.trainer.optimizers[0].state.items():
            for name, value in state.items():
                if name != "step" and isinstance(value, Tensor) and value.shape == weights.shape:
                    state[name] = torch.empty_like(weights).copy_(value)

    def training_step(self, batch: Any, batch_idx: int) -> Tensor:
        if not self.losses:
            self.first_rate = self.trainer.optimizers[0].param_groups[0]["lr"]
        loss = self.loss(*batch)
        # Kept on the device until the epoch ends: `self.log` would cost a tenth of a step.
        self.losses.append(loss.detach())
        return loss

    def loss(self, *batch: Any) -> Tensor:
        return self.network.loss(*batch)  # type: ignore[operator]

    def on_train_epoch_end(self) -> None:
        loss = torch.stack(self.losses).mean().to(self.device)
        loss = self.trainer.strategy.reduce(loss, reduce_op="mean")
        self.losses.clear()
        self.require_finite(loss + sum(weights.sum() for weights in self.parameters()))
        self.log_dict({"train/loss": loss, "train/lr": self.first_rate})

    def require_finite(self, value: Tensor) -> None:
        if not value.isfinite():
            raise DemurError(
                f"The loss diverged in epoch {self.current_epoch + 1}. "
                f"Lower recipe.lr, which is {self.recipe.lr:g}."
            )


def _keep_kernels(optimiser: Optimizer, saved: dict[str, Any]) -> None:
    """A checkpoint says whether its device had a fused step, but this may be another device."""
    for group, now in zip(saved["param_groups"], optimiser.param_groups, strict=True):
        group.update({key: now[key] for key in ("fused", "foreach") if key in now})


class Learner(RecipeModule):
    """A network that classifies frames, for use with `Digits` under any Trainer."""

    network: Network

    def __init__(self, network: nn.Module, recipe: Recipe) -> None:
        super().__init__(network, recipe)
        self.seed = torch.initial_seed() % 2**32

    def on_train_epoch_start(self) -> None:
        if getattr(self.network, "dropout", None):  # A checkpoint holds no random state.
            key = [self.seed, self.current_epoch, self.global_rank]
            torch.manual_seed(int(np.random.SeedSequence(key).generate_state(1)[0]))

    def forward(self, frames: Tensor) -> Tensor:
        # Half precision would put confidences into ties.
        with torch.autocast(self.device.type, enabled=False):
            return torch.cat([self.network(as_images(some)) for some in frames.split(256)])

    def loss(self, *batch: Any) -> Tensor:
        images, labels, *indices = batch
        if isinstance(self.recipe, OnlineSgd):
            lr = self.trainer.optimizers[0].param_groups[0]["lr"]
            return loss_in_turn(self.network, images, labels, lr)
        if not indices:
            return self.network.loss(images, labels)
        head, outputs, wanted = (
            self.network.head,
            self.network(images),
            self.network.targets[labels],
        )
        hard = self.trainer.datamodule.hard  # type: ignore[attr-defined]
        hard.record(*indices, head.losses(outputs.detach(), wanted))
        return head.loss(outputs, wanted)

    def validation_step(self, batch: Batch, batch_idx: int) -> dict[str, Any]:
        return self._judge(*batch, split="val")

    def test_step(self, batch: Batch, batch_idx: int) -> dict[str, Any]:
        return self._judge(*batch, split="test")

    def _judge(self, frames: Tensor, labels: Tensor, split: str) -> dict[str, Any]:
        outputs, head, targets = self(frames), self.network.head, self.network.targets
        scores: Scores = head.scores(outputs, targets)
        sums = outputs.new_tensor([0, 0, len(labels)])
        if len(labels):
            sums[0] = head.loss(outputs, targets[labels]) * len(labels)
            sums[1] = (scores.predicted() != labels).sum()
        loss, errors, count = self.trainer.strategy.reduce(sums, reduce_op="sum")
        self.require_finite(loss)
        figures = {f"{split}/loss": loss / count, f"{split}/error": errors / count}
        self.log_dict(figures, batch_size=int(count))
        return {"scores": scores, "labels": labels}
