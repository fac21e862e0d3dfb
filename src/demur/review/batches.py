"""A batch: one table of predictions, and the record of the certificate that it was read under."""

import hashlib
import json
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from demur.errors import DemurError
from demur.imaging.regions import Region
from demur.rejection.certificate import Threshold
from demur.storage.atomic import read_json, write_json
from demur.storage.reading import read_bytes
from demur.storage.storable import check_version
from demur.storage.tables import NotUnicode, Table, as_number, csv_line, decode, from_cell

VERSION = 1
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


@dataclass(frozen=True)
class Certificate:
    """What the audit needs to know of the thresholds that decided a batch."""

    id: str
    recognizer: str
    summary: str
    max_error: float | None
    max_error_of_empty: float | None = None

    @classmethod
    def of(
        cls, recognizer: str, filled: Threshold, empty: Threshold | None = None
    ) -> "Certificate":
        both = [filled] if empty is None else [filled, empty]
        # The summary names the calibration data, and any pattern that voided the promise.
        facts = [(one.value, one.summary, one.samples, one.accepted, one.errors) for one in both]
        budgets = (one.max_error for one in both)
        return cls(digest(json.dumps(facts)), recognizer, filled.headline, *budgets)


@dataclass(frozen=True)
class Batch:
    name: str
    rows: list[Row]
    id: str
    folder: Path = Path()  # where its paths start from
    certificate: Certificate | None = None
    classes: list[str] | None = None  # of a character recognizer

    def locate(self, path: str) -> str:
        return str(self.folder / path)

    def distinct_rows(self) -> list[Row]:
        """Each image once. Labels go by path, so a path must not stand for two."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            if rows.setdefault(row.path, row).finite != row.finite:
                raise DemurError(
                    f"{self.name} has different answers for {row.path!r}. Give each field its own "
                    "path, and keep each batch in its own table."
                )
        return list(rows.values())

    def save_record(self, table: Path) -> None:
        """Write all but the rows beside their table."""
        try:  # Relative, so that the table and the images can move together.
            folder = Path(os.path.relpath(self.folder.resolve(), table.resolve().parent))
        except ValueError:  # on another drive
            folder = self.folder.resolve()
        record = {
            "version": VERSION,
            "batch": self.id,
            "folder": folder.as_posix(),
            "classes": self.classes,
            "certificate": self.certificate and asdict(self.certificate),
        }
        write_json(record_of(table), record)


def record_of(table: Path) -> Path:
    return table.with_name(f"{table.name}.batch.json")


def read_batch(table: Path) -> Batch:
    """A table that `demur predict` wrote, with its record if it has one."""
    rows = _json_rows(table) if _is_json(table) else _csv_rows(table)
    identity, path = str(BatchId(rows)), record_of(table)
    if not path.is_file():
        return Batch(str(table), rows, identity, likely_folder(table, rows))
    record = read_json(path)
    try:
        check_version(path, record["version"], VERSION)
        if record["batch"] != identity:
            raise DemurError(
                f"{table} is not the table that {path} describes. It has changed since it was "
                "written, perhaps in a spreadsheet. Restore it, or write it again with "
                "`demur predict --out`."
            )
        folder = (table.resolve().parent / record["folder"]).resolve()
        classes = record["classes"] and [str(name) for name in record["classes"]]
        return Batch(str(table), rows, identity, folder, _certificate(record), classes)
    except (KeyError, TypeError, ValueError) as error:
        raise DemurError(f"{path} is damaged: {error}.") from error


def _certificate(record: dict[str, Any]) -> Certificate:
    found = Certificate(**record["certificate"])
    budgets = found.max_error, found.max_error_of_empty
    if not isinstance(found.id, str) or any(one is not None and not 0 < one < 1 for one in budgets):
        raise ValueError("its certificate is not valid")
    return found


def likely_folder(table: Path, rows: list[Row]) -> Path:
    """The current folder, unless the images are found only from the table's."""
    files = [Region.parse(row.path).file for row in rows[:20]]
    for folder in Path(), table.parent:
        if any(os.path.lexists(folder / file) for file in files):
            return folder
    return Path()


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
