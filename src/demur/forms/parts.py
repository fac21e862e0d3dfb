"""The fields and tables that a form file declares."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from demur.imaging.regions import Box
from demur.storage.storable import Storable


@dataclass(frozen=True)
class Field(Storable):
    name: str
    page: int  # of the form, from 0
    sides: Sequence[float]  # left, top, right and bottom, in fractions of that page
    settings: dict[str, Any] = field(default_factory=dict)  # type and pattern, by the flags' names

    @property
    def box(self) -> Box:
        return Box(self.name, *self.sides)


@dataclass(frozen=True)
class FormTable(Storable):
    """The names of a table's rows and columns. Each of its cells is a field of the form."""

    name: str
    rows: Sequence[str]
    columns: Sequence[str]

    def cell(self, row: str, column: str) -> str:
        return f"{self.name}.{row}.{column}"


def cells_of(tables: Iterable[FormTable]) -> dict[str, dict[str, dict[str, str]]]:
    """The name of each cell, by table, row and column."""
    return {
        table.name: {
            row: {column: table.cell(row, column) for column in table.columns} for row in table.rows
        }
        for table in tables
    }
