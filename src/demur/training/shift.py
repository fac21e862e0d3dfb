"""The test split of another data set, in the classes of the one that a model learns."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from demur.data.source import Samples, Source, indexed
from demur.errors import DemurError


@dataclass(frozen=True)
class Shift:
    name: str
    samples: Samples

    @classmethod
    def of(cls, source: Source, classes: list[str]) -> Self:
        other = source.load()
        test = other.splits["test"]
        names = np.array(other.classes)[test.labels]
        if unknown := set(names.tolist()) - set(classes):
            raise DemurError(
                f"The shift data, {other.name}, has the class {min(unknown)!r}, which the training "
                "data lacks. Choose data of the same classes."
            )
        return cls(other.name, indexed(replace(test, labels=names), classes))
