"""People's labels set beside the predictions that they are about."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from demur.errors import DemurError
from demur.tables.field_text import UNREADABLE, as_field_text, text_problem
from demur.tables.labels import LabelRow, read_labels
from demur.tables.predictions import Row, columns_of
from demur.workflow.batches import Batch, read_batch


@dataclass
class Entry:
    """A row of a batch, with every label that it was given."""

    batch: Batch
    row: Row
    labels: list[LabelRow] = field(default_factory=list)

    @property
    def label(self) -> str | None:
        """What the person says: on a second look if there was one, or else in the last file."""
        ranked = sorted(self.labels, key=lambda one: one.drawn == "disputed")
        return self._plain(ranked[-1].label) if ranked else None

    @property
    def sampled(self) -> bool:
        """Whether it was accepted, and then came before a person by chance alone."""
        return self.row.accepted and any(one.drawn in ("random", "accepted") for one in self.labels)

    @property
    def wrong(self) -> bool:
        """Whether an accepted answer is contradicted. What a person cannot read, nobody can."""
        if not self.row.accepted or self.label is None:
            return False
        return self.label == UNREADABLE or self.label != self._plain(self.row.label or "")

    @property
    def disputed(self) -> bool:
        """Whether the reader and a person, or two labels, differ and await a second look."""
        if not self.labels or any(one.drawn == "disputed" for one in self.labels):
            return False
        return self.wrong or len({self._plain(one.label) for one in self.labels}) > 1

    @property
    def checksum(self) -> str | None:
        """Of the image that the person saw, if they saw it on a page."""
        return next(filter(None, (one.extra.get("checksum") for one in self.labels)), None)

    @property
    def image(self) -> str:
        """The same for an image that was read again in another batch."""
        return self.checksum or f"{_resolved(self.batch, self.row)} {self.row.finite[1:3]}"

    @property
    def by(self) -> str:
        return "person" if self.labels else "reader" if self.row.accepted else "pending"

    def final(self) -> dict[str, str | None]:
        return {
            "path": self.row.path,
            "label": {"person": self.label, "reader": self.row.label}.get(self.by),
            "by": self.by,
            "decision": self.row.decision,
            "read": self.row.label,
            "note": "disputed" if self.disputed else "corrected" if self.wrong else "",
            "batch": self.batch.name,
        }

    def _plain(self, text: str) -> str:
        """A number with its marks spelled one way, and other text as it is."""
        number = as_field_text(text)
        return text if self.batch.classes or text_problem(number) else number


def _resolved(batch: Batch, row: Row) -> str:
    return str(Path(batch.locate(row.path)).resolve())


def sort_files(paths: Sequence[Path]) -> tuple[list[Batch], list[Path]]:
    """The batches, each once, and the files of labels. A folder stands for the tables in it."""
    batches, labels = dict[str, Batch](), []
    for file in (file for path in paths for file in _tables_in(path)):
        names = columns_of(file)
        if "decision" not in names:
            labels.append(file)
        elif "by" not in names:  # The final table of an earlier audit adds nothing.
            batch = read_batch(file)
            if batch.id not in batches or not batches[batch.id].certificate:
                batches[batch.id] = batch
    if not batches:
        raise DemurError("There are no predictions here. Give the tables that predict wrote too.")
    return list(batches.values()), labels


def _tables_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    tables = (one for one in path.iterdir() if one.suffix.lower() in (".csv", ".jsonl"))
    return sorted(one for one in tables if not one.name.startswith("."))


def merge(batches: Sequence[Batch], label_files: Sequence[Path]) -> list[Entry]:
    """An entry for each image of each batch."""
    entries = {
        (one.id, row.path): Entry(one, row) for one in batches for row in one.distinct_rows()
    }
    places: dict[str, list[Entry]] = defaultdict(list)
    for file in label_files:
        for label in read_labels(file, must_exist=False, characters=True):
            if batch := label.extra.get("batch"):
                found = [entries[key]] if (key := (batch, label.written)) in entries else []
            else:
                places = places or _by_place(list(entries.values()))
                found = places[str(Path(label.name).resolve())] or places[label.written]
            _require_one_image(found, f"{file}, line {label.line}: {label.written}")
            for entry in found:
                entry.labels.append(label)
    return list(entries.values())


def _by_place(entries: list[Entry]) -> dict[str, list[Entry]]:
    places = defaultdict(list)
    for entry in entries:
        for place in {entry.row.path, _resolved(entry.batch, entry.row)}:
            places[place].append(entry)
    return places


def _require_one_image(found: list[Entry], label: str) -> None:
    if not found:
        raise DemurError(
            f"{label} belongs to none of these predictions. Give the table that its page was made "
            "from too, as `demur predict` wrote it."
        )
    if len({entry.row.finite[1:3] for entry in found}) > 1:
        raise DemurError(
            f"{label} is in both {found[0].batch.name} and {found[-1].batch.name}, with different "
            "answers, so it may be two images. Label them on pages from `demur review`, which "
            "record the batch, or audit the tables one at a time."
        )
