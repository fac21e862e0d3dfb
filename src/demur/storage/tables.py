"""Delimited text: read as spreadsheets save it, written so that text stays text."""

import codecs
import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, count, product
from pathlib import Path
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.storage.atomic import write_text
from demur.storage.reading import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)(e[+-]?\d++)?", re.IGNORECASE)
_LOG_OF_ZERO = re.compile(r"'?[-\N{MINUS SIGN}](inf|infinity|\N{INFINITY})", re.IGNORECASE)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
_FORMULA = re.compile(r"'*([\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
# What ends a cell or a row for some spreadsheet or parser, and spaces that one would trim.
_NEEDS_QUOTES = re.compile(r'[",;\t\n-\r\x1c-\x1e\x85\u2028\u2029]|\A\s|\s\Z')
_DELIMITERS = ";\t|,"  # Commas come last since they may be decimal.
_PEEK = 30  # lines that settle the delimiter and hold the header
MAX_LINES = 5_000_000
MAX_CELLS = 100_000_000


class NotUnicode(DemurError):
    """Text in a code page, which only a reader that can check the result may guess."""


def decode(content: bytes, path: Path) -> str:
    """Text in whichever Unicode encoding the bytes declare or betray, with \\n line ends."""
    return _decode(content, path).replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    if content.startswith(_WORKBOOKS):
        raise DemurError(f"{path} is a workbook or an archive, not text. Save it as CSV UTF-8.")
    if max(content.count(b"\n"), content.count(b"\r")) > MAX_LINES:
        raise DemurError(f"{path} has more lines than the limit of {MAX_LINES:,}.")
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise NotUnicode(
            f"{path}, line {line}: not Unicode text, and a code page cannot be told from the "
            "bytes. If this is a table, save it as CSV UTF-8."
        ) from error
    if "\0" in text:
        raise DemurError(f"{path} is neither text nor any other format that demur reads.")
    return text.replace("\ufeff", "").rstrip("\x1a")


@dataclass
class Table:
    """The rows that hold anything, their cells trimmed, with the line that each came from."""

    path: Path
    rows: list[list[str]]
    lines: list[int]

    @classmethod
    def read(cls, path: Path, names: Collection[str] = (), encoding: str | None = None) -> "Table":
        """A file that may hold file names, so that what is in quotes is kept exactly."""
        return cls.parse(_decode(read_bytes(path), path, encoding), path, names, exact=True)

    @classmethod
    def parse(
        cls, text: str, path: Path, names: Collection[str] = (), exact: bool = False
    ) -> "Table":
        """`names`, in lower case, are columns to expect. A line with two shows the delimiter."""
        table, text = cls(path, [], []), _without_fence(text)
        text = re.sub(r'^"?sep=.?"?[,;]*(?=[\r\n])', "", text, flags=re.IGNORECASE)  # Excel's hint
        text = re.sub(r"\A(# .*\n)+", lambda top: re.sub(r"(?m)^# ", "", top[0]), text)  # NumPy's
        delimiter = _delimiter(re.split(r"[\r\n]+", text, maxsplit=10 * _PEEK)[: 10 * _PEEK], names)
        if delimiter == " ":
            text = re.sub(r"[^\S\r\n]+", " ", text)
        if text.count(delimiter) > MAX_CELLS:
            raise DemurError(f"{path} has more cells than the limit of {MAX_CELLS:,}. Use NPZ.")
        if exact:  # Text holds no NUL, so NULs can shield the ends of a quoted cell from trimming.
            quoted = rf'(?<![^{delimiter}\r\n]) *+"((?:[^"]++|"")*+)"'
            text = re.sub(quoted, lambda x: f'"\0{x[1]}\0"' if x[1].strip() else '""', text)
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            for row in reader:
                cells = list(map(str.strip, row))
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    table.rows.append([x.replace("\0", "") for x in cells] if exact else cells)
                    table.lines.append(reader.line_num)
        except csv.Error as error:
            raise DemurError(f"{path}, line {reader.line_num}: {error}.") from error
        if not table.rows:
            raise DemurError(f"{path} is empty.")
        table._drop_empty_columns()
        return table

    def _drop_empty_columns(self) -> None:
        """A margin, or a gap between columns."""
        width, filled = max(map(len, self.rows)), set[int]()
        for row in self.rows:
            filled.update(compress(count(), row))
            if len(filled) == width:
                return
        self.rows = [[cell for i, cell in enumerate(row) if i in filled] for row in self.rows]

    def headed(self, *wanted: Collection[str]) -> "tuple[list[str], Table] | None":
        """The header that has a name from each of `wanted`, in lower case, and the rows below it.

        Those are filled up to its width. Repeats of it, as in files joined end to end, are dropped.
        """
        for top, cells in enumerate(self.rows[:_PEEK]):
            header = [cell.strip().lower() for cell in cells]
            if all(any(name in names for name in header) for names in wanted):
                below = [i for i in range(top + 1, len(self.rows)) if self.rows[i] != cells]
                return header, self.take(below).filled_to(len(header))
        return None

    def filled_to(self, width: int) -> "Table":
        """With the empty cells that end a row put back."""
        if width * len(self.rows) > MAX_CELLS:
            raise DemurError(f"{self.path} has more cells than the limit of {MAX_CELLS:,}.")
        table = Table(self.path, [row + [""] * (width - len(row)) for row in self.rows], self.lines)
        table.require_width(width)
        return table

    def after(self, index: int) -> "Table":
        """The rows below row `index`."""
        return Table(self.path, self.rows[index + 1 :], self.lines[index + 1 :])

    def take(self, indices: Sequence[int]) -> "Table":
        return Table(self.path, [self.rows[i] for i in indices], [self.lines[i] for i in indices])

    def error(self, index: int, problem: str) -> DemurError:
        line = self.lines[index]
        return DemurError(f"{self.path}, line {line}: {problem}", path=self.path, line=line)

    def require_width(self, width: int, fewest: int | None = None) -> None:
        for index, row in enumerate(self.rows):
            if not (width if fewest is None else fewest) <= len(row) <= width:
                remedy = " Put a cell that holds a comma in quotes." if len(row) > width else ""
                raise self.error(index, f"{len(row)} cells, where {width} were expected.{remedy}")

    def sample(self, count: int, width: int) -> list[list[str]]:
        """At most `count` rows from all over the table, each cut or filled to `width`."""
        count = min(count, MAX_CELLS // 100 // width + 1)
        return [(row + [""] * width)[:width] for row in self.rows[:: len(self.rows) // count + 1]]

    def numbers(self, columns: Sequence[int], log_of_zero: bool = False) -> np.ndarray:
        """The given columns as floats [row, column], finite but for any `log_of_zero`."""
        values = np.empty((len(self.rows), len(columns)))
        for index, row in enumerate(self.rows):
            try:
                values[index] = [float(row[column]) for column in columns]
            except ValueError:
                values[index] = [self._number(index, row[column]) for column in columns]
        sound = values < math.inf if log_of_zero else np.isfinite(values)
        for index, column in np.argwhere(~sound)[:1]:
            raise self.error(
                index, f"{self.rows[index][columns[column]]!r} is not a finite number."
            )
        self._refuse_mixed_marks(columns)
        return values

    def _number(self, index: int, cell: str) -> float:
        value = as_score(cell)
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


def _without_fence(text: str) -> str:
    """A language model puts its table in a Markdown block. The lines keep their numbers."""
    start, end = re.match(r"(\s*+)```\w*+ *+(?=[\r\n])", text), text.rstrip()
    if start and end.endswith(("\n```", "\r```")):
        return start[1] + end[start.end() : -3]
    return text


def _delimiter(lines: list[str], names: Collection[str]) -> str:
    """That of a header with two of `names`, or else the first that most lines hold."""
    for line, delimiter in product(lines[:_PEEK] if names else (), _DELIMITERS):
        if sum(cell.strip().strip('"').lower() in names for cell in line.split(delimiter)) > 1:
            return delimiter
    sample = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines if line.strip()][-_PEEK:]
    for delimiter in _DELIMITERS:
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return delimiter
    return " "


def as_number(cell: str) -> float | None:
    """A cell's value, with a decimal comma or a typographic minus; None if it is no number."""
    text = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(text) if _NUMBER.fullmatch(text) else None


def is_fraction(cell: str) -> bool:
    return not (as_number(cell) or 0.0).is_integer()


def as_score(cell: str) -> float | None:
    """As `as_number`, or the logarithm of 0 as any program or spreadsheet spells it."""
    return -math.inf if _LOG_OF_ZERO.fullmatch(cell) else as_number(cell)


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
    return f"'{text}" if _FORMULA.match(text) and as_number(text) is None else text


def from_cell(cell: str) -> str:
    """The text that `as_cell` was given, with any bytes of a file's name that are not Unicode."""
    text = cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
    return re.sub(r"\\u(dc[89a-f][0-9a-f])", lambda code: chr(int(code[1], 16)), text)


def csv_line(values: Iterable[Any]) -> str:
    """One row with its line end. The csv module would leave a carriage return to split it."""
    cells = [
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in map(as_cell, values)
    ]
    return ('""' if cells == [""] else ",".join(cells)) + "\n"


def write_csv(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    rows = list(rows)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    body = (csv_line(row.get(column) for column in columns) for row in rows)
    write_text(path, csv_line(columns) + "".join(body))
