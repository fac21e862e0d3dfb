"""Batches cut and distorted on the training device, with no worker processes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor

from demur.data.source import DataSet, Samples
from demur.imaging.distortion import Distortion
from demur.models.base import as_images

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

    def __post_init__(self) -> None:
        self.batch_size = min(self.batch_size, (self.digits + self.outliers) // self.ranks)

    def __len__(self) -> int:
        return (self.digits + self.outliers) // (self.ranks * self.batch_size)

    def _generator(self, *key: int, device: torch.device) -> torch.Generator:
        seed = np.random.SeedSequence([self.seed, self.epoch(), *key]).generate_state(1)[0]
        return torch.Generator(device).manual_seed(int(seed))

    def __iter__(self) -> Iterator[Batch]:
        device = self.frames.device
        shuffler = self._generator(0, device=torch.device("cpu"))
        extra = torch.randperm(len(self.frames) - self.digits, generator=shuffler)[: self.outliers]
        order = torch.cat([torch.arange(self.digits), self.digits + extra])
        order = order[torch.randperm(len(order), generator=shuffler)][self.rank :: self.ranks]
        order = order[: len(self) * self.batch_size].to(device)
        generator = self._generator(1 + self.rank, device=device)
        for chunk in order.split(self.batch_size * max(1, _CHUNK // self.batch_size)):
            images = self.distortion(as_images(self.frames[chunk]), generator)
            labels = self.labels[chunk]
            yield from zip(
                images.split(self.batch_size), labels.split(self.batch_size), strict=True
            )


@dataclass
class OneBatch:
    """Lightning would take a list of batches for several loaders."""

    batch: Batch

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[Batch]:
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
    ) -> None:
        super().__init__()
        digits = dataset.splits["train"] if digits is None else digits
        self.dataset, self.training = dataset, digits + outliers if outliers else digits
        self.plan = len(digits), outliers_per_epoch, batch_size, distortion or Distortion(), seed

    def train_dataloader(self) -> Batches:
        trainer = self.trainer
        assert trainer is not None
        frames, labels = self._on_device(self.training)
        place = trainer.global_rank, trainer.world_size
        return Batches(frames, labels, *self.plan, lambda: trainer.current_epoch, *place)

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
