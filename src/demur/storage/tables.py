"""Delimited text: read as spreadsheets save it, written so that text stays text."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.storage.atomic import write_text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_PEEK = 30  # lines that settle the delimiter


def decode(content: bytes, path: Path) -> str:
    """Text in whichever Unicode encoding the bytes declare or betray, with \\n line ends."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DemurError(
            f"{path}, line {line}: not Unicode text, and a code page cannot be told from the "
            "bytes. If this is a table, save it as CSV UTF-8."
        ) from error
    if "\0" in text:
        raise DemurError(f"{path} is neither text nor any other format that demur reads.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


@dataclass
class Table:
    """The rows that hold anything, their cells trimmed, with the line that each came from."""

    path: Path
    rows: list[list[str]]
    lines: list[int]

    @classmethod
    def parse(cls, text: str, path: Path) -> "Table":
        table = cls(path, [], [])
        text = re.sub(r'^"?sep=.?"?(?=\n)', "", text, flags=re.IGNORECASE)  # Excel's hint
        text = re.sub(
            r"\A(# .*\n)+", lambda top: re.sub(r"(?m)^# ", "", top[0]), text
        )  # NumPy's header
        delimiter = _delimiter(text.split("\n", 10 * _PEEK)[: 10 * _PEEK])
        if delimiter == " ":
            text = re.sub(r"(?m)[^\S\n]+", " ", text)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    table.rows.append(cells)
                    table.lines.append(reader.line_num)
        except csv.Error as error:
            raise DemurError(f"{path}, line {reader.line_num}: {error}.") from error
        if not table.rows:
            raise DemurError(f"{path} is empty.")
        width = max(map(len, table.rows))
        empty = {
            i
            for i in range(width)
            if not any(row[i : i + 1] not in ([], [""]) for row in table.rows)
        }
        if empty:  # a margin, or a gap between columns
            table.rows = [
                [cell for i, cell in enumerate(row) if i not in empty] for row in table.rows
            ]
        return table

    def after(self, index: int) -> "Table":
        """The rows below row `index`."""
        return Table(self.path, self.rows[index + 1 :], self.lines[index + 1 :])

    def error(self, index: int, problem: str) -> DemurError:
        return DemurError(f"{self.path}, line {self.lines[index]}: {problem}")

    def require_width(self, width: int) -> None:
        for index, row in enumerate(self.rows):
            if len(row) != width:
                raise self.error(index, f"{len(row)} cells, where {width} were expected.")

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """The given columns as finite floats, [row, column]."""
        values = np.empty((len(self.rows), len(columns)))
        for index, row in enumerate(self.rows):
            try:
                values[index] = [float(row[column]) for column in columns]
            except ValueError:
                values[index] = [self._number(index, row[column]) for column in columns]
        for index, column in np.argwhere(~np.isfinite(values))[:1]:
            raise self.error(
                index, f"{self.rows[index][columns[column]]!r} is not a finite number."
            )
        self._refuse_mixed_marks(columns)
        return values

    def _number(self, index: int, cell: str) -> float:
        value = as_number(cell)
        if value is None:
            raise self.error(index, f"{cell!r} is not a plain, finite number.")
        return value

    def _refuse_mixed_marks(self, columns: Sequence[int]) -> None:
        """Beside decimal points, 1,234 may be a thousand or so, and the other way round."""
        joined = [" ".join([row[column] for column in columns]) for row in self.rows]
        comma = next((index for index, row in enumerate(joined) if "," in row), None)
        point = next((index for index, row in enumerate(joined) if "." in row), None)
        if comma is not None and point is not None:
            raise self.error(
                comma,
                f"a comma in a number, but a point on line {self.lines[point]}. "
                "Use one decimal mark and no thousands separators.",
            )


def _delimiter(lines: list[str]) -> str:
    """The first delimiter that most lines hold. Commas come late since they may be decimal."""
    sample = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines if line.strip()][-_PEEK:]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return delimiter
    return " "


def as_number(cell: str) -> float | None:
    """A cell's value, with a decimal comma or a typographic minus; None if it is no number."""
    text = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(text) if _NUMBER.fullmatch(text) else None


def as_label(cell: str) -> str:
    """A label's plain spelling: 6.0000 and +6 are 6, while 06 stays as it is."""
    value = as_number(cell)
    whole = value is not None and value.is_integer() and not cell.isdigit()
    return str(int(value or 0)) if whole else cell


def as_cell(value: Any) -> str:
    """A value for CSV. A leading apostrophe stops spreadsheets from running text as a formula."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    text = str(value)
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky and as_number(text) is None else text


def write_csv(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    rows = list(rows)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(as_cell, columns))
    writer.writerows([as_cell(row.get(column)) for column in columns] for row in rows)
    write_text(path, buffer.getvalue())
