from dataclasses import dataclass

import numpy as np
import pytest

from demur import data
from demur.data.source import UNSAMPLED, Samples, Source
from demur.errors import DemurError


def numbered(start, stop):
    """Each frame is its own number."""
    return Samples(np.arange(start, stop), (np.arange(start, stop) % 5).astype(str))


@dataclass
class Numbered(Source):
    title = "Numbered"

    def read(self):
        edges = {"train": (0, 200), "val": (200, 230), "test": (230, 303), UNSAMPLED: (900, 920)}
        return {name: numbered(*edge) for name, edge in edges.items()}


def test_the_folds_test_every_sample_once_and_hold_out_from_the_rest():
    folds = [Numbered(val=20, calibration=30, folds=7, fold=fold).load() for fold in range(7)]
    tested = np.concatenate([fold.splits["test"].frames for fold in folds])
    assert sorted(tested) == list(range(303))
    for fold in folds:
        everything = np.concatenate([split.frames for split in fold.splits.values()])
        assert sorted(everything) == [*range(303), *range(900, 920)]
        assert [len(fold.splits[name]) for name in ("val", "calibration")] == [20, 30]
        assert max(fold.splits[name].frames.max() for name in ("val", "calibration")) < 900
        assert np.ptp(np.bincount(fold.splits["test"].labels)) <= 2
    assert len({fold.splits["calibration"].checksum() for fold in folds}) == 7
    assert folds[3].name == "Numbered, fold 3 of 7"


def test_folds_that_spare_the_test_split_never_see_it():
    folds = [Numbered(folds=3, fold=fold, spare_test=True).load() for fold in range(3)]
    assert sorted(np.concatenate([fold.splits["test"].frames for fold in folds])) == [*range(230)]
    everything = np.concatenate([split.frames for split in folds[0].splits.values()])
    assert sorted(everything) == [*range(230), *range(900, 920)]
    assert folds[0].name == "Numbered less its test split, fold 0 of 3"
    with pytest.raises(DemurError, match=r"needs data\.folds"):
        Numbered(spare_test=True).load()


def test_a_copy_cannot_be_in_two_folds(mnist):
    few = mnist.splits["train"][:40]
    twice = few[np.arange(40) // 2 + 20]
    np.savez(
        "a.npz",
        x_train=few.frames[:20],
        y_train=few.labels[:20],
        x_test=twice.frames,
        y_test=twice.labels,
    )
    splits = data.Folder("a.npz", val=0, calibration=0, folds=4, fold=1).load().splits
    assert [len(split) for split in splits.values()] == [30, 0, 0, 10]


@pytest.mark.parametrize(
    ("folds", "fold", "message"),
    [
        (None, 0, "needs data.folds"),
        (1, 0, "at least 2"),
        (3, None, "from 0 to 2"),
        (3, 3, "from 0 to 2"),
        (400, 0, "303 images"),
    ],
)
def test_bad_folds(folds, fold, message):
    with pytest.raises(DemurError, match=message):
        Numbered(folds=folds, fold=fold).load()
