"""The field reader's LightningModule and DataModule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor, nn
from torch.utils.data import DataLoader, Dataset

from demur.fields.alternatives import choose, meanings
from demur.fields.decoding import as_answers, likeliest
from demur.fields.network import LineNetwork, losses
from demur.fields.onnx_file import upgraded
from demur.fields.patterns import Pattern
from demur.fields.strips import MIN_WIDTH
from demur.fields.text import SYMBOLS_V2, UNREADABLE
from demur.recognizer.examples import Example
from demur.rejection.curves import Curve
from demur.training.datamodule import OneBatch
from demur.training.field_data import Fields
from demur.training.module import RecipeModule
from demur.training.recipes import Recipe
from demur.training.synthetic.chance import Chance
from demur.training.synthetic.distortion import distorted
from demur.training.synthetic.source import usual_width

FieldBatch = tuple[Tensor, Sequence[Sequence[str]]]  # strips, and the spellings of each
_NOMINAL_WIDTH = 64  # A batch has as many columns as `batch_size` strips of this width.
_ROUND = 24  # batches that are shown before any of them is shown again


def _as_input(strips: Sequence[np.ndarray]) -> Tensor:
    return torch.from_numpy(np.stack(strips))[:, None] / 255


def _width(example: Example) -> int:
    return example.strips[0].shape[1]


class _SyntheticEpoch(Dataset[FieldBatch]):
    """Batches that depend only on the key, so that runs can resume. Each has one width."""

    def __init__(self, data: Fields, batch_size: int, key: str) -> None:
        self.data, self.batch_size, self.key = data, batch_size, key
        self.count = max(1, round(data.synthetic / batch_size))

    def __len__(self) -> int:
        return self.count * self.data.showings

    def __getitem__(self, index: int) -> FieldBatch:
        first = index // (_ROUND * self.data.showings) * _ROUND
        showing, place = divmod(index - first * self.data.showings, min(_ROUND, self.count - first))
        strips, texts = zip(*_drawn(self, first + place), strict=True)
        if showing:
            chance = Chance(f"{self.key} again {index}")
            width = max(MIN_WIDTH, 8 * round(strips[0].shape[1] * chance.scale(0.88, 1.14) / 8))
            strips = tuple(distorted(one, width, chance) for one in strips)
        return _as_input(strips), [[text] for text in texts]


@lru_cache(_ROUND)
def _drawn(epoch: _SyntheticEpoch, index: int) -> list[tuple[np.ndarray, str]]:
    chance = Chance(f"{epoch.key} {index}")
    width = usual_width(chance)
    count = max(2, epoch.batch_size * _NOMINAL_WIDTH // width)
    return [epoch.data.forms.draw(width, chance) for _ in range(count)]


class _LabelledEpoch(Dataset[FieldBatch]):
    """The same for labelled fields, among others of about their width and a few synthetic ones."""

    def __init__(self, data: Fields, examples: list[Example], batch_size: int, key: str) -> None:
        self.data, self.key, chance = data, key, Chance(key)
        views = [(chance.choice(one.strips), one.spellings) for one in examples]
        alike = sorted(views, key=lambda one: one[0].shape[1] * chance.scale(0.9, 1.1))
        count = len(alike) * (1 + data.synthetic) / batch_size
        shares = np.array_split(np.arange(len(alike)), min(len(alike), max(1, round(count))))
        self.groups = [[alike[index] for index in share] for share in shares]
        chance.shuffle(self.groups)

    def __len__(self) -> int:
        return len(self.groups)

    def __getitem__(self, index: int) -> FieldBatch:
        chance, group = Chance(f"{self.key} {index}"), self.groups[index]
        width = max(strip.shape[1] for strip, _ in group[len(group) // 2 :])
        fields = [(distorted(strip, width, chance), spellings) for strip, spellings in group]
        for _ in range(int(len(group) * self.data.synthetic + chance.random())):
            strip, text = self.data.forms.draw(width, chance)
            fields.append((strip, [text]))
        strips, spellings = zip(*fields, strict=True)
        return _as_input(strips), spellings


_Epoch = _SyntheticEpoch | _LabelledEpoch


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
        # Drawing a round takes longer than showing it, so the workers run a round ahead.
        ahead = 2 * _ROUND // self.workers + 1 if self.workers else None
        yield from DataLoader(
            epoch, batch_size=None, sampler=own, num_workers=self.workers, prefetch_factor=ahead
        )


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
        if self.data.workers:  # They start anew for each epoch.
            for hand, _ in self.data.forms.hands.sampled:
                hand.trace_all()

        def epoch() -> _Epoch:
            key = f"{self.seed} {trainer.current_epoch}"
            if examples := self.splits["train"]:
                return _LabelledEpoch(self.data, examples, self.batch_size, key)
            return _SyntheticEpoch(self.data, self.batch_size, key)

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

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A run that began with the first set of symbols keeps its weights, but not its momenta."""
        super().on_load_checkpoint(checkpoint)
        weights = {x.removeprefix("network."): one for x, one in checkpoint["state_dict"].items()}
        if not any(name.startswith("sides.") for name in weights):
            weights = upgraded(weights, self.network)
            checkpoint["state_dict"] = {f"network.{name}": one for name, one in weights.items()}
            checkpoint["optimizer_states"] = []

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
                strips = _as_input([one.strips[0] for one in alike])
                frames = self.network(strips.to(self.device)).cpu()
            loss += losses(frames, [one.spellings for one in alike]).sum()
            self.require_finite(frames.sum())
            readings += [
                choose(meanings(likeliest(own, SYMBOLS_V2), one.type, Pattern())).best
                for own, one in zip(frames.numpy(), alike, strict=True)
            ]
        answers = as_answers(readings, [one.label for one in batch])
        # Refusing what cannot be read is no error here, though no answer to it is ever accepted.
        refused = (answers.label == UNREADABLE) & np.isneginf(answers.confidence)
        error = float(np.mean((answers.answer != answers.label) & ~refused))
        self.log_dict({"val/loss": loss / len(batch), "val/error": error}, batch_size=len(batch))
        curve = Curve.of(torch.from_numpy(answers.confidence), torch.from_numpy(answers.wrong))
        return {"curves": {"reader": curve}}
