"""What the network is shown of a field: its writing, found first and then scaled."""

from typing import NamedTuple

import cv2
import numpy as np

from demur.fields.finding import Mark, find_writing, has_strokes
from demur.fields.ink import ink_of, plainest_grey
from demur.fields.meaning import SEVERAL_LINES
from demur.fields.strips import (
    HEIGHT,
    MAX_WIDTH,
    require_proportions,
    stretched,
    to_strip,
    whole_strip,
)

WHOLE_PAGE = "too large for a field"
HAS_INK = "ink that was not read"

_FILLS = 0.68, 0.54  # the share of each view's height that the writing takes
_BESIDE = 1.2  # heights of the writing on either side, where a box's side or a faint digit may be
_FEWEST_ROWS = 16
_SQUINT = 0.85
_SEARCHED_SIDE, _LONGEST_SEARCHED = 160, 1600  # pixels. Larger pictures are searched smaller.


class Sight(NamedTuple):
    strips: tuple[np.ndarray, ...]  # views of the writing, each bytes [32, column]
    crop: np.ndarray  # the picture, cut to the writing
    whole: np.ndarray  # a strip of all of it, by which any reader knows a field that it has seen
    objection_to_empty: str = ""
    objection: str = ""  # to any answer


def look_at(picture: np.ndarray) -> Sight:
    """From bytes, grey [row, column] or RGB [row, column, 3], at full resolution."""
    grey = plainest_grey(picture)
    require_proportions(*grey.shape)
    step = max(1, min(min(grey.shape) // _SEARCHED_SIDE, 4), max(grey.shape) // _LONGEST_SEARCHED)
    size = grey.shape[1] // step, grey.shape[0] // step
    ink = ink_of(cv2.resize(grey, size, interpolation=cv2.INTER_AREA))
    writing = find_writing(ink)
    windows = [_window(writing and writing.line, step, fill, *grey.shape) for fill in _FILLS]
    close, far = (to_strip(grey[window]).pixels for window in windows)
    if far.shape[1] > _SQUINT * close.shape[1]:  # The crop is too tight to step back.
        far = stretched(far, _SQUINT * close.shape[1] / far.shape[1])
    return Sight(
        (close, far),
        picture[windows[0]].copy(),  # A view would keep a whole page in memory.
        whole_strip(picture).pixels,
        WHOLE_PAGE if step > 2 else HAS_INK if has_strokes(ink) else "",
        SEVERAL_LINES if writing and writing.has_rival else "",
    )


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
