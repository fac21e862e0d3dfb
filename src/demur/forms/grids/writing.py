"""The writing between a table's rules."""

from collections.abc import Sequence

import cv2
import numpy as np

from demur.forms.grids.ink import box, parts_of
from demur.forms.grids.rule import Rule

_FAINTEST = 45  # of 255. What shows through from the back is fainter.
_SMALLEST = 6  # pixels high


class Writing:
    """`marks` has the left, top, right and bottom of each patch, and `height` is a digit's."""

    def __init__(self, darkness: np.ndarray, across: Sequence[Rule], down: Sequence[Rule]) -> None:
        edge = np.maximum(cv2.dilate(darkness, box(5, 5)) // 2, _FAINTEST)
        mask = (darkness > edge).view(np.uint8)
        near_rule = np.zeros_like(mask)
        drawn = [(mask, near_rule, rule) for rule in across if rule.is_drawn]
        drawn += [(mask.T, near_rule.T, rule) for rule in down if rule.is_drawn]
        for view, near, rule in drawn:
            view[rule.band(1, rule.covered, len(view))] = 0
            near[rule.band(5, np.ones_like(rule.inked), len(view))] = 1
        for view, _, rule in drawn:
            _rejoin(view, rule)
        parts, stats = parts_of(mask)
        left, top, width, height, area = stats.T
        is_kept = (height >= _SMALLEST) & (area >= 2 * _SMALLEST)
        is_kept &= np.bincount(parts[near_rule > 0], minlength=len(area)) < 0.85 * area
        is_kept &= (left + width > down[0].place) & (left < down[-1].place)
        is_kept &= (top + height > across[0].place) & (top < across[-1].place)
        is_kept[0] = False
        self.mask = is_kept[parts]
        self.marks = np.c_[left, top, left + width, top + height][is_kept]
        self.height = float(np.percentile(height[is_kept], 75)) if is_kept.any() else 0.0

    def inside(self, top: Rule, bottom: Rule, left: Rule, right: Rule) -> np.ndarray:
        x, y = (left.place + right.place) / 2, (top.place + bottom.place) / 2
        rows = slice(max(round(top.at(x)), 0), max(round(bottom.at(x)), 0))
        return self.mask[rows, max(round(left.at(y)), 0) : max(round(right.at(y)), 0)]


def _rejoin(mask: np.ndarray, rule: Rule) -> None:
    """Put back the strokes that went through a rule, and were cut in two when it was taken out."""
    rows, along = rule.band(3, np.ones_like(rule.inked), len(mask))
    above, below = (mask[rows[side], along].all(0) for side in (slice(2), slice(-2, None)))
    is_near = np.convolve(below, np.ones(5), "same") > 0
    crossed = np.convolve(above & is_near, np.ones(3), "same") > 0
    mask[rows[2:-2, crossed], along[crossed]] = 1
