"""Batches cut and distorted on the training device, with no worker processes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor

from demur.data.source import DataSet, Samples
from demur.errors import DemurError
from demur.imaging.distortion import Distortion
from demur.models.base import as_images
from demur.training.hard_examples import HardExamples

Batch = tuple[Tensor, Tensor]
_CHUNK = 512  # images distorted at once: enough to spread the overhead, few enough to stay in cache


@dataclass
class Batches:
    """Shuffled, distorted batches that depend only on the seed and the epoch, so runs can resume.

    The first `digits` samples are in every epoch; `outliers` more are drawn from the rest.
    """

    frames: Tensor
    labels: Tensor
    digits: int
    outliers: int
    batch_size: int
    distortion: Distortion
    seed: int
    epoch: Callable[[], int] = lambda: 0
    rank: int = 0
    ranks: int = 1
    hard: HardExamples | None = None

    def __post_init__(self) -> None:
        self.batch_size = min(self.batch_size, (self.digits + self.outliers) // self.ranks)

    def __len__(self) -> int:
        return (self.digits + self.outliers) // (self.ranks * self.batch_size)

    def _generator(self, *key: int, device: torch.device) -> torch.Generator:
        seed = np.random.SeedSequence([self.seed, self.epoch(), *key]).generate_state(1)[0]
        return torch.Generator(device).manual_seed(int(seed))

    def __iter__(self) -> Iterator[tuple[Tensor, ...]]:
        """Images and labels, and with `hard` their indices too, for their losses to be recorded."""
        device = self.frames.device
        generator = self._generator(1 + self.rank, device=device)
        for order in self._orders():
            for chunk in order.to(device).split(
                self.batch_size * max(1, _CHUNK // self.batch_size)
            ):
                images = self.distortion(as_images(self.frames[chunk]), generator)
                parts = images, self.labels[chunk], *([chunk] if self.hard else [])
                yield from zip(*(part.split(self.batch_size) for part in parts), strict=True)

    def _orders(self) -> Iterator[Tensor]:
        """The epoch's samples: all at once, or a round at a time, once the last is trained on."""
        shuffler = self._generator(0, device=torch.device("cpu"))
        extra = torch.randperm(len(self.frames) - self.digits, generator=shuffler)[: self.outliers]
        order = torch.cat([torch.arange(self.digits), self.digits + extra])
        order = order[torch.randperm(len(order), generator=shuffler)][self.rank :: self.ranks]
        if self.hard is None:
            yield order[: len(self) * self.batch_size]
            return
        for steps in np.array_split(range(len(self)), min(self.hard.rounds, len(self))):
            yield self.hard.draw(order, len(steps) * self.batch_size, shuffler)


@dataclass
class OneBatch:
    """Lightning would take a list of batches for several loaders."""

    batch: Any

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[Any]:
        yield self.batch


class Digits(LightningDataModule):
    """The four splits. Training uses `digits`, by default the train split, and `outliers`."""

    def __init__(
        self,
        dataset: DataSet,
        digits: Samples | None = None,
        outliers: Samples | None = None,
        outliers_per_epoch: int = 0,
        distortion: Distortion | None = None,
        batch_size: int = 128,
        seed: int = 0,
        rounds: int = 1,
    ) -> None:
        super().__init__()
        digits = dataset.splits["train"] if digits is None else digits
        self.dataset, self.training = dataset, digits + outliers if outliers else digits
        self.plan = len(digits), outliers_per_epoch, batch_size, distortion or Distortion(), seed
        self.hard = HardExamples(rounds, torch.ones(len(self.training))) if rounds > 1 else None

    def train_dataloader(self) -> Batches:
        trainer = self.trainer
        assert trainer is not None
        frames, labels = self._on_device(self.training)
        place = trainer.global_rank, trainer.world_size
        if self.hard:
            if trainer.world_size > 1:
                raise DemurError("recipe.rounds above 1 needs a single device.")
            self.hard.losses = self.hard.losses.to(frames.device)
        return Batches(frames, labels, *self.plan, lambda: trainer.current_epoch, *place, self.hard)

    def state_dict(self) -> dict[str, Any]:
        return {"losses": self.hard.losses} if self.hard else {}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        if self.hard:
            self.hard.losses = state_dict["losses"]

    def val_dataloader(self) -> OneBatch:
        return self.held_out("val")

    def test_dataloader(self) -> OneBatch:
        return self.held_out("test")

    def held_out(self, split: str) -> OneBatch:
        """This process's share of a split. The shares are not padded, so no sample counts twice."""
        samples = self.dataset.splits[split]
        if self.trainer is not None:
            shares = np.array_split(np.arange(len(samples)), self.trainer.world_size)
            samples = samples[shares[self.trainer.global_rank]]
        return OneBatch(self._on_device(samples))

    def transfer_batch_to_device(self, batch: Any, device: Any, dataloader_idx: int) -> Any:
        return batch

    def _on_device(self, samples: Samples) -> Batch:
        device = self.trainer.strategy.root_device if self.trainer else None
        frames, labels = torch.from_numpy(samples.frames), torch.from_numpy(samples.labels)
        return frames.to(device), labels.to(device)
