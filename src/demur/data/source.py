"""What every data set shares: labelled frames, and their division into four splits."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from typing import ClassVar

import numpy as np

from demur.errors import DemurError
from demur.tables.splitting import SPLITS

UNSAMPLED = "unsampled"  # in a pool: images that were not drawn at random, and may only train


@dataclass(frozen=True)
class Samples:
    frames: np.ndarray  # [sample, 28, 28] bytes, normalised
    labels: np.ndarray  # [sample]: names in a Pool, class indices in a DataSet
    paths: np.ndarray | None = None  # [sample], for images that each came from a file

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: np.ndarray | slice) -> "Samples":
        paths = None if self.paths is None else self.paths[index]
        return Samples(self.frames[index], self.labels[index], paths)

    def __add__(self, other: "Samples") -> "Samples":
        frames = np.concatenate([self.frames, other.frames])
        paths = None
        if self.paths is not None and other.paths is not None:
            paths = np.concatenate([self.paths, other.paths])
        return Samples(frames, np.concatenate([self.labels, other.labels]), paths)

    def checksum(self) -> str:
        digest = hashlib.sha256(self.frames.tobytes())
        digest.update(self.labels.astype("<i8").tobytes())
        return digest.hexdigest()


Pool = dict[str, Samples]  # the splits that a source comes with: `train`, and any of the others


@dataclass(frozen=True)
class DataSet:
    name: str
    classes: list[str]
    splits: dict[str, Samples]  # all four, though the held-out ones may be empty


def stratified_order(labels: np.ndarray, seed: int) -> np.ndarray:
    """A shuffle whose every run of neighbours has the classes in proportion, so slices nest."""
    random = np.random.RandomState(seed)  # frozen across NumPy versions, unlike default_rng
    position = np.empty(len(labels))
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        position[random.permutation(members)] = (np.arange(len(members)) + 0.5) / len(members)
    return np.argsort(position, kind="stable")


def natural_order(names: Sequence[str]) -> list[str]:
    """Distinct names, with 2 before 10."""

    def key(name: str) -> tuple[list[int | str], str]:
        pieces = re.split(r"(\d+)", name)
        return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], name

    return sorted(set(names), key=key)


def indexed(samples: Samples, classes: Sequence[str]) -> Samples:
    """Names replaced by their place in `classes`."""
    place = {name: index for index, name in enumerate(classes)}
    return replace(samples, labels=np.array([place[name] for name in samples.labels], dtype=int))


@dataclass
class Source(ABC):
    """A data set and how to split it.

    `val`, `calibration` and `test` are counts, or fractions of the training pool, and apply where
    the source has no such split of its own. `size` trains on a slice of that many samples: the
    held-out splits then come from outside the slice, and shrink if there is too little left.

    With `folds`, all of the source's splits are pooled, and the test split is the part `fold`.
    `spare_test` leaves the source's own test split out of that, so that the folds may choose.
    """

    title: ClassVar[str]
    path: str | None = None
    size: int | None = None
    val: float = 0.1
    calibration: float = 0.1
    test: float = 0.2
    split_seed: int = 0
    folds: int | None = field(default=None, kw_only=True)
    fold: int | None = field(default=None, kw_only=True)
    spare_test: bool = field(default=False, kw_only=True)

    @abstractmethod
    def read(self) -> Pool:
        """Normalised frames, with their labels as strings."""

    def class_names(self, found: Sequence[str]) -> list[str]:
        return natural_order(found)

    def screened(self, pool: Pool) -> Pool:
        """The pool, less any images that should not be split."""
        return pool

    def load(self) -> DataSet:
        self._check_folds()
        pool = dict(self.read())
        if self.folds:
            if self.spare_test:
                pool.pop("test", None)
            pool["train"] = reduce(add, [pool.pop(name) for name in SPLITS if name in pool])
        trainable = [pool[name].labels for name in ("train", UNSAMPLED) if name in pool]
        classes = self.class_names(np.concatenate(trainable).tolist())
        if len(classes) < 2:
            raise DemurError(
                f"{self.title} has {len(classes)} class; training needs at least 2. Is the label "
                "in another column? A header that calls it `label` settles that."
            )
        for name, samples in pool.items():
            if unseen := set(samples.labels.tolist()) - set(classes):
                raise DemurError(
                    f"Class {min(unseen)!r} of {self.title} is in {name} but not in train."
                )
        pool = self.screened(pool)
        splits = self._split({name: indexed(samples, classes) for name, samples in pool.items()})
        if empty := set(range(len(classes))) - set(splits["train"].labels.tolist()):
            raise DemurError(
                f"Class {classes[min(empty)]!r} has no training images. Add some, raise data.size, "
                "or lower data.val and data.calibration."
            )
        if not len(splits["test"]):
            raise DemurError(f"{self.title} leaves no images to test on. Raise data.test.")
        name = self.title + " less its test split" * self.spare_test
        name += f", fold {self.fold} of {self.folds}" if self.folds else ""
        return DataSet(name, classes, splits)

    def _check_folds(self) -> None:
        if self.folds is None and self.fold is None and not self.spare_test:
            return
        if not isinstance(self.folds, int) or self.folds < 2:
            raise DemurError("Cross-validation needs data.folds, a whole number of at least 2.")
        if not isinstance(self.fold, int) or not 0 <= self.fold < self.folds:
            raise DemurError(
                f"data.folds={self.folds} needs data.fold, from 0 to {self.folds - 1}. "
                f"For all of them: -m 'data.fold=range({self.folds})'."
            )

    def _split(self, pool: Pool) -> Pool:
        rest = pool["train"][stratified_order(pool["train"].labels, self.split_seed)]
        total = len(rest)
        if self.folds and self.fold is not None:
            if self.folds > total:
                raise DemurError(f"data.folds is {self.folds:,}, but there are {total:,} images.")
            start, stop = (total * edge // self.folds for edge in (self.fold, self.fold + 1))
            # Starting after the fold gives each fold its own val and calibration samples.
            pool["test"], rest = rest[start:stop], rest[stop:] + rest[:start]
        for name in ("test", "calibration", "val"):
            if name in pool:
                continue
            wanted = getattr(self, name)
            if wanted < 0:
                raise DemurError(f"data.{name} cannot be negative.")
            count = round(wanted * total if wanted < 1 else wanted)
            if self.size and name != "test":
                spare = max(len(rest) - self.size, 0)
                count = min(count, spare // 2 if name == "calibration" and self.val else spare)
            kept = max(len(rest) - count, 0)
            rest, pool[name] = rest[:kept], rest[kept:]
        if UNSAMPLED in pool:
            rest += pool[UNSAMPLED]
        if self.size is not None and not 0 < self.size <= len(rest):
            raise DemurError(f"data.size is {self.size}, but {self.title} has 1 to {len(rest):,}.")
        pool["train"] = rest[: self.size]
        return {name: pool[name] for name in SPLITS}
