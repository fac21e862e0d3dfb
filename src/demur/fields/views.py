"""What the network is shown of a field: its writing, found first and then scaled."""

from typing import NamedTuple

import cv2
import numpy as np

from demur.fields.finding import Mark, darkest, find_lines, has_strokes, reach
from demur.fields.ink import Ink, ink_of, plainest_grey
from demur.fields.meaning import SEVERAL_LINES, TRACES
from demur.fields.strips import (
    HEIGHT,
    MAX_WIDTH,
    to_strip,
    whole_strip,
)
from demur.imaging.one_thread import one_thread

WHOLE_PAGE = "too large for a field"
HAS_INK = "ink that was not read"
TOO_FAINT = "too faint"

# For each strip, the share of its height that the writing takes, and how much it is widened.
_STRIPS = (0.68, 1.0), (0.54, 0.85), (0.68, 1.2), (0.8, 0.85)
_BESIDE = 1.2  # heights of the writing on either side, where a box's side or a faint digit may be
_FEWEST_ROWS = 16
_MOST_LINES = 4
_FAINTEST = 0.15  # of the paper's tone. What shows through from the back is about this strong.
_SEARCHED_SIDE, _LONGEST_SEARCHED = 160, 1600  # pixels. Larger pictures are searched smaller.


class View(NamedTuple):
    """One line of a field."""

    strips: tuple[np.ndarray, ...]  # at several sizes and widths, each bytes [32, column]
    crop: np.ndarray  # the picture, cut to the line
    is_slight: bool = False  # with far less ink than the main line, as a checker's cross has


class Sight(NamedTuple):
    lines: tuple[View, ...]  # the most prominent first
    whole: np.ndarray  # a strip of all of it, by which any reader knows a field that it has seen
    objection_to_empty: str = ""
    objection_to_writing: str = ""


@one_thread()
def look_at(picture: np.ndarray) -> Sight:
    """From bytes, grey [row, column] or RGB [row, column, 3], at full resolution."""
    whole, grey = whole_strip(picture).pixels, plainest_grey(picture)
    step = max(1, min(min(grey.shape) // _SEARCHED_SIDE, 4), max(grey.shape) // _LONGEST_SEARCHED)
    size = grey.shape[1] // step, grey.shape[0] // step
    ink = ink_of(cv2.resize(grey, size, interpolation=cv2.INTER_AREA))
    lines = find_lines(ink)
    depth = darkest(ink, lines[0] if lines else None)
    faintness = TRACES if depth < _FAINTEST / 2 else TOO_FAINT if depth < _FAINTEST else ""
    has_ink = (lines and not faintness) or has_strokes(ink)
    views = [
        _view(picture, grey, _widened(one, ink), step)._replace(is_slight=_is_slight(one, lines[0]))
        for one in lines[:_MOST_LINES]
    ]
    return Sight(
        tuple(views or [_view(picture, grey, None, step)]),
        whole,
        WHOLE_PAGE if step > 2 else HAS_INK if has_ink else "",
        SEVERAL_LINES if len(lines) > _MOST_LINES else faintness,
    )


def _is_slight(line: Mark, main: Mark) -> bool:
    """In all, or for its length: an underline is long, but has fewer strokes than digits."""
    share = line.area * line.strength / (main.area * main.strength)
    return share < 0.5 or share * main.width / line.width < 0.7


def _widened(line: Mark, ink: Ink) -> Mark:
    left, right = reach(ink, line)
    spare = round(0.8 * _BESIDE * line.height)  # What lies at its far ends needs little margin.
    return line._replace(left=min(left + spare, line.left), right=max(right - spare, line.right))


def _view(picture: np.ndarray, grey: np.ndarray, line: Mark | None, step: int) -> View:
    windows = [(_window(line, step, fill, *grey.shape), wider) for fill, wider in _STRIPS]
    strips = tuple(to_strip(grey[window], wider).pixels for window, wider in windows)
    return View(strips, picture[windows[0][0]].copy())  # A slice would keep its page in memory.


def _window(
    line: Mark | None, step: int, fill: float, rows: int, columns: int
) -> tuple[slice, slice]:
    """The rows and columns around the line, or all of them if there is none."""
    if line is None:
        return slice(0, rows), slice(0, columns)
    left, top, right, bottom = (step * side for side in line[:4])
    beside = round(_BESIDE * max(bottom - top, _FEWEST_ROWS))
    left, right = max(left - beside, 0), min(right + beside, columns)
    least = max(_FEWEST_ROWS, (right - left) * HEIGHT / MAX_WIDTH + 1)
    height = min(round(max((bottom - top) / fill, least)), rows)
    top = min(max((top + bottom - height) // 2, 0), rows - height)
    return slice(top, top + height), slice(left, right)
