"""Labelled fields, as a labels.csv lists them."""

from collections.abc import Callable, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from demur.errors import DemurError
from demur.fields.strips import Strip, to_strip
from demur.fields.types import FieldType
from demur.fields.views import Sight
from demur.imaging.regions import read_named
from demur.recognizer.base import digests
from demur.tables.labels import find_labels, read_labels
from demur.tables.splitting import SPLIT_SPELLINGS


class Example(NamedTuple):
    name: str
    seen: Sight | Strip  # as a reader's `prepare` gives it
    label: str
    spellings: Sequence[str]  # the ways in which the network may say it
    type: FieldType = FieldType()
    is_random: bool = True  # labelled as part of a random sample, and not for its answer

    @property
    def strips(self) -> tuple[np.ndarray, ...]:
        return self.seen.strips if isinstance(self.seen, Sight) else (self.seen.pixels,)


def read_examples(source: Path, fits: Callable[[str], object] | None = None) -> list[Example]:
    """From a folder with a labels.csv, or from such a file. `fits` is as for `read_labels`."""
    examples = []
    for row in read_labels(source, fits=fits):
        try:
            strip = to_strip(read_named(row.name))
        except DemurError as error:
            raise DemurError(f"Line {row.line} of the labels in {source}: {error}") from error
        examples.append(
            Example(
                row.name,
                strip,
                row.label,
                FieldType().spellings(row.label),
                is_random=row.drawn == "random",
            )
        )
    return examples


def read_splits(source: Path) -> dict[str, list[Example]]:
    """Everything as `train`, unless the labels are in subfolders that are named for splits."""
    folders = sorted(source.iterdir()) if source.is_dir() and not find_labels(source) else []
    named = {SPLIT_SPELLINGS.get(one.name.lower()): one for one in folders if find_labels(one)}
    splits = {name: read_examples(folder) for name, folder in named.items() if name}
    return splits or {"train": read_examples(source)}


def digests_of(examples: Sequence[Example]) -> np.ndarray:
    return digests(one.strips[0] for one in examples)


def independent(examples: Sequence[Example], seen: np.ndarray) -> list[Example]:
    """Those that can certify or measure: drawn at random, not `seen`, and each image once.

    Empty fields may be alike to the last pixel without being copies.
    """
    random = [one for one in examples if one.is_random]
    keys = digests_of(random)
    first = np.isin(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
    distinct = first | np.array([not one.label for one in random], dtype=bool)
    return list(compress(random, distinct & ~np.isin(keys, seen)))
