"""Finds the ruled tables of a page.

The page's lines are traced, and those that cross form a group. Each group is flattened, so that
its lines are straight. There its rules are told from other lines, and the cells lie between them.
Lengths in this package are pixels of the page once it is scaled to `SIZE`.
"""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from demur.errors import DemurError
from demur.forms.grids.cells import cells_of
from demur.forms.grids.doubts import doubt_about, doubt_from_writing
from demur.forms.grids.flattening import Flattening
from demur.forms.grids.ink import darkness_of, line_ink, tilt_of
from demur.forms.grids.rules import Rule, edges, find_rules
from demur.forms.grids.table import MAX_CELLS, Cell, FoundTable
from demur.forms.grids.tracing import Curve, crossing_groups, trace
from demur.forms.grids.writing import Writing, with_unruled_rows

SIZE = 1600  # the square root of the page's area
CUT_OFF = "cut off by the edge of the picture"


def find_tables(page: np.ndarray, quarter_turns: int = 0) -> list[FoundTable]:
    """The tables of a grey or RGB page, in reading order once it is turned anticlockwise."""
    darkness, to_page = _upright(page, quarter_turns)
    across, down = (trace(ink) for ink in line_ink(darkness))
    found: list[tuple[np.ndarray, FoundTable]] = []
    groups = crossing_groups(across, down, darkness.shape)
    for group in sorted(groups, key=lambda group: -sum(map(len, group[0] + group[1]))):
        if not (table := _table(darkness, *group)):
            continue
        corners = np.array([cell.corners for cell in table.cells])
        if not any(_overlap(corners, other) for other, _ in found):
            found.append((corners, table))
        if sum(len(table.cells) for _, table in found) > MAX_CELLS:
            raise DemurError(f"its tables are past the limit of {MAX_CELLS:,} cells a page")
    tables = [_on_page(table, to_page, page.shape) for table in _in_reading_order(found)]
    # A table of the facing page that strays into the picture must not renumber the others.
    whole = [table for table in tables if not _share_cut_off(table)]
    return whole + [table for table in tables if 0 < _share_cut_off(table) <= 0.5]


def _share_cut_off(table: FoundTable) -> float:
    return sum(cell.objection == CUT_OFF for cell in table.cells) / len(table.cells)


def _upright(page: np.ndarray, quarter_turns: int) -> tuple[np.ndarray, np.ndarray]:
    """The page's darkness, scaled and level, and the matrix [2, 3] that leads back to the page."""
    # In its darkest channel a line of any colour is dark.
    grey = page if page.ndim == 2 else np.minimum.reduce(cv2.split(page))
    scale = min(SIZE / np.sqrt(grey.size), 2 * SIZE / max(grey.shape), 2)
    size = np.maximum(np.round(np.array(grey.shape[::-1]) * scale), 32).astype(int)
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    darkness = darkness_of(cv2.resize(grey, size.tolist(), interpolation=method))

    tilt = tilt_of(darkness)
    turn = cv2.getRotationMatrix2D((0, 0), (tilt if abs(tilt) > 3 else 0) + 90 * quarter_turns, 1)
    outline = (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * (size - 1)) @ turn[:, :2].T
    turn[:, 2] = -outline.min(0)
    darkness = cv2.warpAffine(darkness, turn, (np.ptp(outline, axis=0) + 1.5).astype(int).tolist())
    enlarge = (grey.shape[::-1] / size)[:, None]
    to_page = enlarge * cv2.invertAffineTransform(turn)
    to_page[:, 2:] += (enlarge - 1) / 2
    return darkness, to_page


def _table(
    darkness: np.ndarray, across_curves: Sequence[Curve], down_curves: Sequence[Curve]
) -> FoundTable | None:
    flattening = Flattening(across_curves, down_curves)
    flat = flattening.flatten(darkness)
    curves = (
        [flattening.to_flat(curve) for curve in across_curves],
        [flattening.to_flat(curve[:, ::-1])[:, ::-1] for curve in down_curves],
    )
    if not (rulings := find_rules(line_ink(flat), curves)):
        return None
    across, down = (ruling.rules for ruling in rulings)
    writing = Writing(flat, across, down)
    if not _looks_ruled(across, down, flat):
        return None
    across, doubt = with_unruled_rows(across, down, writing)
    doubt = (
        doubt
        or doubt_about("row", across, down, rulings[0].traces)
        or doubt_about("column", down, across, rulings[1].traces)
        or doubt_from_writing(across, down, writing)
    )
    cells = list(cells_of(across, down, writing))
    corners = flattening.to_page(np.vstack([cell.corners for cell in cells])).reshape(-1, 4, 2)
    cells = [cell._replace(corners=one) for cell, one in zip(cells, corners, strict=True)]
    return FoundTable(len(across) - 1, len(down) - 1, cells, doubt)


def _looks_ruled(across: Sequence[Rule], down: Sequence[Rule], darkness: np.ndarray) -> bool:
    """Cloth, wood and large lettering have crossing lines too, but no clean paper between them."""
    rows, columns = len(across) - 1, len(down) - 1
    if rows * columns < 3:
        return False
    for rules, others in (across, down), (down, across):
        if np.mean([edges(rule, others).mean() for rule in rules if rule.is_drawn]) < 0.5:
            return False
    clean = []
    for top, bottom in pairwise(round(rule.place) for rule in across):
        for left, right in pairwise(round(rule.place) for rule in down):
            inside = darkness[max(top, 0) + 4 : bottom - 3, max(left, 0) + 4 : right - 3]
            clean.append((inside < 20).mean() if inside.size else 0)
    area = (across[-1].place - across[0].place) * (down[-1].place - down[0].place)
    return bool(np.median(clean) > 0.5 and area > max(80**2, rows * columns * 18**2))


def _overlap(corners: np.ndarray, other: np.ndarray) -> bool:
    outline = cv2.convexHull(other.reshape(-1, 2).astype(np.float32))
    inside = [cv2.pointPolygonTest(outline, one.tolist(), False) > 0 for one in corners.mean(1)]
    return bool(np.mean(inside) > 0.5)


def _in_reading_order(found: list[tuple[np.ndarray, FoundTable]]) -> list[FoundTable]:
    """From the top down, and from left to right where two begin within a row of each other."""
    waiting, ordered = sorted(found, key=lambda item: item[0][..., 1].min()), []
    while waiting:
        level = waiting[0][0][0, :, 1].max()
        count = max(sum(corners[..., 1].min() < level for corners, _ in waiting), 1)
        ordered += sorted(waiting[:count], key=lambda item: item[0][..., 0].min())
        waiting = waiting[count:]
    return [table for _, table in ordered]


def _on_page(table: FoundTable, to_page: np.ndarray, shape: tuple[int, ...]) -> FoundTable:
    def placed(cell: Cell) -> Cell:
        corners = cell.corners @ to_page[:, :2].T + to_page[:, 2]
        is_whole = (corners >= 1).all() and (corners <= (shape[1] - 2, shape[0] - 2)).all()
        return cell._replace(corners=corners, objection=cell.objection if is_whole else CUT_OFF)

    return FoundTable(table.rows, table.columns, [*map(placed, table.cells)], table.doubt)
