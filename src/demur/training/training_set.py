"""What a model trains on: the train split, perhaps re-sampled, with additions."""

from dataclasses import dataclass, field

import numpy as np
import torch

from demur.data.source import DataSet, Samples
from demur.errors import DemurError
from demur.imaging.distortion import Distortion
from demur.imaging.outliers import PAPER_KINDS, make_outliers
from demur.imaging.strokes import regional_forms
from demur.models.base import as_images
from demur.rejection.scores import OUTLIER


@dataclass
class Augment:
    """Changes made once, before training.

    `resample` keeps that share of the digits, at random, and adds one `copy` of each (Wang 4.1).
    With `replace` a digit may be drawn more than once, as in the thesis's bagging.
    `regional` adds that many regional forms for every 1, 4, 7 and 9.
    """

    resample: float | None = None
    copy: Distortion = field(default_factory=Distortion)
    regional: float = 0.0
    replace: bool = False

    def __post_init__(self) -> None:
        if self.regional < 0 or not (self.resample is None or 0 < self.resample <= 1):
            raise DemurError("augment.resample is in (0, 1], and augment.regional at least 0.")

    def __call__(self, dataset: DataSet, seed: int) -> Samples:
        samples = dataset.splits["train"]
        if self.resample:
            count = max(1, round(self.resample * len(samples)))
            rng, total = np.random.default_rng(seed), len(samples)
            drawn = rng.integers(total, size=count) if self.replace else rng.permutation(total)
            samples = samples[drawn[:count]]
            generator = torch.Generator().manual_seed(seed)
            batches = torch.from_numpy(samples.frames).split(1024)
            copies = [
                (self.copy(as_images(one), generator) * 255).round().byte() for one in batches
            ]
            samples += Samples(torch.cat(copies)[:, 0].numpy(), samples.labels)
        if self.regional:
            names = np.array(dataset.classes)[samples.labels]
            frames, origins = regional_forms(samples.frames, names, self.regional, seed)
            samples += Samples(frames, samples.labels[origins])
        return samples


@dataclass
class Outliers:
    """Outliers to train on are made from training digits, and those to test on from test digits.

    Each epoch has `train` outliers a digit, drawn from a pool `variety` times that large.
    """

    train: float = 0.0
    train_kinds: list[str] = field(default_factory=lambda: list(PAPER_KINDS))
    variety: int = 1
    test: int = 0
    test_kinds: list[str] = field(default_factory=lambda: list(PAPER_KINDS))

    def __post_init__(self) -> None:
        if self.train < 0 or self.test < 0 or self.variety < 1:
            raise DemurError("outliers.train and .test are at least 0, and .variety at least 1.")
        for kinds in (self.train_kinds, self.test_kinds):  # to fail now rather than after training
            make_outliers(np.zeros((0, 1, 1)), 0, kinds)

    def per_epoch(self, digits: Samples) -> int:
        return round(self.train * len(digits))

    def pool(self, digits: Samples, seed: int) -> Samples:
        count = self.variety * self.per_epoch(digits)
        frames, _ = make_outliers(digits.frames, count, self.train_kinds, seed)
        return Samples(frames, np.full(count, OUTLIER))

    def for_test(self, dataset: DataSet) -> tuple[np.ndarray, list[str]]:
        """The same for every seed, so that the members of a committee share them."""
        digits = dataset.splits["test"]
        return make_outliers(digits.frames, min(self.test, 3 * len(digits)), self.test_kinds)
