"""Decides which lines of a flattened table are its rules: the borders of its rows and columns.

Each function speaks of rules that run from left to right. For the others, all is transposed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from demur.forms.grids.ink import DOT_GAP, LineInk, box, runs
from demur.forms.grids.tracing import STEP, Curve

_SAME = 5  # Pieces that are this near each other are of one line.
_SIDE = 12  # How far to either side of a line there must be some paper.
_ARM = 4  # The length of line that is looked for beside a crossing.
_NEAR = 8  # A line that ends this near another ends on it.
_NARROWEST = 10  # row or column
_DOUBLE = 0.38  # of the usual cell's shorter side. Rules that are nearer are one double rule.
_WHOLLY, _MOSTLY, _PARTLY = 0.83, 0.45, 0.2  # drawn, against the longest line
_CROWDED = 0.3


@dataclass(frozen=True)
class Rule:
    """Its arrays have a value for each pixel along the table."""

    middle: np.ndarray
    thickness: float
    inked: np.ndarray
    dotted: np.ndarray
    darkness: float = 0.0
    crowding: float = 0.0  # the share of it that has other ink close by

    @cached_property
    def place(self) -> float:
        return float(self.middle[len(self.middle) // 2])

    @cached_property
    def covered(self) -> np.ndarray:
        """Where it is drawn, small gaps and crossings included."""
        inked = np.pad(self.inked.view(np.uint8), DOT_GAP)[None]
        return cv2.morphologyEx(inked, cv2.MORPH_CLOSE, box(1, DOT_GAP))[0, DOT_GAP:-DOT_GAP] > 0

    @property
    def is_drawn(self) -> bool:
        return self.thickness > 0

    def at(self, along: float) -> float:
        return float(self.middle[min(max(int(along), 0), len(self.middle) - 1)])

    def band(self, margin: int, where: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
        """The index of its pixels and a margin, in a picture of so many rows."""
        along, half = np.flatnonzero(where), int(self.thickness / 2) + margin
        across = np.round(self.middle[along]).astype(int) + np.arange(-half, half + 1)[:, None]
        return np.clip(across, 0, rows - 1), along

    def moved(self, by: float) -> "Rule":
        """A border beside this rule that is not drawn."""
        nowhere = np.zeros_like(self.inked)
        return Rule(self.middle + by, 0, nowhere, nowhere)


@dataclass(frozen=True)
class Ruling:
    rules: list[Rule]
    traces: list[Rule]  # lines too faint or broken to tell whether they are rules


def find_rules(
    inks: Sequence[LineInk], curves: Sequence[Sequence[Curve]]
) -> tuple[Ruling, Ruling] | None:
    """The rules across and down, outer borders included. None if these lines are no table."""
    lines = [_lines(ink, some) for ink, some in zip(inks, curves, strict=True)]
    if not all(lines):
        return None
    # Each family is judged by how it crosses the other, so begin with the longest lines.
    rules = [_longest(some) for some in lines]
    traces: list[list[Rule]] = [[], []]
    for axis in 0, 1, 0, 1:
        rules[axis], traces[axis] = _judged(lines[axis], rules[1 - axis])
        if not rules[axis]:
            return None
    usual = min((usual_gap(some) for some in rules if len(some) > 1), default=0)
    rules = [_single(some, max(_NARROWEST, _DOUBLE * min(usual, 60))) for some in rules]
    for axis in 0, 1:
        rules[axis] = _held(rules[axis], rules[1 - axis], lines[1 - axis])
    across, down = (_bordered(rules[axis], rules[1 - axis], usual) for axis in (0, 1))
    if len(across) < 2 or len(down) < 2:
        return None
    return _mended(across, traces[0]), _mended(down, traces[1])


def gaps(rules: Sequence[Rule]) -> np.ndarray:
    return np.diff([rule.place for rule in rules])


def usual_gap(rules: Sequence[Rule]) -> float:
    """The median, leaving out the small gaps of double rules."""
    sizes = gaps(rules)
    return float(np.median(sizes[sizes >= min(2 * _NARROWEST, sizes.max())]))


def share_between(mask: np.ndarray, start: float, stop: float) -> float:
    part = mask[max(round(start), 0) : max(round(stop), 0)]
    return float(part.mean()) if len(part) else 0.0


def edges(rule: Rule, others: Sequence[Rule]) -> np.ndarray:
    """How much of `rule` is drawn between each two neighbours among the rules that cross it."""
    covered = rule.covered
    return np.array(
        [
            share_between(
                covered,
                one.at(rule.place) + one.thickness / 2 + 2,
                other.at(rule.place) - other.thickness / 2 - 2,
            )
            for one, other in pairwise(others)
        ]
    )


def _lines(ink: LineInk, curves: Sequence[Curve]) -> list[Rule]:
    """Every line with paper on both sides: those traced, and faint ones that are now straight."""
    rows, columns = ink.solid.shape
    paths = _joined(curves, columns)
    traced = np.array([path[columns // 2] for path in paths])
    profile = cv2.dilate(ink.solid, box(2, 1)).mean(1)
    padded = np.pad(profile, _SAME)
    stands_out = profile - np.maximum(padded[: -2 * _SAME], padded[2 * _SAME :]) > 0.08
    for start, stop in runs(stands_out):
        if np.abs(traced - (row := (start + stop - 2) / 2)).min() > _SAME:
            paths.append(np.full(columns, row))

    lines, each, offsets = [], np.arange(columns), np.arange(-_SIDE, _SIDE + 1)[:, None]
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
            lines.append(Rule(middle, float(stop - start), inked, dotted, peak - paper, crowding))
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


def _longest(lines: Sequence[Rule]) -> list[Rule]:
    lengths = np.array([line.covered.sum() for line in lines])
    return [line for line, one in zip(lines, lengths, strict=True) if one >= 0.6 * lengths.max()]


def _judged(lines: Sequence[Rule], others: Sequence[Rule]) -> tuple[list[Rule], list[Rule]]:
    """The rules among `lines`, and those that may be."""
    whole = max(line.covered.sum() for line in lines)
    rules, traces = [], []
    for line in lines:
        share = line.covered.sum() / whole
        # Writing that stands in a row has strokes in a row too, but they are never alone.
        is_line = share >= _WHOLLY or (share >= _PARTLY and line.crowding < _CROWDED)
        is_line = is_line and _meets(line, others)
        if (is_line and share >= _MOSTLY) or _spans_cells(line, others):
            rules.append(line)
        elif is_line:
            traces.append(line)
    if not rules:
        return [], []
    # Lines that show through from the back are far fainter than the table's own.
    faintest = min(np.median([rule.darkness for rule in rules]) / 4, 40)
    rules, traces = ([one for one in some if one.darkness >= faintest] for some in (rules, traces))
    return rules, traces


def _meets(line: Rule, others: Sequence[Rule]) -> bool:
    """A rule runs up to those that it crosses. A column of ones, or of underlines, does not."""
    inked = np.flatnonzero(line.inked)
    sides: tuple[list[float], list[float]] = [], []
    for other in others:
        middle, half = other.at(line.place), other.thickness / 2 + 1.5
        for side, start in zip(sides, (middle - half - _ARM, middle + half), strict=True):
            if inked[0] - _NEAR < start < inked[-1] + _NEAR:
                side.append(share_between(line.inked, start, start + _ARM))
    if not (arms := [np.mean(side) for side in sides if side]):
        return False
    inside = len(inked) / (inked[-1] + 1 - inked[0])
    is_loose = line.dotted.sum() > 0.7 * len(inked)
    return min(arms) >= (0.9 if is_loose else 0.5) * inside or _is_dotted(line, others)


def _is_dotted(line: Rule, others: Sequence[Rule]) -> bool:
    """Several loose dots or dashes to a cell, with no long gap: they may miss every crossing."""
    inked = np.flatnonzero(line.inked)
    is_steady = line.covered[inked[0] : inked[-1]].mean() > 0.65
    return bool(is_steady) and len(runs(line.dotted)) >= max(6, 1.4 * len(others))


def _spans_cells(line: Rule, others: Sequence[Rule]) -> bool:
    """A short rule, as under a heading of several columns, is unbroken and ends on other rules."""
    places = np.array([other.at(line.place) for other in others])
    for start, stop in runs(line.covered):
        crossed = places[(places > start - _NEAR) & (places < stop + _NEAR)]
        if len(crossed) < 3 or crossed[-1] - crossed[0] < 60:
            continue
        is_unbroken = share_between(line.inked, crossed[0], crossed[-1]) > 0.85
        is_all = line.inked[start:stop].sum() > 0.4 * line.inked.sum()
        if is_unbroken and is_all and min(crossed[0] - start, stop - crossed[-1]) < _NEAR:
            return True
    return False


def _single(rules: Sequence[Rule], narrowest: float) -> list[Rule]:
    """With each double rule as one thick one."""
    kept = [rules[0]]
    for rule in rules[1:]:
        last = kept[-1]
        both = last.inked & rule.inked
        apart = float(np.median((rule.middle - last.middle)[both if both.any() else slice(None)]))
        if apart >= narrowest:
            kept.append(rule)
            continue
        weaker, stronger = sorted((last, rule), key=lambda one: one.inked.sum())
        if weaker.inked.sum() < 0.6 * stronger.inked.sum():
            kept[-1] = replace(stronger, inked=last.inked | rule.inked)
            continue
        low, high = -last.thickness / 2, max(apart + rule.thickness / 2, last.thickness / 2)
        middle = (last.middle + rule.middle - apart + low + high) / 2
        kept[-1] = replace(last, middle=middle, thickness=high - low, inked=last.inked | rule.inked)
    return kept


def _held(rules: list[Rule], others: Sequence[Rule], lines: Sequence[Rule]) -> list[Rule]:
    """Without lines above or below the table, which neither its rules nor a frame reach."""
    if len(rules) < 2:
        return rules
    drawn = (np.array([edges(other, rules) for other in others]) > 0.6).sum(0)
    framed = (np.array([edges(line, rules) for line in lines]) > 0.95).sum(0) >= 2
    held = np.flatnonzero(framed | (drawn >= min(2, max(len(others) - 1, 1))))
    return rules[held[0] : held[-1] + 2] if len(held) else rules[:1]


def reaches(rule: Rule, others: Sequence[Rule], way: int) -> np.ndarray:
    """How far each crossing rule goes on past `rule`: upwards if `way` is -1, else downwards."""
    lengths = []
    for other in others:
        start = max(round(rule.at(other.place) + way * (rule.thickness / 2 + 1)), 0)
        inked = np.r_[-1, np.flatnonzero(other.inked[start::way])]
        breaks = np.flatnonzero(np.diff(inked) > 1.5 * DOT_GAP)
        lengths.append(inked[breaks[0] if len(breaks) else -1] + 1)
    return np.array(lengths)


def _bordered(rules: list[Rule], others: Sequence[Rule], usual: float) -> list[Rule]:
    """With a border where the outer one is missing: at the ends of the rules that cross."""
    borders = []
    for way, outer in (-1, rules[0]), (1, rules[-1]):
        reach = np.median(reaches(outer, others, way))
        is_open = reach >= max(1.5 * _NARROWEST, min(usual, 60) / 2)
        borders.append([outer.moved(way * (reach + outer.thickness / 2 + 2))] if is_open else [])
    return borders[0] + rules + borders[1]


def _mended(rules: list[Rule], traces: Sequence[Rule]) -> Ruling:
    """A trace of a line is a rule after all where evenly spaced rules lack just that one."""
    rules, left, usual = list(rules), [], usual_gap(rules)
    for line in sorted(traces, key=lambda line: -line.covered.sum()):
        after = int(np.searchsorted([rule.place for rule in rules], line.place))
        if not 0 < after < len(rules):
            continue
        steps = gaps([rules[after - 1], line, rules[after]]) / usual
        if (np.abs(steps - np.maximum(steps.round(), 1)) < 0.15).all():
            rules.insert(after, line)
        else:
            left.append(line)
    return Ruling(rules, left)
