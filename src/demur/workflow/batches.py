"""A batch: one table of predictions, and the record of the certificate that it was read under."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.guarantee.certificate import Threshold
from demur.imaging.regions import Region
from demur.storage.atomic import read_json, write_json
from demur.storage.storable import check_version
from demur.tables.predictions import BatchId, Row, digest, read_rows

VERSION = 1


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
    rows = read_rows(table)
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
