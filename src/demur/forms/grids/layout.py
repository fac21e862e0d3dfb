"""The layout of `--table`: each cell of each ruled table on a page is a field."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from demur.errors import DemurError, require_choice
from demur.forms.grids.finding import find_tables
from demur.forms.grids.table import IN_DOUBT, FoundTable
from demur.forms.grids.traces import only_traces
from demur.forms.grids.turning import quarter_turns
from demur.forms.reading import PageLayout
from demur.forms.sheets import Placed, Sheet
from demur.imaging import regions
from demur.imaging.regions import Cut, Region
from demur.recognizer.predictions import Prediction

NO_TABLE = "no ruled table found"
NO_CELL = "no such cell found"


@dataclass(frozen=True)
class RuledTables(PageLayout):
    """A page with no table gives one rejected row, under its own name, so that none is lost."""

    version: int = 1

    def check(self) -> None:
        require_choice("The version of the search for tables", self.version, (1,))

    @property
    def description(self) -> str:
        return "ruled tables"

    @property
    def options(self) -> list[str]:
        return ["--table"]

    def sheets(self, pages: Iterable[Cut]) -> Iterator[Sheet]:
        return (Sheet(page.name, _fields(page)) for page in pages)

    def read_named(
        self, recognizer: Any, names: Sequence[str], workers: int = 1
    ) -> Iterator[Prediction]:
        """A labelled cell that is not found is rejected, so that a missed table counts."""
        missing = dict.fromkeys(names)
        for one in super().read_named(recognizer, names, workers):
            missing.pop(one.path, None)
            yield one
        for name in missing:
            if Region.parse(name).part.startswith("table="):
                yield Prediction(name, None, 0.0, "reject", NO_CELL)

    def rest_of(self, file: str, done: Sequence[str]) -> list[str] | None:
        pages = regions.names(file)
        last = str(Region.parse(done[-1])._replace(part="")) if done else ""
        if last not in pages:
            return None
        # Only finding its tables again tells whether the last page was read to its end.
        found = [field.name for sheet in self.cut(last) for field in sheet.fields]
        return pages[pages.index(last) + 1 :] if list(done[-len(found) :]) == found else None


def tables_on(page: np.ndarray) -> list[FoundTable]:
    """In reading order, whichever way up the page is."""
    tables = find_tables(page)
    turns = quarter_turns(page, tables)
    return find_tables(page, turns) if turns else tables


def _fields(page: Cut) -> list[Placed]:
    whole = Placed(page.name, "", page.name, problem=page.problem, is_error=True)
    if page.pixels is None:
        return [whole]
    try:
        tables = tables_on(page.pixels)
    except DemurError as error:
        return [whole._replace(problem=str(error))]
    fields = []
    for number, table in enumerate(tables, 1):
        pictures = [cell.cut(page.pixels) for cell in table.cells]
        traces = only_traces(pictures, [cell.is_written for cell in table.cells])
        for cell, picture, is_trace in zip(table.cells, pictures, traces, strict=True):
            key = f"table={number}#cell={cell.row},{cell.column}"
            problem = IN_DOUBT + table.doubt if table.doubt else cell.objection
            place = f"{page.name}#{key}", key, page.name
            fields.append(Placed(*place, picture, cell.corners, problem, is_trace=is_trace))
    return fields or [whole._replace(problem=NO_TABLE, is_error=False)]
