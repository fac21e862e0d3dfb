"""Tells apart tables whose lines hang together: in one frame, or with a narrow gutter between."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from demur.forms.grids.ink import runs
from demur.forms.grids.rule import NARROWEST, Rule, share_between
from demur.forms.grids.tracing import STEP, Group

_WIDEST_GUTTER = 70  # Tables that are further apart do not hang together.
_TALLEST_TITLE = 110  # A row with no columns may be this tall, and still belong to a table.

_Strip = tuple[np.ndarray | float, np.ndarray | float]  # from where to where, across the lines


def parts_of_group(group: Group, flat: Group, lines: Sequence[Sequence[Rule]]) -> list[Group]:
    """None if it is one table. `flat` is the group in the flat picture, where `lines` are."""
    for axis in 0, 1:
        if (gutter := _gutter(lines[axis], lines[1 - axis])) is not None:
            return _cut(group, flat, [(-np.inf, gutter), (gutter, np.inf)], axis)
    return _cut(group, flat, _framed(flat, lines[0]), 0)


def _gutter(lines: Sequence[Rule], others: Sequence[Rule]) -> np.ndarray | None:
    """The middle of a strip between two borders that no line crosses."""
    for upper, lower in pairwise(_long(lines)[1:-1]):
        clear = max(upper.thickness, lower.thickness) / 2 + 3
        if not max(NARROWEST, 2 * clear + 4) < lower.place - upper.place < _WIDEST_GUTTER:
            continue
        is_drawn = upper.covered | lower.covered
        near = [one for one in others if share_between(is_drawn, one.place - 3, one.place + 3)]
        # Between the dashes of a dashed table nothing is drawn either.
        if near and np.median([one.inked.sum() / one.covered.sum() for one in near]) > 0.8:
            spans = (
                (one, upper.at(one.place) + clear, lower.at(one.place) - clear) for one in near
            )
            if max(share_between(one.inked, *span) for one, *span in spans) < 0.25:
                return upper.middle + (lower.place - upper.place) / 2
    return None


def _framed(flat: Group, across: Sequence[Rule]) -> list[_Strip]:
    """What is left of a frame without the tall stretches that have no columns, if it has any."""
    places = np.array([np.median(curve[:, 1]) for curve in flat[1]])
    along = np.concatenate([curve[:, 0] for curve in flat[0]])
    inner = [
        curve[:, 0]
        for curve, place in zip(flat[1], places, strict=True)
        if places.min() + 20 < place < places.max() - 20
    ]
    if not inner or along.min() < places.min() - 30 or along.max() > places.max() + 30:
        return []
    ends = np.concatenate([curve[:, 0] for curve in flat[1]])
    heights = np.unique([ends.min(), *(line.place for line in _long(across)), ends.max()])
    tallest = max(_TALLEST_TITLE, 2.5 * np.percentile(np.diff(heights), 40))
    has_columns = np.histogram(np.concatenate(inner), heights)[0] * STEP > 0.3 * np.diff(heights)
    is_table = has_columns | (np.diff(heights) < tallest)
    if is_table.all():
        return []
    return [(heights[start] - 10, heights[stop] + 10) for start, stop in runs(is_table)]


def _long(lines: Sequence[Rule]) -> list[Rule]:
    whole = max(line.covered.sum() for line in lines)
    return [line for line in lines if line.covered.sum() > 0.25 * whole]


def _cut(group: Group, flat: Group, strips: Sequence[_Strip], axis: int) -> list[Group]:
    """The curves in each strip. Those that cross its sides are cut there."""
    parts = []
    for strip in strips:
        part: Group = [], []
        for family in 0, 1:
            for curve, points in zip(group[family], flat[family], strict=True):
                along, across = points.T if family == axis else points.T[::-1]
                low, high = (
                    np.interp(along, np.arange(np.size(side)), np.ravel(side)) for side in strip
                )
                if (is_kept := (low < across) & (across <= high)).sum() > 1:
                    part[family].append(curve[is_kept])
        parts.append(part)
    return [part for part in parts if all(part)]
