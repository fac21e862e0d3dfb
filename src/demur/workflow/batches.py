"""A batch: one table of predictions, and the record of the certificate that it was read under."""

import base64
import json
import os
from collections import deque
from collections.abc import Generator, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from demur.errors import DemurError
from demur.fields.types import FieldType
from demur.guarantee.certificate import Threshold
from demur.imaging.regions import Region
from demur.recognizer.layouts import Layout
from demur.storage.atomic import move_into_place, read_json, refuse_overwrite, write_text
from demur.storage.storable import check_version, from_bytes, to_bytes
from demur.tables.corrections import RECORD
from demur.tables.predictions import BatchId, Row, digest, is_json_name, read_rows, row_writer
from demur.workflow.unfinished import Unfinished, reserved

if TYPE_CHECKING:
    from demur.workflow.review.page import Page

VERSION = 2  # 2 added the type, the layout, the job and `per_form`


@dataclass(frozen=True)
class Certificate:
    """What the audit needs to know of the thresholds that decided a batch."""

    id: str
    recognizer: str
    summary: str
    max_error: float | None
    max_error_of_empty: float | None = None
    per_form: bool = False

    @classmethod
    def of(
        cls, recognizer: str, filled: Threshold, empty: Threshold | None = None, pipeline: str = ""
    ) -> "Certificate":
        """`pipeline` is a checksum of whatever else shapes the answers."""
        both = [filled] if empty is None else [filled, empty]
        # The summary names the calibration data, and any pattern that voided the promise.
        facts = [(one.value, one.summary, one.samples, one.accepted, one.errors) for one in both]
        identity, of_empty = (
            digest(json.dumps([facts, pipeline])),
            empty.max_error if empty else None,
        )
        return cls(
            identity, recognizer, filled.headline, filled.max_error, of_empty, filled.per_form
        )


@dataclass(frozen=True)
class Batch:
    """What a reader made of some images: a row for each field, under one certificate."""

    name: str
    rows: list[Row] = field(repr=False)
    id: str
    folder: Path = Path()  # where its paths start from
    certificate: Certificate | None = None
    classes: list[str] | None = None  # of a character recognizer
    type: Mapping[str, Any] = field(default_factory=dict)  # the settings of its fields' type
    layout: Layout | None = field(default=None, repr=False)  # if names alone do not find the fields
    job: str = field(default="", repr=False)  # a checksum of the reader and the files that it read

    def locate(self, path: str) -> str:
        return str(self.folder / path)

    def read_with(self, layout: Layout | None, settings: Mapping[str, Any]) -> "Batch":
        """The same, told the form and the type that a table with no record cannot tell."""
        settings = FieldType.of(**settings).settings
        if not self.certificate:
            return replace(self, layout=layout or self.layout, type=settings or self.type)
        cut_by = [one.description if one else None for one in (layout, self.layout)]
        if (layout and cut_by[0] != cut_by[1]) or (settings and settings != self.type):
            raise DemurError(
                f"{self.name} was not read with that form or type, and its record says how it was.",
                path=self.name,
                remedy="Leave them out, or read the images again with them.",
            )
        return self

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

    def save(self, table: str | PathLike[str], overwrite: bool = False) -> None:
        """Write the rows, as CSV or to a .jsonl file, and beside them the record for the audit."""
        with reserved(table := Path(table)) as work:
            if not overwrite:
                refuse_overwrite(table)
                work.refuse_earlier_job()
            deque(self.write_rows(self.rows, work, is_json_name(table)), maxlen=0)
            self.publish(work)

    def save_wide(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        """Write one row a form, or each table as its grid, to a .csv or .xlsx file."""
        from demur.workflow.wide import Answer, by_page, write_wide

        write_wide(path, by_page(Answer(self, row) for row in self.distinct_rows()), overwrite)

    def review(
        self,
        page: str | PathLike[str],
        accepted: int | float = 0,
        *,
        seed: int = 0,
        text: bool = False,
        per_form: bool = False,
        overwrite: bool = False,
        workers: int = 1,
    ) -> "Page":
        """Write the page on which a person labels all that was not accepted.

        `accepted` mixes in a random sample for the audit: a count, or a share such as 0.02.
        With `per_form` it counts whole forms. With `text`, a label need not be a number.
        """
        from demur.workflow.review.making import batch_page

        if not overwrite:
            refuse_overwrite(Path(page))
        made = batch_page(self, accepted, seed, text, per_form)
        made.save(Path(page), workers)
        return made

    @staticmethod
    def write_rows(
        rows: Iterable[Row], work: Unfinished, as_json: bool
    ) -> Generator[Row, None, str]:
        """Passes the rows on as it writes them for `publish`. Returns their batch's id."""
        identity = BatchId()
        with work.scratch("table").open("w") as file:
            write = row_writer(file, as_json)
            for row in rows:
                write(row)
                identity.add(row)
                yield row
        return str(identity)

    def publish(self, work: Unfinished) -> None:
        """Move the table into place, after its record, so that a table is never without one."""
        self.save_record(work.table, work.scratch("record"))
        move_into_place(work.scratch("table"), work.table)
        work.finish()

    def save_record(self, table: Path, scratch: Path | None = None) -> None:
        """Write all but the rows beside their table, by way of `scratch` if it is given."""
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
            "type": dict(self.type),
            "job": self.job,
            "layout": self.layout and base64.b64encode(to_bytes(self.layout, VERSION)).decode(),
        }
        write_text(
            record_of(table), json.dumps(record, indent=1, ensure_ascii=False) + "\n", scratch
        )


def record_of(table: Path) -> Path:
    return table.with_name(table.name + RECORD)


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
                "written, perhaps in a spreadsheet. Restore it, or write it again",
                path=table,
                remedy="with read_batch.",
                command_line="with `demur predict --out`.",
            )
        folder = (table.resolve().parent / record["folder"]).resolve()
        classes = record["classes"] and [str(name) for name in record["classes"]]
        layout = record.get("layout") and from_bytes(
            base64.b64decode(record["layout"]), path, VERSION
        )
        later = dict(record.get("type", {})), layout or None, str(record.get("job", ""))
        return Batch(str(table), rows, identity, folder, _certificate(record), classes, *later)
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
