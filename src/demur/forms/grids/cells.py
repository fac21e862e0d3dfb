"""From a table's rules to its cells, merged ones included."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from demur.forms.grids.rule import AtPoints, Rule, edges
from demur.forms.grids.table import Cell
from demur.forms.grids.writing import Writing

MERGED = "merged cell"
COVERED = "part of a merged cell"
CUT_OFF = "cut off by the edge of the picture"
STRUCK = "a line runs through it"
OVERFLOWS = "writing runs from one cell into the next"

_CLEARANCE = 1.5  # pixels between a rule and the cell
_OUTWARDS = np.array([-1, -1, 1, 1])  # for left, top, right and bottom
_SIDES = np.array([[0, 1], [2, 1], [2, 3], [0, 3]])  # that meet in each corner


def cells_of(
    across: Sequence[Rule],
    down: Sequence[Rule],
    writing: Writing,
    struck: Sequence[Sequence[Rule]],
    is_seen: AtPoints,
) -> list[Cell]:
    """One for each row and column, with corners in the flat picture.

    A merged cell stands at its top left place. The places that it covers are cells too, so that
    a person can still give each its value if the line between them was merely lost.
    """
    inner = _corners(across, down)
    # Each cell's left, top, right and bottom, and those of its writing.
    sides = (inner[:, :, [0, 0, 1, 2], [0, 1, 0, 1]] + inner[:, :, [3, 1, 2, 3], [0, 1, 0, 1]]) / 2
    written = _extents(across, down, writing)
    is_written = np.isfinite(written[..., 0])
    beyond = (written - sides) * _OUTWARDS
    # Writing that reaches a rule is cut out whole, and the reader passes over the rule.
    growth = np.where(beyond > -1, np.minimum(beyond + 3, 0.6 * writing.height), 0)
    corners = inner + (growth * _OUTWARDS)[:, :, _SIDES]

    objections = np.full(is_written.shape, "", object)
    objections[_overflowing(sides, written, writing.height)] = OVERFLOWS
    objections[_crossed(struck[0], sides) | _crossed(struck[1], sides[..., [1, 0, 3, 2]])] = STRUCK
    # At the picture's edge, only paper all round the writing shows that none of it is lost.
    around = written + _OUTWARDS * writing.height * np.array([0.7, 0.25, 0.7, 0.25])
    is_clear = is_written & _all_seen(
        is_seen, np.nan_to_num(around, posinf=0, neginf=0)[:, :, _SIDES]
    )
    objections[~is_clear & ~_all_seen(is_seen, inner)] = CUT_OFF
    for top, left, bottom, right in _merged(across, down, writing):
        objections[top : bottom + 1, left : right + 1] = COVERED
        objections[top, left] = MERGED
        corners[top, left] = inner[[top, top, bottom, bottom], [left, right, right, left], range(4)]
    return [
        Cell(at[0] + 1, at[1] + 1, corners[at], str(objections[at]), bool(is_written[at]))
        for at in np.ndindex(is_written.shape)
    ]


def _corners(across: Sequence[Rule], down: Sequence[Rule]) -> np.ndarray:
    """[row, column, corner, 2], just inside the rules."""
    crossings = np.zeros((len(across), len(down), 2))
    for (row, one), (column, other) in product(enumerate(across), enumerate(down)):
        x = other.at(one.at(other.place))
        crossings[row, column] = x, one.at(x)
    clear = [[r.is_drawn * (r.thickness / 2 + _CLEARANCE) for r in some] for some in (down, across)]
    clearances = np.stack(np.meshgrid(*clear), -1)
    first, last = slice(None, -1), slice(1, None)
    places = (first, first), (first, last), (last, last), (last, first)
    return np.stack(
        [
            crossings[at] - clearances[at] * _OUTWARDS[pair]
            for at, pair in zip(places, _SIDES, strict=True)
        ],
        axis=2,
    )


def _extents(across: Sequence[Rule], down: Sequence[Rule], writing: Writing) -> np.ndarray:
    """[row, column, side] of the marks whose middle is in each cell; infinite if there are none."""
    x, y = ((writing.marks[:, :2] + writing.marks[:, 2:]) // 2).T
    row = np.sum([rule.middle[x] < y for rule in across], axis=0) - 1
    column = np.sum([rule.middle[y] < x for rule in down], axis=0) - 1
    furthest = np.full((len(across) - 1, len(down) - 1, 4), -np.inf)
    is_in = (row >= 0) & (row < len(across) - 1) & (column >= 0) & (column < len(down) - 1)
    np.maximum.at(furthest, (row[is_in], column[is_in]), writing.marks[is_in] * _OUTWARDS)
    return furthest * _OUTWARDS


def _overflowing(sides: np.ndarray, written: np.ndarray, height: float) -> np.ndarray:
    """Where a digit may belong to the neighbour, so that both numbers would be wrong."""
    first, second = written[:, :-1], written[:, 1:]
    rule = (sides[:, :-1, 2] + sides[:, 1:, 0]) / 2
    is_close = second[..., 0] - first[..., 2] < 0.4 * height
    is_close &= np.minimum(first[..., 3], second[..., 3]) > np.maximum(
        first[..., 1], second[..., 1]
    )
    straddles = np.maximum(first[..., 2] - rule, rule - second[..., 0]) > 0.25 * height
    # A digit that is all that a wide cell holds, right beside the rule and the neighbour's number.
    widths = sides[..., 2] - sides[..., 0]
    hugs = (second[..., 2] - rule < np.minimum(0.4 * widths[:, 1:], 1.2 * height)) | (
        rule - first[..., 0] < np.minimum(0.4 * widths[:, :-1], 1.2 * height)
    )
    between = np.pad(is_close & (straddles | hugs), ((0, 0), (1, 1)))
    return between[:, :-1] | between[:, 1:]


def _crossed(strokes: Sequence[Rule], sides: np.ndarray) -> np.ndarray:
    crossed = np.zeros(sides.shape[:2], bool)
    for stroke in strokes:
        along = np.clip(sides[..., [0, 2]].mean(-1).astype(int), 0, len(stroke.middle) - 1)
        middle = stroke.middle[along]
        crossed |= stroke.covered[along] & (sides[..., 1] < middle) & (middle < sides[..., 3])
    return crossed


def _all_seen(is_seen: AtPoints, corners: np.ndarray) -> np.ndarray:
    return np.logical_and.reduce(is_seen(corners.reshape(-1, 2)).reshape(corners.shape[:-1]), -1)


def _merged(
    across: Sequence[Rule], down: Sequence[Rule], writing: Writing
) -> Iterator[tuple[int, int, int, int]]:
    """The first row and column of each merged cell, and its last."""
    joins_below = _joins(across, down, writing.mask, writing.height / 8)
    joins_right = _joins(down, across, writing.mask.T, writing.height / 3).T
    taken = np.zeros((len(across) - 1, len(down) - 1), bool)
    for row, column in np.ndindex(taken.shape):
        if taken[row, column]:
            continue
        bottom, right = row + 1, column + 1
        while joins_right[row, right] and not taken[row, right]:
            right += 1
        while joins_below[bottom, column:right].any():
            bottom += 1
        taken[row:bottom, column:right] = True
        if (bottom - row) * (right - column) > 1:
            yield row, column, bottom - 1, right - 1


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
        is_missing[index] = rule.is_drawn & (edges(rule, others) < 0.5)
        for edge in np.flatnonzero(is_missing[index]).tolist():
            start, stop = (max(round(one.at(rule.place)), 0) for one in others[edge : edge + 2])
            middle = round(rule.at((start + stop) / 2))
            above = written[max(middle - reach, 0) : middle, start:stop]
            joins[index, edge] = above.any() and written[middle : middle + reach, start:stop].any()
    for order in range(1, len(rules) - 1), range(len(rules) - 2, 0, -1):
        for index in order:
            joins[index] |= is_missing[index] & (joins[index - 1] | joins[index + 1])
    return joins
