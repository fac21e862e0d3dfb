"""The test samples of another data set, in the classes of the one that a model learns."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Self

import numpy as np

from demur.data import Folder
from demur.data.source import Samples, Source, indexed
from demur.errors import DemurError
from demur.tables.splitting import SPLITS


@dataclass(frozen=True)
class Shift:
    name: str
    samples: Samples

    @classmethod
    def of(cls, source: Source, classes: list[str]) -> Self:
        name, samples = _test_samples(source)
        if unknown := set(samples.labels.tolist()) - set(classes):
            raise DemurError(
                f"The shift data, {name}, has the class {min(unknown)!r}, which the training "
                "data lacks. Choose data of the same classes."
            )
        return cls(name, indexed(samples, classes))


def _test_samples(source: Source) -> tuple[str, Samples]:
    """Labelled by name. Nothing trains on them, so a user's data need not be split."""
    if isinstance(source, Folder):
        pool = source.read()
        parts = [pool["test"]] if "test" in pool else [pool[x] for x in SPLITS if x in pool]
        if not sum(map(len, parts)):
            raise DemurError(f"The shift data, {source.title}, has no random sample to test on.")
        return source.title, reduce(add, parts)
    other = source.load()
    test = other.splits["test"]
    return other.name, replace(test, labels=np.array(other.classes)[test.labels])
