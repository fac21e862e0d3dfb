"""People's labels set beside the predictions that they are about."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from demur.errors import DemurError
from demur.fields.types import FieldType
from demur.guarantee.groups import page_of
from demur.imaging.regions import Region
from demur.storage.reading import read_bytes
from demur.storage.tables import Table
from demur.tables import damage
from demur.tables.columns import UNSETTLED
from demur.tables.field_text import UNREADABLE, as_field_text, is_slip, text_problem
from demur.tables.labels import LabelRow, read_labels
from demur.tables.predictions import Row, columns_of
from demur.workflow.batches import Batch, read_batch

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Entry:
    """A row of a batch, with every label that it was given."""

    batch: Batch
    row: Row
    labels: list[LabelRow] = field(default_factory=list)
    is_suspect: bool = False  # A label looks mistyped, or changed by a spreadsheet.

    @property
    def label(self) -> str | None:
        """What the person says: on a second look if there was one, or else the last time."""
        labels = [one for one in self.labels if one.drawn == "disputed"] or self.labels
        if not labels:
            return None
        # A browser's second download, `labels (1).csv`, sorts before its first.
        if labels[-1].extra.get("saved"):
            return max(reversed(labels), key=lambda one: one.extra.get("saved", "")).label
        return labels[-1].label

    @property
    def source(self) -> str:
        """The name by which its image is read."""
        return self.batch.locate(self.row.path)

    @property
    def sampled(self) -> bool:
        """Whether it was accepted, and then came before a person by chance alone."""
        return self.row.accepted and any(one.drawn in ("random", "accepted") for one in self.labels)

    @property
    def answer(self) -> str:
        """The reader's answer or guess, spelled as its labels are."""
        return self.plain(self.row.label or "") if self.as_label is None else self.row.label or ""

    @property
    def wrong(self) -> bool:
        """Whether an accepted answer is contradicted. What a person cannot read, nobody can."""
        if not self.row.accepted or self.label is None:
            return False
        return self.label == UNREADABLE or self.label != self.answer

    @property
    def disputed(self) -> bool:
        """Whether the reader and a person, or two labels, differ and await a second look."""
        if not self.labels or any(one.drawn == "disputed" for one in self.labels):
            return False
        return self.wrong or self.is_suspect or len({one.label for one in self.labels}) > 1

    @property
    def checksum(self) -> str | None:
        """Of the image that the person saw, if they saw it on a page."""
        return next(filter(None, (one.extra.get("checksum") for one in self.labels)), None)

    @property
    def image(self) -> str:
        """The same for an image that was read again in another batch."""
        return self.checksum or f"{_resolved(self)} {self.row.finite[1:3]}"

    @property
    def by(self) -> str:
        if self.is_suspect and self.disputed and is_slip(as_field_text(self.label or "")):
            return "pending"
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

    @cached_property
    def as_label(self) -> Callable[[str], str] | None:
        """What spells its labels, if it has a type."""
        layout, settings = getattr(self.batch, "layout", None), getattr(self.batch, "type", None)
        own = layout.as_label(self.row.path) if layout else None
        return own or (FieldType.of(**settings).label if settings else None)

    def plain(self, text: str) -> str:
        """A number with its marks spelled one way, and other text as it is."""
        number = as_field_text(text)
        return text if self.batch.classes or text_problem(number) else number


def _resolved(entry: Entry) -> str:
    return str(Path(entry.source).resolve())


def sort_files(paths: Sequence[Path]) -> tuple[list[Batch], list[Path]]:
    """The batches, each once, and the files of labels. A folder stands for the tables in it."""
    batches, labels = dict[str, Batch](), []
    for file in (file for path in paths for file in _tables_in(path)):
        names = columns_of(file)
        if "decision" not in names:
            labels.append(file)
        elif "by" not in names:  # The final table of an earlier audit adds nothing.
            batch = read_batch(file)
            if not batch.certificate:  # With a record, any change is noticed.
                _refuse_damaged_answers(batch)
            if batch.id not in batches or not batches[batch.id].certificate:
                batches[batch.id] = batch
    if not batches:
        raise DemurError("There are no predictions here. Give the tables that predict wrote too.")
    return list(batches.values()), labels


def _refuse_damaged_answers(batch: Batch) -> None:
    if found := damage.plain_damage([row.label or "" for row in batch.rows]):
        raise DemurError(f"{batch.name}, {batch.rows[found[0]].path}: {found[1]}", path=batch.name)


def _tables_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    tables = (one for one in path.iterdir() if one.suffix.lower() in (".csv", ".jsonl"))
    return sorted(one for one in tables if not one.name.startswith(".") and not _is_wide(one))


def _is_wide(table: Path) -> bool:
    """What --wide wrote adds nothing, and must not pass for a person's labels."""
    with suppress(DemurError):
        if UNSETTLED.encode() in read_bytes(table).replace(b"\0", b""):  # Parsing is slower.
            return bool(Table.read(table, ("path", UNSETTLED)).headed({"path"}, {UNSETTLED}))
    return False


def merge(batches: Sequence[Batch], label_files: Sequence[Path]) -> list[Entry]:
    """An entry for each image of each batch."""
    entries = {
        (one.id, row.path): Entry(one, row) for one in batches for row in one.distinct_rows()
    }
    places: dict[str, list[Entry]] = defaultdict(list)
    fields = list(dict.fromkeys(filter(None, (_field_of(path) for _, path in entries))))
    for file in label_files:
        pairs = []
        for label in read_labels(file, must_exist=False, characters=True, fields=fields):
            if batch := label.extra.get("batch"):
                found = [entries[key]] if (key := (batch, label.written)) in entries else []
            else:
                places = places or _by_place(list(entries.values()))
                found = places[str(Path(label.name).resolve())] or places[label.written]
            _require_one_image(found, f"{file}, line {label.line}: {label.written}")
            pairs += [(entry, label) for entry in found]
        _check_for_damage(file, [pair for pair in pairs if pair[0].as_label is None])
        for entry, label in pairs:
            entry.labels.append(_spelled(label, entry, file))
    return list(entries.values())


def _field_of(path: str) -> str:
    """The name of the box or the form's field; nothing for any other image."""
    if page_of(path) == path or "#table=" in path:
        return ""
    region = Region.parse(path)
    return region.box.name if region.box else region.part.removeprefix("field=")


def _by_place(entries: list[Entry]) -> dict[str, list[Entry]]:
    places = defaultdict(list)
    for entry in entries:
        names = {entry.row.path, _resolved(entry)}
        if name := _field_of(entry.row.path):  # as in labels with a column for each field
            names |= {f"{page_of(one)}#field={name}" for one in names}
        for place in names:
            places[place].append(entry)
    return places


def _spelled(label: LabelRow, entry: Entry, file: Path) -> LabelRow:
    try:
        return replace(label, label=(entry.as_label or entry.plain)(label.label))
    except DemurError as error:
        message = f"{file}, line {label.line}: {error}"
        raise DemurError(message, path=file, line=label.line) from error


def _check_for_damage(file: Path, pairs: Sequence[tuple[Entry, LabelRow]]) -> None:
    """Refuse what a spreadsheet has plainly rewritten, and ask about the rest a second time."""
    pairs = [(entry, label) for entry, label in pairs if not entry.batch.classes]
    labels = [entry.plain(label.label) for entry, label in pairs]
    batches = {entry.batch.id: entry.batch for entry, _ in pairs}.values()
    numbers = damage.are_numbers([row.label or "" for batch in batches for row in batch.rows])
    if found := damage.plain_damage(labels, numbers):
        line = pairs[found[0]][1].line
        raise DemurError(f"{file}, line {line}: {found[1]}", path=file, line=line)
    short = damage.lost_zeros(labels, [entry.answer for entry, _ in pairs])
    if len(short) > 1:
        entry, label = pairs[short[0]]
        log.warning(
            f"{file}, line {label.line}: a spreadsheet seems to have stripped leading zeros, as in "
            f"{label.label!r}, which was read as {entry.answer!r} ({len(short):,} such labels). "
            "They are marked as disputed. If the images have the zeros, keep the column as text."
        )
    elif found := damage.likely_damage(labels):
        log.warning(f"{file}, line {pairs[found[0]][1].line}: {found[1]}")
    slips = [index for index, text in enumerate(labels) if is_slip(as_field_text(text))]
    for index in slips + (short if len(short) > 1 else []):
        pairs[index][0].is_suspect = True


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
