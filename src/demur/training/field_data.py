"""What a field reader learns from and is judged on: labelled fields, and synthetic forms."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.fields.text import UNREADABLE
from demur.fields.types import SETTINGS, FieldType
from demur.fields.views import Sight, View
from demur.guarantee.groups import page_of
from demur.recognizer.examples import Example, ExampleReader
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.layouts import Boxes
from demur.tables.splitting import SPLITS
from demur.training.synthetic.chance import Chance
from demur.training.synthetic.source import SyntheticForms, usual_width

_HELD_OUT = "val", "calibration", "test"


@dataclass
class Fields:
    """The fields that a labels.csv at `path` lists or, with no path, synthetic forms alone.

    An epoch has every labelled field once, and `synthetic` fresh synthetic ones for each; with no
    path, `synthetic` is their count. `val`, `calibration` and `test` are counts or shares, and
    apply where `path` has no subfolder of that name. `workers` are processes that draw forms.
    With no path, each synthetic field has so many `showings`, all but the first distorted.
    The labels are of pages of a `form` file, if one is given, and values of the `type` and so on.
    """

    path: str | None = None
    forms: SyntheticForms = field(default_factory=SyntheticForms)
    synthetic: float = 0.25
    val: float = 0.05
    calibration: float = 0
    test: float = 0
    split_seed: int = 0
    workers: int = 0
    showings: int = 1
    form: str | None = None
    type: str | None = None
    places: int | None = None
    order: str | None = None
    min: Any = None
    max: Any = None
    mark: str | None = None

    def __post_init__(self) -> None:
        for name in ("synthetic", *_HELD_OUT, "split_seed", "workers"):
            if getattr(self, name) < 0:
                raise DemurError(f"data.{name} cannot be negative.")
        if self.showings < 1:
            raise DemurError("data.showings is at least 1.")
        if not self.path and (given := [x for x in ("form", *SETTINGS) if getattr(self, x)]):
            raise DemurError(f"data.{given[0]} describes labelled fields. Give data.path too.")
        if not self.path and min(self.synthetic, self.test) < 1:
            raise DemurError(
                "Give data.path, a folder with a labels.csv. To train on synthetic forms alone, "
                "use data=field_forms, with counts in data.synthetic and data.test."
            )

    @property
    def title(self) -> str:
        return str(self.path or "synthetic forms")

    def reader(self, earlier: FieldRecognizer | None = None) -> ExampleReader:
        """The type and the form are the `earlier` reader's, as far as none are given."""
        holds, layout = (earlier.type, earlier.layout) if earlier else (FieldType(), Boxes())
        if self.form:
            from demur.forms.form_file import load_form

            layout = load_form(Path(self.form).expanduser())
        return ExampleReader(holds.changed(**{key: getattr(self, key) for key in SETTINGS}), layout)

    def load(self, reader: ExampleReader | None = None) -> dict[str, list[Example]]:
        """All four splits, of which any may be empty. The fields of a page stay together."""
        if not self.path:
            return {"train": []} | {
                name: self.drawn(name, getattr(self, name)) for name in _HELD_OUT
            }
        splits = (reader or self.reader()).splits(Path(self.path).expanduser())
        if "train" not in splits:
            raise DemurError(f"{self.path} has neither a labels.csv nor a train/labels.csv.")
        pool = splits["train"]
        pages = [page_of(one.name) for one in pool]
        spare = [index for index in _shuffled(pages, self.split_seed) if pool[index].is_random]
        taken: set[int] = set()
        for name in reversed(_HELD_OUT):
            wanted = 0 if name in splits else getattr(self, name)
            count = round(wanted * len(pool) if wanted < 1 else wanted)
            if count > len(spare) and name != "val":
                raise DemurError(
                    f"data.{name} asks for {count:,} fields, but only {len(spare):,} are left that "
                    "were drawn at random, and only such a sample can certify or measure."
                )
            count = min(count, len(spare) // 2) if name == "val" else count
            while 0 < count < len(spare) and pages[spare[count]] == pages[spare[count - 1]]:
                count += -1 if name == "val" else 1
            chosen, spare = sorted(spare[:count]), spare[count:]
            splits.setdefault(name, [pool[index] for index in chosen])
            taken.update(chosen)
        splits["train"] = [one for index, one in enumerate(pool) if index not in taken]
        if not splits["train"]:
            raise DemurError("No fields are left to train on. Lower data.calibration or data.test.")
        return {name: splits[name] for name in SPLITS}

    def drawn(self, split: str, count: float) -> list[Example]:
        """Synthetic fields that depend only on the split's name and seed."""
        chance = Chance(f"{split} {self.split_seed}")
        made = (self.forms.draw(usual_width(chance), chance) for _ in range(round(count)))
        return [_example(f"synthetic {split} {index}", *one) for index, one in enumerate(made)]


def _shuffled(pages: Sequence[str], seed: int) -> list[int]:
    """The indices of the fields, with their pages in a random order."""
    distinct = list(dict.fromkeys(pages))
    order = np.random.RandomState(seed).permutation(len(distinct))
    rank = {distinct[index]: place for place, index in enumerate(order)}
    return sorted(range(len(pages)), key=lambda index: rank[pages[index]])


def _example(name: str, strip: np.ndarray, text: str) -> Example:
    value, problem = FieldType().meaning(text)
    seen = Sight((View((strip,), strip),), strip)
    return Example(name, seen, UNREADABLE if problem else value, [text])


def checksum(examples: Sequence[Example]) -> str:
    digest = hashlib.sha256()
    for one in examples:
        digest.update(one.frame.tobytes() + f"{one.label}\n".encode())
    return digest.hexdigest()
