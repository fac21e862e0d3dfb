"""Writes the wide result, in the format that the file's name asks for."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.storage.atomic import refuse_overwrite, replacing
from demur.storage.tables import csv_line
from demur.workflow.wide.lines import MAIN, lines_of
from demur.workflow.wide.sheets import WideSheet

SUFFIXES = ".csv", ".xlsx"
_MOST_GRIDS = 50  # sheets for declared tables. Each holds a file open until the end.


def require_wide_name(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise DemurError(f"A wide table is CSV or a workbook, so {path} must end in .csv or .xlsx.")


def write_wide(path: str | PathLike[str], answers: Iterable[Any], overwrite: bool = False) -> None:
    """`answers` are each like an `Answer`, and come page by page. The file appears at their end."""
    require_wide_name(path := Path(path))
    if not overwrite:
        refuse_overwrite(path)
    with ExitStack() as stack:
        sheets = {MAIN: stack.enter_context(closing(WideSheet()))}
        is_workbook = path.suffix.lower() == ".xlsx"
        for line in lines_of(answers):
            if line.sheet not in sheets and is_workbook and len(sheets) <= _MOST_GRIDS:
                sheets[line.sheet] = stack.enter_context(closing(WideSheet()))
            if line.sheet in sheets:
                sheets[line.sheet].add(line)
        with replacing(path) as scratch:
            if is_workbook:
                from demur.workflow.wide.workbook import write_workbook

                write_workbook(scratch, sheets)
            else:
                _write_csv(scratch, sheets[MAIN])


def _write_csv(path: Path, sheet: WideSheet) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.write(csv_line(sheet.header))
        file.writelines(csv_line(value.text for value in cells) for cells in sheet)
