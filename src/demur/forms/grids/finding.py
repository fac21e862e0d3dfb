"""Finds the ruled tables of a page.

The page's lines are traced (`ink`, `tracing`), and those that cross form a group. Each group is
flattened, so that its lines are straight (`flattening`, `lines`, `parting`). There its rules are
told from other lines (`rules`, `strays`, `borders`, `unruled`), and the cells lie between them.
Lengths in this package are pixels of the page once it is scaled to `SIZE`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np

from demur.errors import DemurError
from demur.forms.grids.borders import with_filled_rows, with_true_borders
from demur.forms.grids.cells import CUT_OFF, cells_of
from demur.forms.grids.doubts import doubt_about, doubt_from_writing
from demur.forms.grids.flattening import Flattening
from demur.forms.grids.ink import darkness_of, line_ink, tilt_of
from demur.forms.grids.lines import lines_of
from demur.forms.grids.parting import parts_of_group
from demur.forms.grids.rule import AtPoints, Rule, edges, usual_gap
from demur.forms.grids.strays import true_rules
from demur.forms.grids.table import MAX_CELLS, FoundTable
from demur.forms.grids.tracing import Group, crossing_groups, trace
from demur.forms.grids.unruled import with_unruled_rows

SIZE = 1600  # the square root of the page's area
_FEW = 12  # cells. Lines may make so small a table by chance.
_OUTSIDE, _PAPER, _FILLED = range(3)  # what each pixel of the ground is


def find_tables(page: np.ndarray, quarter_turns: int = 0) -> list[FoundTable]:
    """The tables of a grey or RGB page, in reading order once it is turned anticlockwise."""
    darkness, ground, to_page = _upright(page, quarter_turns)
    across, down = (trace(ink) for ink in line_ink(darkness))
    groups = crossing_groups(across, down, darkness.shape)
    candidates = [one for group in groups for one in _tables(darkness, ground, group)]
    found: list[tuple[np.ndarray, FoundTable]] = []
    # A frame is a group too, and what is found in it gives way to the tables that it holds.
    for _, table in sorted(candidates, key=lambda pair: -pair[0]):
        corners = np.array([cell.corners for cell in table.cells])
        if not any(_overlap(corners, one) or _overlap(one, corners) for one, _ in found):
            found.append((corners, table))
    _require_few(sum(len(table.cells) for _, table in found))
    tables = [_on_page(table, to_page) for table in _in_reading_order(found)]
    # A table of the facing page that strays into the picture must not renumber the others.
    whole = [table for table in tables if table.is_whole]
    cut = [table for table in tables if not table.is_whole]
    return whole + [table for table in cut if not whole or _share_cut_off(table) <= 0.5]


def _require_few(cells: int) -> None:
    if cells > MAX_CELLS:
        raise DemurError(f"its tables are past the limit of {MAX_CELLS:,} cells a page")


def _share_cut_off(table: FoundTable) -> float:
    return sum(cell.objection == CUT_OFF for cell in table.cells) / len(table.cells)


def _upright(page: np.ndarray, quarter_turns: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The page's darkness and its ground, scaled and level, and the matrix that leads back."""
    # In its darkest channel a line of any colour is dark.
    grey = page if page.ndim == 2 else np.minimum.reduce(cv2.split(page))
    scale = min(SIZE / np.sqrt(grey.size), 2 * SIZE / max(grey.shape), 2)
    size = np.maximum(np.round(np.array(grey.shape[::-1]) * scale), 32).astype(int)
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    darkness, filled = darkness_of(cv2.resize(grey, size.tolist(), interpolation=method))

    tilt = tilt_of(darkness)
    turn = cv2.getRotationMatrix2D((0, 0), (tilt if abs(tilt) > 3 else 0) + 90 * quarter_turns, 1)
    outline = (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * (size - 1)) @ turn[:, :2].T
    turn[:, 2] = -outline.min(0)
    turned = (np.ptp(outline, axis=0) + 1.5).astype(int).tolist()
    darkness = cv2.warpAffine(darkness, turn, turned)
    ground = cv2.warpAffine(filled + _PAPER, turn, turned, flags=cv2.INTER_NEAREST)
    enlarge = (grey.shape[::-1] / size)[:, None]
    to_page = enlarge * cv2.invertAffineTransform(turn)
    to_page[:, 2:] += (enlarge - 1) / 2
    return darkness, ground, to_page


def _tables(
    darkness: np.ndarray, ground: np.ndarray, group: Group, cuts: int = 5
) -> Iterator[tuple[int, FoundTable]]:
    """One table or none, unless several stand close together. Each with its number of curves."""
    flattening = Flattening(*group)
    flat = flattening.flatten(darkness)
    curves = (
        [flattening.to_flat(curve) for curve in group[0]],
        [flattening.to_flat(curve[:, ::-1])[:, ::-1] for curve in group[1]],
    )
    lines = [lines_of(ink, some) for ink, some in zip(line_ink(flat), curves, strict=True)]
    if not all(lines):
        return
    if cuts and (parts := parts_of_group(group, curves, lines)):
        for part in parts:
            yield from _tables(darkness, ground, part, cuts - 1)
        return
    if table := _table(lines, flat, lambda points: _sampled(ground, flattening.to_page(points))):
        yield len(group[0] + group[1]), _moved(table, flattening.to_page)


def _table(
    lines: Sequence[Sequence[Rule]], flat: np.ndarray, ground_at: AtPoints
) -> FoundTable | None:
    """With corners in the flat picture."""
    if not (found := true_rules(lines, flat)):
        return None
    (across, down), traces, struck, writing, doubt = found
    _require_few((len(across) - 1) * (len(down) - 1))

    def is_seen(points: np.ndarray) -> np.ndarray:
        return ground_at(points) != _OUTSIDE

    borders = with_true_borders(across, down, writing, is_seen)
    across, down = borders.across, borders.down
    if not _looks_ruled(across, down, flat):
        return None
    across, uneven = with_unruled_rows(across, down, writing)
    doubt = (
        doubt
        or borders.doubt
        or uneven
        or doubt_about("row", across, down, traces[0])
        or doubt_about("column", down, across, traces[1])
        or doubt_from_writing(across, down, writing)
    )
    across = with_filled_rows(across, down, lambda points: ground_at(points) == _FILLED)
    cells = cells_of(across, down, writing, struck, is_seen)
    if doubt and len(cells) < _FEW and not any(cell.is_written for cell in cells):
        return None
    return FoundTable(len(across) - 1, len(down) - 1, cells, doubt, borders.is_whole)


def _sampled(ground: np.ndarray, points: np.ndarray) -> np.ndarray:
    places = np.round(points).astype(int)
    x, y = inside = np.clip(places, 0, np.subtract(ground.shape[::-1], 1)).T
    return np.where((places == inside.T).all(1), ground[y, x], _OUTSIDE)


def _looks_ruled(across: Sequence[Rule], down: Sequence[Rule], darkness: np.ndarray) -> bool:
    """Cloth, wood and large lettering have crossing lines too, but no clean paper between them."""
    rows, columns = len(across) - 1, len(down) - 1
    if rows * columns < 3 or sum(rule.is_drawn for rule in (*across, *down)) < 3:
        return False
    if rows * columns < _FEW and min(usual_gap(across), usual_gap(down)) < 24:
        return False
    least = 0.5 if rows * columns >= _FEW else 0.85
    for rules, others in (across, down), (down, across):
        if np.mean([edges(rule, others).mean() for rule in rules if rule.is_drawn]) < least:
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


def _on_page(table: FoundTable, to_page: np.ndarray) -> FoundTable:
    return _moved(table, lambda points: points @ to_page[:, :2].T + to_page[:, 2])


def _moved(table: FoundTable, move: Callable[[np.ndarray], np.ndarray]) -> FoundTable:
    corners = move(np.vstack([cell.corners for cell in table.cells])).reshape(-1, 4, 2)
    cells = [cell._replace(corners=one) for cell, one in zip(table.cells, corners, strict=True)]
    return replace(table, cells=cells)
