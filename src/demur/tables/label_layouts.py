"""The ways that people lay out a table of labels, each brought to one row for each image."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

from demur.errors import DemurError
from demur.imaging.files import SUFFIXES
from demur.storage.tables import Table
from demur.tables.columns import LABELS, UNSETTLED, key, resolve

log = logging.getLogger(__name__)

DRAWN = ("random", "accepted", "rejected", "disputed")
_PATH_NAMES, _LABEL_NAMES = LABELS["path"].spellings, LABELS["label"].spellings
_PAGE_COLUMNS = ["path", "label", "drawn", "batch", "checksum", "saved"]
_ABOUT_A_FORM = ("drawn", "batch", "group", "saved")  # columns that are not taken for fields
_MAX_COLUMNS = 32  # A table that is wider holds pixels.


class NotLabels(DemurError):
    """A table that lists no images, and so may be something else."""


def lists_images(file: Path) -> bool:
    """Whether a file starts like a table with a row for each image file, not one of pixels."""
    with file.open("rb") as stream:
        head = stream.read(4096).replace(b"\0", b"").decode("latin-1").lower()  # for UTF-16 too
    lines = [re.findall(r"[^,;\t|\"]+", line) for line in head.splitlines()[:30]]
    cells = {cell.strip() for line in lines for cell in line}
    has_header = not (cells.isdisjoint(_PATH_NAMES) or cells.isdisjoint(_LABEL_NAMES))
    named = has_header or any(map(_is_image_name, cells))
    is_text = not re.search(r"[\x01-\x08]", head)
    return named and is_text and max(map(len, lines)) <= _MAX_COLUMNS


def read_by_image(
    file: Path, fields: Sequence[str] = (), encoding: str | None = None
) -> tuple[list[str], Table]:
    """A header that has `path` and `label`, and the rows. `fields` may each have a column."""
    table = Table.read(file, {*_PATH_NAMES, *_LABEL_NAMES, *map(str.lower, fields)}, encoding)
    return _by_field(table, fields) or _columns(table)


def _columns(table: Table) -> tuple[list[str], Table]:
    """The header, with `path` and `label` so called, and the rows below it."""
    table = _with_added_rows(table)
    if not (headed := table.headed(_PATH_NAMES, _LABEL_NAMES)):
        return _unnamed_columns(table)
    header, body = headed
    _refuse_answers(header, table.path)
    for role, index in resolve(header, LABELS, table.path).items():
        header[index] = role
    return header, body


def _by_field(table: Table, fields: Sequence[str]) -> tuple[list[str], Table] | None:
    """A table with a column for each field, as one with a row for each; None for any other."""
    spelled = {key(name): name for name in fields}
    called = {one for name in spelled for one in (name, name.replace("_", " "))}
    if not fields:
        return None
    table, added = _without_saved_rows(table)
    if not (headed := table.headed(_PATH_NAMES, called)) or (added.rows and not headed[1].rows):
        return None
    header, body = [key(name) for name in headed[0]], headed[1]
    others = [index for index, name in enumerate(header) if name not in spelled]
    path = LABELS["path"].find(header, table.path, others)
    # A field may be called `label` or `value`, as the column of an ordinary table is.
    if path is None or any(re.search("#(field|box|table)=", row[path]) for row in body.rows):
        return None
    _refuse_answers([header[index] for index in others], table.path)
    columns = {spelled[name]: index for index, name in enumerate(header) if name in spelled}
    if len(spelled) < len(set(fields)) or len(columns) + len(others) < len(header):
        raise DemurError(f"{table.path}: two columns or fields have one name. Rename one of them.")
    about = [index for index in others if header[index] in _ABOUT_A_FORM]
    if passed := [repr(header[i]) for i in others if i != path and i not in about and header[i]]:
        log.warning("%s: passing over %s, as no field.", table.path, ", ".join(passed[:9]))
    rows = [
        [f"{row[path]}#field={name}", row[index], *(row[one] for one in about)]
        for row in body.rows
        for name, index in columns.items()
    ]
    lines = [line for line in body.lines for _ in columns]
    if lacking := [repr(name) for name in fields if name not in columns]:
        log.warning(
            "%s has no column for %s, which go unjudged.", table.path, ", ".join(lacking[:9])
        )
    names = ["path", "label", *(header[one] for one in about)]
    if not added.rows:
        return names, Table(table.path, rows, lines)
    named = [{"drawn": "random"} | dict(zip(names, row, strict=True)) for row in rows]
    named += [dict(zip(_PAGE_COLUMNS, row, strict=False)) for row in added.rows]
    names = list(dict.fromkeys([*_PAGE_COLUMNS, *names]))
    rows = [[row.get(name, "") for name in names] for row in named]
    return names, Table(table.path, rows, lines + added.lines)


def _without_saved_rows(table: Table) -> tuple[Table, Table]:
    """Rows from a review page may be added below those of whole forms. They come second."""
    own, saved = [], []
    for index, row in enumerate(table.rows):
        if len(row) > 2 and "#field=" in row[0] and row[2] in DRAWN:
            saved.append(index)
        elif not index or row != _PAGE_COLUMNS:
            own.append(index)
    return table.take(own), table.take(saved)


def _refuse_answers(header: list[str], path: Path) -> None:
    for name in (name for name in ("decision", UNSETTLED) if name in header):
        raise DemurError(
            f"{path} has {'a' if name == 'decision' else 'an'} `{name}` column, so it holds a "
            "reader's own answers, which cannot stand for the truth. "
            "Have a person label the images, with demur review."
        )


def _with_added_rows(table: Table) -> Table:
    """Rows from a review page may follow a header that has only the first of its columns."""
    header = [cell.lower() for cell in table.rows[0]] if table.rows else []
    if len(header) not in (2, 3, 5, 6) or header != _PAGE_COLUMNS[: len(header)]:
        return table
    # They may have been pasted in with their own header, which is shorter in earlier releases.
    kept = [i for i, row in enumerate(table.rows) if not i or row != _PAGE_COLUMNS[:5]]
    table = Table(table.path, [table.rows[i] for i in kept], [table.lines[i] for i in kept])
    body = table.after(0)
    if not any(len(row) > len(header) and row[2] in DRAWN for row in body.rows):
        return table
    if len(header) == 2:
        rows = [row if len(row) > 2 else [*[*row, ""][:2], "random"] for row in body.rows]
        body = Table(table.path, rows, body.lines)
    return Table(table.path, [_PAGE_COLUMNS, *body.rows], table.lines)


def _unnamed_columns(table: Table) -> tuple[list[str], Table]:
    """Two columns, of which the one with the names of images is the path."""
    for top, row in enumerate(table.rows[:30]):
        if any(is_image := [_is_image_name(cell) for cell in row]):
            body = table.after(top - 1)
            if max(map(len, body.rows)) == 2:
                return ["path", "label"] if is_image[0] else ["label", "path"], body.filled_to(2)
            break
    raise NotLabels(
        f"{table.path} needs a header that names the columns path and label.",
        remedy="With a column for each field, it needs the form.",
        command_line="With a column for each field, it needs --form.",
    )


def _is_image_name(cell: str) -> bool:
    return Path(re.split(r"#page=|#box=|#field=|#table=", cell)[0]).suffix.lower() in SUFFIXES
