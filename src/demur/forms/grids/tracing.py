"""Follows the lines of a page, straight or bent, and groups those that cross."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import cv2
import numpy as np

from demur.forms.grids.ink import LineInk, box

STEP = 12  # pixels between a curve's points

_BLOCK = 4  # pixels that are averaged along a line before its slope is known
_BLOCKS = 13  # that must be straight and mostly ink
_FILLED = 0.75
_SLOPES = np.linspace(-0.3, 0.3, 13)
_MISSED = 4  # steps that a curve may skip
_FEWEST_POINTS, _SHORT = 2, 4  # A short curve may be a stroke of the writing.
_REACH = 16  # Lines that stop this short of each other still cross.
_LONGEST_GAP = 120
_MOST = 150  # groups on a page. The largest are kept.

Curve = np.ndarray  # [point, 2]: along the line and across it, in order
Group = tuple[list[Curve], list[Curve]]  # across and down


def trace(ink: LineInk) -> list[Curve]:
    """The lines that run roughly from left to right. A broken one may come in several pieces."""
    curves: list[list[tuple[float, float]]] = []
    growing = np.zeros(0, int)
    ends = np.zeros((0, 3))  # of each growing curve: along, across and slope
    for along, centres in _cross_sections(ink.bridged):
        is_alive = along - ends[:, 0] <= STEP * (_MISSED + 1)
        growing, ends = growing[is_alive], ends[is_alive]
        is_new = np.ones(len(centres), bool)
        if len(ends) and len(centres):
            gaps = along - ends[:, 0]
            is_young = np.array([len(curves[index]) < 3 for index in growing])
            misses = np.abs((ends[:, 1] + ends[:, 2] * gaps)[:, None] - centres)
            nearest = misses.argmin(1)
            is_mutual = misses.argmin(0)[nearest] == np.arange(len(ends))
            is_near = misses.min(1) <= np.where(is_young, 4.5, 2.5 + gaps / 24)
            for end in np.flatnonzero(is_mutual & is_near):
                curve, across = curves[growing[end]], centres[nearest[end]]
                earlier = curve[-min(len(curve), 6)]
                curve.append((along, across))
                ends[end] = along, across, (across - earlier[1]) / (along - earlier[0])
            is_new[nearest[is_mutual & is_near]] = False
        fresh = centres[is_new]
        growing = np.r_[growing, len(curves) + np.arange(len(fresh))]
        ends = np.r_[ends, np.c_[np.full(len(fresh), along), fresh, np.zeros(len(fresh))]]
        curves += [[(along, across)] for across in fresh]
    return [np.array(curve) for curve in curves if len(curve) >= _FEWEST_POINTS]


def _cross_sections(mask: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """At every step from left to right, the middle of each line that passes there."""
    rows, count = len(mask), mask.shape[1] // _BLOCK
    full, reach, every = 255 // _BLOCKS, _BLOCKS // 2, STEP // _BLOCK
    wide = cv2.dilate(mask[:, : count * _BLOCK], box(3, 1)) * np.uint8(full)
    blocks: Any = cv2.transpose(cv2.resize(wide, (count, rows), interpolation=cv2.INTER_AREA))
    rise = int(_SLOPES[-1] * _BLOCK * reach) + 1
    blocks = np.pad(blocks, ((reach, reach), (rise, rise)))
    best = np.zeros_like(blocks[:count:every, :rows])
    for slope in _SLOPES:
        total = np.zeros_like(best)
        for block in range(_BLOCKS):
            top = rise + round(slope * _BLOCK * (block - reach))
            total += blocks[block : block + count : every, top : top + rows]
        np.maximum(best, total, out=best)
    steps, edges = np.nonzero(np.diff(best >= _FILLED * full * _BLOCKS, prepend=0, append=0))
    is_thin = edges[1::2] - edges[::2] <= 22
    steps, centres = steps[::2][is_thin], ((edges[::2] + edges[1::2] - 1) / 2)[is_thin]
    parts = np.split(centres, np.searchsorted(steps, np.arange(1, len(best))))
    return [(step * STEP + (_BLOCK - 1) / 2, part) for step, part in enumerate(parts)]


def crossing_groups(
    across: Sequence[Curve], down: Sequence[Curve], shape: tuple[int, ...]
) -> list[Group]:
    """The sets of curves that hang together by their crossings, and so may be one table."""
    # Lines are drawn at a quarter of their size, each with its number, to see which meet.
    drawn = np.zeros((2, shape[0] // 4 + 1, shape[1] // 4 + 1), np.int32)
    curves = [*across, *down]
    for index in sorted(range(len(curves)), key=lambda index: len(curves[index])):
        is_down = index >= len(across)
        points = _lengthened(curves[index])[:, ::-1] if is_down else _lengthened(curves[index])
        points = np.round(points / 4).astype(np.int32)
        cv2.polylines(drawn[int(is_down)], [points], False, index + 1, lineType=cv2.LINE_4)
    crossings = np.unique(drawn[:, (drawn > 0).all(0)].T - 1, axis=0)

    is_long = np.array([len(curve) >= _SHORT for curve in curves], bool)
    # A short curve counts only between two long ones, as in a table of one row.
    held = np.bincount(crossings[is_long[crossings[:, ::-1]]], minlength=len(curves)) >= 2
    crossings = crossings[(is_long | held)[crossings].all(1)]

    group_of = {index: [index] for index in crossings.ravel().tolist()}

    def join(one: int, other: int) -> None:
        small, large = sorted((group_of[one], group_of[other]), key=len)
        if small is not large:
            large += small
            group_of.update(dict.fromkeys(small, large))

    def split(group: Sequence[int]) -> Group:
        count = len(across)
        return [curves[i] for i in group if i < count], [curves[i] for i in group if i >= count]

    def groups(fewest: int) -> list[list[int]]:
        found = (group for first, group in group_of.items() if first == group[0])
        return sorted((one for one in found if len(one) >= fewest), key=len, reverse=True)[:_MOST]

    for one, other in crossings.tolist():
        join(one, other)
    for _ in range(2):
        pieces = [(group[0], split(group), _bounds(split(group))) for group in groups(2)]
        for (one, first, box_1), (other, second, box_2) in combinations(pieces, 2):
            shared = np.minimum(box_1[1], box_2[1]) - np.maximum(box_1[0], box_2[0])
            if shared.min() > 0 and _go_on(first, second):
                join(one, other)
    return [split(group) for group in groups(3)]


def _bounds(group: Group) -> tuple[np.ndarray, np.ndarray]:
    points = np.vstack([*group[0], *(curve[:, ::-1] for curve in group[1])])
    return points.min(0), points.max(0)


def _go_on(first: Group, second: Group) -> bool:
    """Whether two lines of one group go on in the other, as in a table with long gaps in them."""
    count = 0
    for some, others in (*zip(first, second, strict=True), *zip(second, first, strict=True)):
        # From the end of each of some to the start of each of the others.
        ends, starts = (np.array([c[i] for c in x]) for x, i in ((some, -1), (others, 0)))
        slopes = np.array([(c[-1, 1] - c[0, 1]) / (c[-1, 0] - c[0, 0]) for c in some])
        along, across = np.moveaxis(starts - ends[:, None], 2, 0)
        is_in_line = np.abs(across - slopes[:, None] * along) < 4
        count += ((along > 0) & (along < _LONGEST_GAP) & is_in_line).sum()
    return count >= 2


def _lengthened(curve: Curve) -> Curve:
    def beyond(end: np.ndarray, inner: np.ndarray) -> np.ndarray:
        # A line is seen only where most of a stretch is ink, which stops short of its end.
        return end + (end - inner) * (_REACH + STEP) / abs(end[0] - inner[0])

    return np.vstack([beyond(curve[0], curve[:4][-1]), curve, beyond(curve[-1], curve[-4:][0])])
