"""Labelled fields to learn from, as a labels.csv lists them."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from demur.errors import DemurError
from demur.fields.strips import Strip
from demur.fields.types import FieldType
from demur.fields.views import Sight, look_at
from demur.imaging.regions import cut_each
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.layouts import Boxes, Layout
from demur.tables.labels import find_labels, read_labels
from demur.tables.samples import Sample, digests
from demur.tables.sketches import sketch
from demur.tables.splitting import SPLIT_SPELLINGS

log = logging.getLogger(__name__)


class Example(NamedTuple):
    name: str
    seen: Sight | Strip  # as a reader's `prepare` gives it
    label: str
    spellings: Sequence[str]  # the ways in which the network may say it
    type: FieldType = FieldType()
    is_random: bool = True  # labelled as part of a random sample, and not for its answer
    sketch: np.ndarray | None = None

    @property
    def strips(self) -> tuple[np.ndarray, ...]:
        return self.seen.lines[0].strips if isinstance(self.seen, Sight) else (self.seen.pixels,)

    @property
    def frame(self) -> np.ndarray:
        return FieldRecognizer.frame_of(self.seen)

    @property
    def sample(self) -> Sample:
        return Sample(self.name, self.label, self.sketch, int(digests([self.frame])[0]))


@dataclass(frozen=True)
class ExampleReader:
    """Cuts labelled fields out as `layout` does. `type` is for those that it gives none."""

    type: FieldType = field(default_factory=FieldType)
    layout: Layout = field(default_factory=Boxes)
    prepare: Callable[[np.ndarray], Sight | Strip] = look_at

    def examples(self, source: Path) -> list[Example]:
        """From a folder with a labels.csv, or from such a file."""
        rows = read_labels(
            source,
            as_label=self.type.label if self.type else None,
            as_label_of=self.layout.as_label,
            fields=self.layout.fields,
        )
        by_name, looks = {row.name: row for row in rows}, {}
        are_boxes = isinstance(self.layout, Boxes)
        cuts = cut_each(by_name, colour=True) if are_boxes else self.layout.pictures([*by_name])
        for name, pixels, problem in cuts:
            try:
                if pixels is not None and not problem:
                    looks[name] = self.prepare(pixels), sketch(pixels)
                elif are_boxes:
                    raise DemurError(f"Cannot read {name}: {problem}.")
            except DemurError as error:
                where = f"Line {by_name[name].line} of the labels in {source}"
                raise DemurError(f"{where}: {error}") from error
        if lost := [row.name for row in rows if row.name not in looks]:
            message = "%d labelled fields were not found on their pages, such as %s."
            log.warning(message, len(lost), lost[0])
        examples = []
        for row in (row for row in rows if row.name in looks):
            holds, (seen, drawn) = self._type_of(row.name), looks[row.name]
            spellings, is_random = holds.spellings(row.label), row.drawn == "random"
            examples.append(Example(row.name, seen, row.label, spellings, holds, is_random, drawn))
        return examples

    def splits(self, source: Path) -> dict[str, list[Example]]:
        """Everything as `train`, unless the labels are in subfolders that are named for splits."""
        folders = sorted(source.iterdir()) if source.is_dir() and not find_labels(source) else []
        named = {SPLIT_SPELLINGS.get(one.name.lower()): one for one in folders if find_labels(one)}
        splits = {name: self.examples(folder) for name, folder in named.items() if name}
        return splits or {"train": self.examples(source)}

    def _type_of(self, name: str) -> FieldType:
        return self.layout.type_of(name) or self.type
