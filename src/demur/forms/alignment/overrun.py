"""A table with more rows or columns than its form's fits well, and may be one off throughout."""

import cv2
import numpy as np

from demur.forms.alignment.scan import Scan
from demur.forms.alignment.template import Template
from demur.forms.alignment.warp import Warp

STEP = 2
_LONGEST = 24  # form pixels of a line that show it to go on
_CLEAR = 3  # pixels of a relief, in which a line's end or its neighbour still shows
_NO_LINE, _LINE = 0.2, 0.5  # in a relief
_MOST_LINES = 0.75  # A pen's strokes may prolong a few.


def overruns(
    template: Template, scan: Scan, warp: Warp, first: np.ndarray, last: np.ndarray
) -> bool:
    """Whether a table's lines go on, on the scan, past where the form's end.

    `first` and `last` are the sides of its top left and its bottom right cell.
    """
    view = scan.view(warp, (0, 0, *template.size), STEP)
    pictures = np.stack([template.reliefs[STEP], view.relief])
    first, last = (np.round(one / STEP).astype(int) for one in (first, last))
    for _ in "rows", "columns":
        across = pictures[..., max(first[0] - _CLEAR, 0) : last[2] + _CLEAR]
        upwards, downwards = across[:, first[3] :: -1], across[:, last[1] :]
        if _go_on(upwards, first[3] - first[1]) or _go_on(downwards, last[3] - last[1]):
            return True
        pictures, first, last = pictures.swapaxes(1, 2), first[[1, 0, 3, 2]], last[[1, 0, 3, 2]]
    return False


def _go_on(pictures: np.ndarray, height: int) -> bool:
    """The form's picture and the scan's start with the table's last row, which has this height."""
    printed, shown = pictures
    length = min(height - 2 * _CLEAR, _LONGEST // STEP)
    if length < _CLEAR:
        return False

    def strength(picture: np.ndarray, start: int) -> np.ndarray:
        """Of an upright line at or beside each column."""
        return cv2.dilate(picture[start : start + length].mean(0)[None], np.ones((1, 5)))[0]

    own = printed[_CLEAR : _CLEAR + length].min(0)
    lines = np.flatnonzero((own > _LINE) & (own == cv2.dilate(own[None], np.ones((1, 5)))[0]))
    if len(lines) < 2:
        return False
    usual = np.median(strength(shown, _CLEAR)[lines])
    # Headings and totals outside the table's box have the same lines, so look past them.
    for start in range(height, len(printed) - length - _CLEAR):
        if np.median(strength(printed, start)[lines]) < _NO_LINE:
            wanted, found = (strength(one, start + _CLEAR)[lines] for one in (printed, shown))
            is_extra = (wanted < _NO_LINE) & (found > usual / 2)
            return bool(usual > _LINE and is_extra.mean() >= _MOST_LINES)
    return False
