"""From an answer for each field to the lines of the wide result."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from demur.errors import DemurError
from demur.forms.checks import failing
from demur.forms.grids.table import IN_DOUBT, MAX_CELLS
from demur.guarantee.groups import page_of
from demur.tables.field_text import UNREADABLE
from demur.tables.predictions import Row

MAIN = ""  # the sheet that has every answer. A form's declared tables have others, by their names.

_CELL = re.compile(r"#table=([0-9]{1,9})#cell=([1-9][0-9]{0,8}),([1-9][0-9]{0,8})")
_FIELD = re.compile(r"#field=(.+)|#box=([^:]+):.*", re.DOTALL)


class Answer(NamedTuple):
    """A row of a batch, and what a person says of it. An audit's `Entry` serves as one too."""

    batch: Any  # Its `name`, `layout` and `type` are used, and its rows are not.
    row: Row
    label: str | None = None  # the person's
    disputed: bool = False


class Value(NamedTuple):
    text: str
    type: str | None = None
    note: str = ""  # why it is not settled


_ABSENT = Value(UNREADABLE, note="not in the predictions")


class WideRow(NamedTuple):
    sheet: str
    batch: str
    place: dict[str, str | int]  # the path; for a grid also the table and the row
    values: dict[str, Value]  # by column
    notes: Sequence[str] = ()  # about the whole of it
    failed: Sequence[str] | None = None  # checks; None if its form has none


def by_page(answers: Iterable[Any]) -> list[Any]:
    """In the order that `lines_of` needs, for rows that may have been sorted."""
    pages = defaultdict(list)
    for answer in answers:
        pages[id(answer.batch), page_of(answer.row.path)].append(answer)
    return [answer for page in pages.values() for answer in page]


def lines_of(answers: Iterable[Answer]) -> Iterator[WideRow]:
    """The answers of one page must come together. Only one page is held at a time."""
    parts: dict[str, Answer] = {}
    page, batch = "", None
    for answer in answers:
        part = answer.row.path.removeprefix(its_page := page_of(answer.row.path))
        # A part comes again if the same file was given twice.
        if parts and (its_page != page or answer.batch is not batch or part in parts):
            yield from _page_lines(page, batch, parts)
            parts = {}
        page, batch, parts[part] = its_page, answer.batch, answer
    if parts:
        yield from _page_lines(page, batch, parts)


def _page_lines(page: str, batch: Any, parts: Mapping[str, Answer]) -> Iterator[WideRow]:
    tables: dict[int, dict[tuple[int, int], Answer]] = defaultdict(dict)
    fields: dict[str, Answer] = {}
    for part, answer in parts.items():
        if cell := _CELL.fullmatch(part):
            tables[int(cell[1])][int(cell[2]), int(cell[3])] = answer
        elif field := _FIELD.fullmatch(part):
            fields[field[1] or field[2]] = answer
        elif answer.row.accepted:
            raise no_pages(batch.name)
        else:  # a file that cannot be opened, or a page with no table
            unread = dict.fromkeys(getattr(batch.layout, "fields", ()), Value(UNREADABLE))
            yield WideRow(MAIN, batch.name, {"path": page}, unread, [answer.row.reason])
    if fields:
        yield from _form_lines(page, batch, fields)
    for number, cells in sorted(tables.items()):
        yield from _grid_lines(page, batch, number, cells)


def no_pages(name: str) -> DemurError:
    return DemurError(
        f"A wide table has a row for each form or each row of a table, but {name} holds single "
        "fields.",
        remedy="Read pages with a form, with table=True or with boxes.",
        command_line="Read pages with --form, --table or --box, or leave out --wide.",
    )


def _form_lines(page: str, batch: Any, fields: Mapping[str, Answer]) -> Iterator[WideRow]:
    values = dict.fromkeys(getattr(batch.layout, "fields", ()), _ABSENT)
    values |= {name: _value(answer) for name, answer in fields.items()}
    failed = None
    if checks := getattr(batch.layout, "checks", ()):
        labels = {name: value.text for name, value in values.items()}
        reasons = [value.note for value in values.values()]
        failed = list(dict.fromkeys(one.text for one in failing(checks, labels, reasons)))
    yield WideRow(MAIN, batch.name, {"path": page}, values, failed=failed)
    for table in getattr(batch.layout, "tables", ()):
        for row in table.rows:
            cells = {column: values[table.cell(row, column)] for column in table.columns}
            yield WideRow(table.name, batch.name, {"path": page, "row": row}, cells)


def _grid_lines(
    page: str, batch: Any, number: int, cells: Mapping[tuple[int, int], Answer]
) -> Iterator[WideRow]:
    rows, columns = map(max, zip(*cells, strict=True))
    if rows * columns > MAX_CELLS:
        raise DemurError(
            f"Table {number} of {page} has {rows:,} rows and {columns:,} columns, which is past "
            f"the limit of {MAX_CELLS:,} cells."
        )
    # A person settles what each cell holds, and not whether it is in the right row.
    reasons = (answer.row.reason for answer in cells.values())
    doubts = list(dict.fromkeys(one for one in reasons if one.startswith(IN_DOUBT)))
    for row in range(1, rows + 1):
        values = {
            str(column): _value(cells[row, column]) if (row, column) in cells else _ABSENT
            for column in range(1, columns + 1)
        }
        yield WideRow(MAIN, batch.name, {"path": page, "table": number, "row": row}, values, doubts)


def _value(answer: Answer) -> Value:
    """The reader's guess gets no further than this unless it was accepted."""
    row, layout = answer.row, answer.batch.layout
    if answer.label is None and not row.accepted:
        return Value(UNREADABLE, note="perhaps empty" if row.reason == "blank" else row.reason)
    text = (row.label or "") if answer.label is None else answer.label
    kind = (layout and layout.type_of(row.path).name) or answer.batch.type.get("type")
    note = "disputed" if answer.disputed else "unreadable" if text == UNREADABLE else ""
    return Value(text, kind, note)
