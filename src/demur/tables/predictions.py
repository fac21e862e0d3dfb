"""The table that `demur predict` writes, as CSV or JSON lines."""

import hashlib
import io
import json
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TextIO

from demur.errors import DemurError
from demur.storage.reading import read_bytes
from demur.storage.tables import NotUnicode, Table, as_number, csv_line, decode, from_cell

_DECISIONS = "accept", "reject", "error"


class Row(NamedTuple):
    """The five columns of `demur predict`."""

    path: str
    label: str | None
    confidence: float | None
    decision: str
    reason: str

    @property
    def accepted(self) -> bool:
        return self.decision == "accept"

    @property
    def finite(self) -> "Row":
        is_finite = self.confidence is None or math.isfinite(self.confidence)
        return self if is_finite else self._replace(confidence=None)


def digest(content: str | bytes) -> str:
    """Sixteen letters that stand for the content. A spreadsheet would take digits for a number."""
    content = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    return "".join(chr(ord("a") + byte % 26) for byte in hashlib.sha256(content).digest()[:16])


class BatchId:
    """Tells a batch by its rows, in any order and format, so that a table may be moved or sorted.

    File names alone would not do: a scanner starts again from 0001.png every day.
    """

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._sum = 0
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        line = csv_line(row.finite[:4]).replace("\ufeff", "").encode(errors="backslashreplace")
        self._sum += int.from_bytes(hashlib.sha256(line).digest())

    def __str__(self) -> str:
        return digest(str(self._sum))


def is_json_name(table: Path) -> bool:
    return table.suffix.lower() == ".jsonl"


def row_writer(file: TextIO, as_json: bool) -> Callable[[Row], object]:
    """Begins a table in an open file, and gives the function that adds a row to it."""
    if isinstance(file, io.TextIOWrapper):  # A file's name need not be valid Unicode.
        file.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    if as_json:
        return lambda row: file.write(json.dumps(row.finite._asdict()) + "\n")
    file.write(csv_line(Row._fields))
    return lambda row: file.write(csv_line(row))


def read_rows(table: Path) -> list[Row]:
    return _json_rows(table) if _is_json(table) else _csv_rows(table)


def columns_of(table: Path) -> list[str]:
    """The names in a table's header, in lower case; none if it has no `path` and `label`."""
    if _is_json(table):
        return list(Row._fields)
    try:
        headed = Table.read(table, Row._fields).headed({"path"}, {"label"})
    except NotUnicode:
        if b"decision" in read_bytes(table).partition(b"\n")[0]:
            raise
        return []  # Labels may be in a code page.
    return headed[0] if headed else []


def _is_json(table: Path) -> bool:
    with table.open("rb") as file:
        return file.read(8).strip(b"\0\xef\xbb\xbf\xfe\xff").startswith(b"{")  # after any mark


def _csv_rows(path: Path) -> list[Row]:
    headed = Table.read(path, Row._fields).headed(*({name} for name in Row._fields[:4]))
    if headed is None:
        raise DemurError(
            f"{path} lacks the columns path, label, confidence and decision. Give a table that "
            "`demur predict` wrote."
        )
    (names, table), rows = headed, []
    for index, row in enumerate(table.rows):
        cells = dict(zip(names, map(from_cell, row), strict=True))
        name, label, confidence, decision, reason = (cells.get(key, "") for key in Row._fields)
        if not name or decision.lower() not in _DECISIONS:
            raise table.error(index, "a row needs a path, and accept, reject or error.")
        rows.append(Row(name, label or None, as_number(confidence), decision.lower(), reason))
    return rows


def _json_rows(path: Path) -> list[Row]:
    rows = []
    for number, line in enumerate(decode(read_bytes(path), path).split("\n"), 1):
        with suppress(ValueError, RecursionError):
            match json.loads(line) if line.strip() else None:
                case None:
                    continue
                case {
                    "path": str(name),
                    "label": str() | None as label,
                    "confidence": float() | int() | None as confidence,
                    "decision": "accept" | "reject" | "error" as decision,
                    "reason": str(reason),
                }:
                    rows.append(Row(name, label or None, confidence, decision, reason))
                    continue
        raise DemurError(f"{path}, line {number}: not a row that `demur predict` writes.")
    return rows
