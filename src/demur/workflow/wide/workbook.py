"""The wide result as an Excel workbook, in which each value has its type."""

import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, time
from functools import cache
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from demur.errors import DemurError
from demur.tables.field_text import UNREADABLE
from demur.workflow.wide.lines import MAIN, Value
from demur.workflow.wide.sheets import WideSheet

# Excel's own limits.
MAX_ROWS, MAX_COLUMNS, _MAX_TEXT, _MAX_TITLE = 1_048_576, 16_384, 32_767, 31
_DIGITS = 15  # that it keeps of a number
_FIRST_DAY = date(1900, 3, 1)  # It has no days before 1900, and takes 1900 for a leap year.

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(?:\.([0-9]+))?")
_MAY_BE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_TIME = re.compile(r"[0-9]{2}:[0-9]{2}(:[0-9]{2})?")


def typed(value: Value) -> tuple[Any, str]:
    """What a cell holds, and its format. It is text wherever a type would change the value.

    >>> [typed(Value(text)) for text in ("12.50", "007", "1.250", "4111111111111111")]
    [(12.5, '0.00'), ('007', '@'), ('1.250', '@'), ('4111111111111111', '@')]
    """
    text = value.text
    with suppress(ValueError):
        if value.type == "date" and _DAY.fullmatch(text):
            day = date.fromisoformat(text)
            return (day, "yyyy-mm-dd") if day >= _FIRST_DAY else (text, "@")
        if value.type == "time" and _TIME.fullmatch(text):
            return time.fromisoformat(text), "hh:mm:ss"[: len(text)]
    number = _NUMBER.fullmatch(text) if value.type not in ("text", "date", "time") else None
    # With no type a point and a comma are one mark, so 1.250 may have been written as 1,250.
    if not number or (not value.type and _MAY_BE_THOUSANDS.fullmatch(text)):
        return text, "@"
    fraction = number[2] or ""
    if len(number[1] + fraction) > _DIGITS:
        return text, "@"
    return float(text), f"0.{'0' * len(fraction)}".removesuffix(".")


def write_workbook(path: Path, sheets: Mapping[str, WideSheet]) -> None:
    if (width := len(sheets[MAIN].header)) > MAX_COLUMNS:
        raise DemurError(
            f"A workbook may have {MAX_COLUMNS:,} columns, and this would have {width:,}. "
            "Write a .csv file."
        )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        writer = _Writer(book)
        for name, sheet in sheets.items():
            writer.write(name or "Answers", sheet)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error  # the OSError


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._titles = {"history"}  # Excel keeps this one for itself.
        self._style = cache(lambda **settings: book.add_format(settings))

    def write(self, name: str, sheet: WideSheet) -> None:
        """On as many worksheets as its rows need."""
        lines = iter(sheet)
        page = self._headed(name, sheet)
        while True:
            place: list[Value] = []
            for row, cells in enumerate(islice(lines, MAX_ROWS - 1), 1):
                # A line above the first row of each grid sets it off from the one before.
                last, place = place, cells[: len(sheet.places) - 1]
                for column, value in enumerate(cells):
                    self._cell(page, row, column, value, top=int(bool(place) and place != last))
            if (following := next(lines, None)) is None:
                return
            lines, page = chain([following], lines), self._headed(name, sheet)

    def _headed(self, name: str, sheet: WideSheet) -> Any:
        endings = (f" ({number})" if number > 1 else "" for number in count(1))
        titles = (name[: _MAX_TITLE - len(ending)] + ending for ending in endings)
        title = next(one for one in titles if one.lower() not in self._titles)
        self._titles.add(title.lower())
        page = self._book.add_worksheet(title)
        page.freeze_panes(1, len(sheet.places))
        # A date that is wider than its column shows as ####.
        for column, text in enumerate(sheet.header):
            page.set_column(column, column, 28 if text == "path" else max(len(text) + 2, 11))
            page.write_string(0, column, text, self._style(bold=True, num_format="@"))
        return page

    def _cell(self, page: Any, row: int, column: int, value: Value, top: int) -> None:
        content, shown = typed(value)
        look: dict[str, Any] = {"num_format": shown, "top": top}
        if value.note or (value.text == UNREADABLE and value.type != "text"):
            look["bg_color"] = "#FFE699"
        if not value.text:
            if top or value.note:
                page.write_blank(row, column, None, self._style(**look | {"num_format": "General"}))
        elif isinstance(content, str):  # `write` would take =1+1 for a formula.
            text = content.encode(errors="backslashreplace").decode()
            page.write_string(row, column, text[:_MAX_TEXT], self._style(**look))
        elif isinstance(content, float):
            page.write_number(row, column, content, self._style(**look))
        else:
            page.write_datetime(row, column, content, self._style(**look))
