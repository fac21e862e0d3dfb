"""The stored fields and answers as `workflow/`'s entries, and the looks that those still need."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from sqlite3 import Connection
from typing import Any, NamedTuple

from demur.forms.checks import Check, failing
from demur.service.database import value
from demur.service.editions import Edition
from demur.tables.labels import LabelRow
from demur.tables.predictions import Row
from demur.workflow.audit import Audit
from demur.workflow.batches import Batch
from demur.workflow.merging import Entry

# The first look is for all that was rejected or drawn, and the second for a disagreement with the
# reader. Neither is shown any value. The third is for the fields of a check that still fails.
FIRST, SECOND, CHECK = "first", "second", "check"


class StoredField(NamedTuple):
    stored: Any  # its row of `placed_fields`, with `is_drawn`
    tasks: dict[str, Any]  # by look

    @property
    def key(self) -> str:
        """Its name in the checks."""
        return self.stored["part"].rpartition("#field=")[2]

    def awaits(self, *looks: str) -> bool:
        return any(self.tasks[look]["answer"] is None for look in looks if look in self.tasks)

    def entry(self, batch: Batch, looks: Sequence[str] = (FIRST, SECOND, CHECK)) -> Entry:
        one = self.stored
        row = Row(one["name"] + one["part"], *(one[column] for column in Row._fields[1:]))
        first = "random" if one["is_drawn"] else "rejected"
        labels = [
            LabelRow(row.path, task["answer"], first if look == FIRST else "disputed")
            for look, task in self.tasks.items()
            if look in looks and task["answer"] is not None
        ]
        return Entry(batch, row, labels)


def fields_where(db: Connection, condition: str, *parameters: Any) -> list[StoredField]:
    """In the order in which they were read."""
    chosen = f"FROM placed_fields WHERE {condition}"
    tasks: dict[int, dict[str, Any]] = defaultdict(dict)
    query = f"SELECT * FROM tasks WHERE field IN (SELECT id {chosen}) ORDER BY id"
    for task in db.execute(query, parameters):
        tasks[task["field"]][task["look"]] = task
    is_drawn = "EXISTS (SELECT 1 FROM draws WHERE field = placed_fields.id) AS is_drawn"
    found = db.execute(f"SELECT *, {is_drawn} {chosen} ORDER BY file, id", parameters)
    return [StoredField(one, tasks.get(one["id"], {})) for one in found]


def final_table(fields: Iterable[StoredField], edition_of: Callable[[int], Edition]) -> Audit:
    """A batch is what one edition read of one day's files."""
    batches, entries = [], []
    for (day, edition), some in groupby(fields, lambda x: (x.stored["day"], x.stored["edition"])):
        rows: list[Row] = []
        batch = replace(edition_of(edition).batch, name=day, id=f"{day} {edition}", rows=rows)
        found = [field.entry(batch) for field in some]
        rows += [entry.row for entry in found]
        batches.append(batch)
        entries += found
    return Audit([], entries, batches, [])


def values(fields: Iterable[StoredField], batch: Batch) -> dict[str, str | None]:
    entries = {field.key: field.entry(batch) for field in fields}
    return {
        key: None if x.by == "pending" else x.final()["label"] or "" for key, x in entries.items()
    }


def failed_checks(fields: Sequence[StoredField], batch: Batch) -> list[Check]:
    """Of the fields of one sheet."""
    return failing(getattr(batch.layout, "checks", ()), values(fields, batch))


def queue(db: Connection, field: int, look: str, rank: float, avoid: str = "") -> None:
    db.execute(
        "INSERT OR IGNORE INTO tasks (field, look, rank, avoid, ready) "
        "VALUES (?1, ?2, ?3, ?4, EXISTS (SELECT 1 FROM pictures WHERE field = ?1))",
        (field, look, rank, avoid),
    )


def anywhere(db: Connection) -> Callable[[], float]:
    """Gives random places in the queue, so that what joins it late does not come in a run."""
    ends = [
        value(db, f"SELECT {end}(rank) FROM tasks WHERE answer IS NULL AND ready = ?", ready)
        for end in ("min", "max")
        for ready in (0, 1)
    ]
    ends = [end for end in ends if end is not None] or [0]
    return lambda: random.uniform(min(ends), max(ends) + 1)


def settle(db: Connection, number: int, batch: Batch) -> None:
    """After a field's answers have changed, note what they say, and ask again where needed."""
    (field,) = fields_where(db, "id = ?", number)
    blind = field.entry(batch, (FIRST, SECOND))
    query = "UPDATE fields SET blind = ?, wrong = ? WHERE id = ?"
    db.execute(query, (blind.label, blind.wrong, number))
    if field.entry(batch, (FIRST,)).disputed:
        queue(db, number, SECOND, anywhere(db)(), field.tasks[FIRST]["reviewer"])
    else:
        _withdraw(db, field, SECOND)
    if getattr(batch.layout, "checks", ()):
        _ask_about_checks(db, fields_where(db, "sheet = ?", field.stored["sheet"]), batch)


def _ask_about_checks(db: Connection, sheet: Sequence[StoredField], batch: Batch) -> None:
    # Values that are shown side by side would lead the looks that must be blind.
    is_early = any(field.awaits(FIRST, SECOND) for field in sheet)
    doubted = {key for check in failed_checks(sheet, batch) for key in check.fields}
    for field in sheet:
        if field.key in doubted and not is_early:
            queue(db, field.stored["id"], CHECK, field.stored["id"])
        else:
            _withdraw(db, field, CHECK)


def _withdraw(db: Connection, field: StoredField, look: str) -> None:
    if field.awaits(look):
        db.execute("DELETE FROM tasks WHERE id = ?", (field.tasks[look]["id"],))
