"""The field reader's LightningModule and DataModule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor, nn
from torch.utils.data import DataLoader, Dataset

from demur.fields.decoding import as_answers
from demur.fields.decoding_v1 import decode
from demur.fields.distortion import distorted
from demur.fields.network import LineNetwork, losses
from demur.fields.patterns import Pattern
from demur.fields.synthetic.chance import Chance
from demur.fields.synthetic.source import usual_width
from demur.recognizer.examples import Example
from demur.rejection.curves import Curve
from demur.training.datamodule import OneBatch
from demur.training.field_data import Fields
from demur.training.module import RecipeModule
from demur.training.recipes import Recipe

FieldBatch = tuple[Tensor, Sequence[str]]
_NOMINAL_WIDTH = 64  # A batch has as many columns as `batch_size` strips of this width.


def _as_input(strips: Sequence[np.ndarray]) -> Tensor:
    return torch.from_numpy(np.stack(strips))[:, None] / 255


def _width(example: Example) -> int:
    return example.strip.pixels.shape[1]


class _Epoch(Dataset[FieldBatch]):
    """Batches that depend only on the key, so that runs can resume. Each has one width."""

    def __init__(self, data: Fields, examples: list[Example], batch_size: int, key: str) -> None:
        self.data, self.batch_size, self.key = data, batch_size, key
        self.groups: list[list[Example]] = [[]] * max(1, round(data.synthetic / batch_size))
        if examples:
            chance = Chance(key)
            alike = sorted(examples, key=lambda one: _width(one) * chance.scale(0.9, 1.1))
            count = len(alike) * (1 + data.synthetic) / batch_size
            shares = np.array_split(np.arange(len(alike)), min(len(alike), max(1, round(count))))
            self.groups = [[alike[index] for index in share] for share in shares]
            chance.shuffle(self.groups)

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, index: int) -> FieldBatch:
        chance, group = Chance(f"{self.key} {index}"), self.groups[index]
        if group:
            width = max(map(_width, group[len(group) // 2 :]))
            count = int(len(group) * self.data.synthetic + chance.random())
        else:
            width = usual_width(chance)
            count = max(2, self.batch_size * _NOMINAL_WIDTH // width)
        fields = [(distorted(one.strip.pixels, width, chance), one.label) for one in group]
        fields += [self.data.forms.draw(width, chance) for _ in range(count)]
        strips, labels = zip(*fields, strict=True)
        return _as_input(strips), labels


@dataclass
class _Batches:
    epoch: Callable[[], _Epoch]
    workers: int
    rank: int
    ranks: int

    def __len__(self) -> int:
        return -(-len(self.epoch()) // self.ranks)

    def __iter__(self) -> Iterator[FieldBatch]:
        # A generator, because a resumed Trainer asks for the iterator before it knows the epoch.
        epoch = self.epoch()
        own = [(step * self.ranks + self.rank) % len(epoch) for step in range(len(self))]
        yield from DataLoader(epoch, batch_size=None, sampler=own, num_workers=self.workers)


class Strips(LightningDataModule):
    """The labelled fields of `splits`, distorted and mixed with fresh synthetic ones."""

    def __init__(
        self, data: Fields, splits: dict[str, list[Example]], batch_size: int, seed: int
    ) -> None:
        super().__init__()
        self.data, self.splits, self.batch_size, self.seed = data, splits, batch_size, seed

    def train_dataloader(self) -> _Batches:
        trainer = self.trainer
        assert trainer is not None

        def epoch() -> _Epoch:
            key = f"{self.seed} {trainer.current_epoch}"
            return _Epoch(self.data, self.splits["train"], self.batch_size, key)

        return _Batches(epoch, self.data.workers, trainer.global_rank, trainer.world_size)

    def val_dataloader(self) -> OneBatch:
        """Every process reads the whole split, which is small."""
        return OneBatch(sorted(self.splits["val"], key=_width))

    def transfer_batch_to_device(self, batch: Any, device: Any, dataloader_idx: int) -> Any:
        return (batch[0].to(device), batch[1]) if isinstance(batch[0], Tensor) else batch


class LineLearner(RecipeModule):
    """Batch norm is fixed once `settled` of the steps are done.

    A batch has one width, and statistics to match. Fixed ones are what the reader will use.
    """

    network: LineNetwork

    def __init__(self, network: LineNetwork, recipe: Recipe, settled: float = 0.85) -> None:
        super().__init__(network.to(memory_format=torch.channels_last), recipe)  # type: ignore[call-overload]
        self.settled = settled

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        steps = self.trainer.estimated_stepping_batches
        for layer in self.network.modules():
            if isinstance(layer, nn.BatchNorm2d):
                layer.train(self.global_step < self.settled * steps)

    def validation_step(self, batch: list[Example], batch_idx: int) -> dict[str, Any]:
        readings, loss = [], torch.zeros(())
        for _, run in groupby(enumerate(batch), lambda pair: (pair[0] // 64, _width(pair[1]))):
            alike = [one for _, one in run]
            with torch.autocast(self.device.type, enabled=False):
                strips = _as_input([one.strip.pixels for one in alike])
                frames = self.network(strips.to(self.device)).cpu()
            loss += losses(frames, [one.label for one in alike]).sum()
            self.require_finite(frames.sum())
            readings += [
                decode(own, Pattern(), one.strip)
                for own, one in zip(frames.numpy(), alike, strict=True)
            ]
        answers = as_answers(readings, [one.label for one in batch])
        # Refusing what cannot be read is no error here, though no answer to it is ever accepted.
        error = float(np.mean(answers.answer != answers.label))
        self.log_dict({"val/loss": loss / len(batch), "val/error": error}, batch_size=len(batch))
        curve = Curve.of(torch.from_numpy(answers.confidence), torch.from_numpy(answers.wrong))
        return {"curves": {"reader": curve}}
