"""From a table's rules to its cells, merged ones included."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from demur.forms.grids.rules import Rule, edges
from demur.forms.grids.table import Cell
from demur.forms.grids.writing import Writing

MERGED = "merged cell"

_CLEARANCE = 1.5  # pixels between a rule and the cell


def cells_of(across: Sequence[Rule], down: Sequence[Rule], writing: Writing) -> Iterator[Cell]:
    """With corners in the flat picture."""
    joins_below = _joins(across, down, writing.mask, writing.height / 8)
    joins_right = _joins(down, across, writing.mask.T, writing.height / 3).T
    taken = np.zeros((len(across) - 1, len(down) - 1), bool)
    for row, column in product(*map(range, taken.shape)):
        if taken[row, column]:
            continue
        bottom, right = row + 1, column + 1
        while joins_right[row, right] and not taken[row, right]:
            right += 1
        while joins_below[bottom, column:right].any():
            bottom += 1
        taken[row:bottom, column:right] = True
        sides = across[row], across[bottom], down[column], down[right]
        is_merged = (bottom - row) * (right - column) > 1
        is_written = bool(writing.inside(*sides).any())
        yield Cell(row + 1, column + 1, _corners(*sides), MERGED if is_merged else "", is_written)


def _joins(
    rules: Sequence[Rule], others: Sequence[Rule], written: np.ndarray, near: float
) -> np.ndarray:
    """[rule, edge]: where the cells on both sides of a rule are one.

    A missing edge may only be a broken line, so there must also be writing across it, or across
    another missing edge of the same stretch.
    """
    joins = np.zeros((len(rules), len(others) - 1), bool)
    is_missing, reach = joins.copy(), max(round(near), 2)
    for index, rule in enumerate(rules[1:-1], 1):
        is_missing[index] = rule.is_drawn & (_bare(rule, others))
        for edge in np.flatnonzero(is_missing[index]):
            start, stop = (max(round(one.at(rule.place)), 0) for one in others[edge : edge + 2])
            middle = round(rule.at((start + stop) / 2))
            above = written[max(middle - reach, 0) : middle, start:stop]
            joins[index, edge] = above.any() and written[middle : middle + reach, start:stop].any()
    for order in range(1, len(rules) - 1), range(len(rules) - 2, 0, -1):
        for index in order:
            joins[index] |= is_missing[index] & (joins[index - 1] | joins[index + 1])
    return joins


def _bare(rule: Rule, others: Sequence[Rule]) -> np.ndarray:
    return edges(rule, others) < 0.5


def _corners(top: Rule, bottom: Rule, left: Rule, right: Rule) -> np.ndarray:
    corners = []
    for across, down, inward in (
        (top, left, (1, 1)),
        (top, right, (-1, 1)),
        (bottom, right, (-1, -1)),
        (bottom, left, (1, -1)),
    ):
        x = down.at(across.at(down.place))
        clear = [one.is_drawn * (one.thickness / 2 + _CLEARANCE) for one in (down, across)]
        corners.append(np.add((x, across.at(x)), np.multiply(inward, clear)))
    return np.array(corners)
