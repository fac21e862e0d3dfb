"""What a field reader learns from and is judged on: labelled fields, and synthetic forms."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from demur.errors import DemurError
from demur.fields.text import UNREADABLE
from demur.fields.types import FieldType
from demur.fields.views import Sight
from demur.recognizer.examples import Example, read_splits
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

    def __post_init__(self) -> None:
        for name in ("synthetic", *_HELD_OUT, "split_seed", "workers"):
            if getattr(self, name) < 0:
                raise DemurError(f"data.{name} cannot be negative.")
        if self.showings < 1:
            raise DemurError("data.showings is at least 1.")
        if not self.path and min(self.synthetic, self.test) < 1:
            raise DemurError(
                "Give data.path, a folder with a labels.csv. To train on synthetic forms alone, "
                "use data=field_forms, with counts in data.synthetic and data.test."
            )

    @property
    def title(self) -> str:
        return str(self.path or "synthetic forms")

    def load(self) -> dict[str, list[Example]]:
        """All four splits, of which any may be empty."""
        if not self.path:
            return {"train": []} | {
                name: self.drawn(name, getattr(self, name)) for name in _HELD_OUT
            }
        splits = read_splits(Path(self.path).expanduser())
        if "train" not in splits:
            raise DemurError(f"{self.path} has neither a labels.csv nor a train/labels.csv.")
        pool = splits["train"]
        order = np.random.RandomState(self.split_seed).permutation(len(pool))
        spare = [index for index in order if pool[index].is_random]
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


def _example(name: str, strip: np.ndarray, text: str) -> Example:
    value, problem = FieldType().meaning(text)
    return Example(name, Sight((strip,), strip), UNREADABLE if problem else value, [text])


def checksum(examples: Sequence[Example]) -> str:
    digest = hashlib.sha256()
    for one in examples:
        digest.update(one.strips[0].tobytes() + f"{one.label}\n".encode())
    return digest.hexdigest()
