"""The lines of a flattened table, of which some are its rules and others strokes of writing."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from demur.forms.grids.ink import DASH_GAP, DOT_GAP, LineInk, box, runs
from demur.forms.grids.rule import Rule
from demur.forms.grids.tracing import STEP, Curve

_SAME = 5  # Pieces that are this near each other are of one line.
_SIDE = 12  # How far to either side of a line there must be some paper.
_BLOCK = 8  # pixels along a path, in which it may move across by one
_STRAYS = 24  # the most that a path which is followed may stray from its middle
_CORRECTION = 10  # the most that following moves it
_BENDING = 0.4  # what a move costs, in blocks of ink


def lines_of(ink: LineInk, curves: Sequence[Curve]) -> list[Rule]:
    """Every line with paper on both sides: those traced, and faint ones that are now straight."""
    rows, columns = ink.solid.shape
    paths: list[np.ndarray] = []
    for path in _followed(_joined(curves, columns), ink):
        if all(np.abs(path[::16] - other[::16]).mean() > 1 for other in paths):
            paths.append(path)
    traced = np.array([path[columns // 2] for path in paths])
    profile = cv2.dilate(ink.solid, box(2, 1)).mean(1)
    padded = np.pad(profile, _SAME)
    stands_out = profile - np.maximum(padded[: -2 * _SAME], padded[2 * _SAME :]) > 0.08
    for start, stop in runs(stands_out):
        if np.abs(traced - (row := (start + stop - 2) / 2)).min() > _SAME:
            paths.append(np.full(columns, row))

    lines, each, offsets = [], np.arange(columns), np.arange(-_SIDE, _SIDE + 1)[:, None]
    dashes = ink.dashes
    for path in paths:
        band = np.clip(np.round(path).astype(int) + offsets, 0, rows - 1)
        core = band[_SIDE - 2 : _SIDE + 3]
        inked, dotted = ink.solid[core, each].any(0), ink.dots[core, each].any(0)
        if not inked.any():
            continue
        around = ink.darkness[band[:, inked], each[inked]]
        section = around.mean(1)
        peak = section[_SIDE - 2 : _SIDE + 3].max()
        paper = max(section[:_SIDE].min(), section[_SIDE + 1 :].min())
        if paper < 0.6 * peak:
            dark = runs(section > (peak + paper) / 2)
            start, stop = dark[np.abs(dark.mean(1) - 0.5 - _SIDE).argmin()]
            middle = path + (start + stop - 1) / 2 - _SIDE
            beside = np.r_[around[1 : max(start - 2, 2)], around[min(stop + 2, 2 * _SIDE) :]]
            crowding = (beside.max(0) > max(peak / 2, 60)).mean()
            gap = DASH_GAP if dashes[core, each].any(0).sum() > 0.5 * inked.sum() else DOT_GAP
            measures = peak - paper, crowding, gap
            lines.append(Rule(middle, float(stop - start), inked, dotted, *measures))
    return sorted(lines, key=lambda line: line.place)


def _joined(curves: Sequence[Curve], length: int) -> list[np.ndarray]:
    """A path across the whole picture for each set of pieces that continue each other."""
    lines: list[Curve] = []
    for curve in sorted(curves, key=len, reverse=True):
        along, across = curve[len(curve) // 2][0], np.median(curve[:, 1])
        near = [np.interp(along, *line.T) - across for line in lines]
        if not lines or abs(near[nearest := int(np.argmin(np.abs(near)))]) > _SAME:
            lines.append(curve)
            continue
        line = lines[nearest]
        is_new = np.abs(curve[:, :1] - line[:, 0]).min(1) > STEP
        line = np.vstack([line, curve[is_new]])
        lines[nearest] = line[np.argsort(line[:, 0])]
    paths = []
    for line in lines:
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(line[:, 1], 3, "reflect"), 7)
        paths.append(np.interp(np.arange(length), line[:, 0], np.median(windows, axis=1)))
    return paths


def _followed(paths: list[np.ndarray], ink: LineInk) -> list[np.ndarray]:
    """Tracing strays into writing that touches a line. Take the best way along straight ink."""
    rows, columns = ink.solid.shape
    count, each = columns // _BLOCK, np.arange(len(paths))
    straight: Any = cv2.morphologyEx(cv2.dilate(ink.solid, box(3, 1)), cv2.MORPH_OPEN, box(1, 19))
    straight = (straight & ink.solid | ink.dots)[:, : count * _BLOCK].astype(np.float32)
    worth = cv2.resize(straight, (count, rows), interpolation=cv2.INTER_AREA)
    worth = np.minimum(1.5 * cv2.GaussianBlur(worth, (1, 5), 1), 1)
    centres = _BLOCK * np.arange(count) + _BLOCK // 2
    traced = np.array(paths)[:, centres]
    places = np.median(traced, axis=1).astype(int)[:, None] + np.arange(-_STRAYS, _STRAYS + 1)
    totals = [np.zeros(places.shape)]
    for block in range(count):
        away = np.abs(places - traced[:, block, None])
        gain = worth[np.clip(places, 0, rows - 1), block] - 0.01 * away - (away > _CORRECTION)
        best, moved = totals[-1].copy(), totals[-1] - _BENDING
        np.maximum(best[:, 1:], moved[:, :-1], out=best[:, 1:])
        np.maximum(best[:, :-1], moved[:, 1:], out=best[:, :-1])
        totals.append(best + gain)
    at, ways, moves = totals[-1].argmax(1), np.zeros(traced.shape), np.array([0, -1, 1])
    for block in reversed(range(count)):
        ways[:, block] = places[each, at]
        before = np.clip(at[:, None] + moves, 0, 2 * _STRAYS)
        at = before[each, (totals[block][each[:, None], before] - _BENDING * abs(moves)).argmax(1)]
    return [
        np.interp(np.arange(columns), centres, way)
        if np.abs(path - middle).max() < _STRAYS
        else path
        for path, way, middle in zip(paths, ways, places[:, _STRAYS], strict=True)
    ]
