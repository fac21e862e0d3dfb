"""The fields of a form on one scanned page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from demur.forms.alignment.boxes import NOT_FOUND, Spot, place
from demur.forms.alignment.overrun import overruns
from demur.forms.alignment.scan import Scan
from demur.forms.alignment.search import Finder, find
from demur.forms.parts import Field, FormTable
from demur.imaging.regions import Cut

SLIPPED = "place in doubt: the table's rows or columns do not all fit the form"


class PlacedPage(NamedTuple):
    name: str
    which: int | None  # which page of the form it is; None if that is not known
    spots: dict[str, Spot]
    problem: str = ""
    is_error: bool = False


def place_page(
    page: Cut, finders: Sequence[Finder], fields: Sequence[Field], tables: Sequence[FormTable]
) -> PlacedPage:
    if page.pixels is None:
        return PlacedPage(page.name, None, {}, page.problem, is_error=True)
    index, match = find(finders, scan := Scan(page.pixels))
    if match.problem or not match.fit:
        return PlacedPage(page.name, None, {}, match.problem)
    template, warp = finders[index].template, match.fit.warp
    sides = {field.name: template.sides(field.box) for field in fields if field.page == index}
    spots = {name: place(template, scan, warp, one) for name, one in sides.items()}
    for table in tables:
        names = [[table.cell(row, column) for column in table.columns] for row in table.rows]
        if names[0][0] not in spots:
            continue
        ends = sides[names[0][0]], sides[names[-1][-1]]
        cells = [[spots[one] for one in row] for row in names]
        if _has_slipped(cells) or overruns(template, scan, warp, *ends):
            for name in (name for row in names for name in row if not spots[name].problem):
                spots[name] = Spot(spots[name].corners, None, SLIPPED)
    return PlacedPage(page.name, index, spots)


def _has_slipped(cells: list[list[Spot]]) -> bool:
    """Whether a whole row or column is missed. Past it, the cells may fit well and be one off."""
    found = np.array([[not spot.problem for spot in row] for row in cells])
    missed = np.array([[spot.problem == NOT_FOUND for spot in row] for row in cells])
    return any(
        found.shape[1 - axis] > 2 and (missed.sum(axis) > 2 * found.sum(axis)).any()
        for axis in (0, 1)
    )
