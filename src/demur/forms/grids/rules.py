"""Decides which lines of a flattened table are its rules: the borders of its rows and columns.

Each function speaks of rules that run from left to right. For the others, all is transposed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from demur.forms.grids.ink import runs
from demur.forms.grids.rule import NARROWEST, Rule, edges, gaps, reaches, share_between, usual_gap

_ARM = 4  # The length of line that is looked for beside a crossing.
_NEAR = 8  # A line that ends this near another ends on it.
_DOUBLE = 0.38  # of the usual cell's shorter side. Rules that are nearer are one double rule.
_WHOLLY, _MOSTLY, _PARTLY = 0.83, 0.45, 0.2  # drawn, against the longest line
_CROWDED = 0.3


@dataclass(frozen=True)
class Ruling:
    rules: list[Rule]
    traces: list[Rule]  # lines too faint or broken to tell whether they are rules


def find_rules(lines: Sequence[Sequence[Rule]]) -> tuple[Ruling, Ruling] | None:
    """The rules across and down, outer borders included. None if these lines are no table."""
    found = _ruled(lines)
    if found and max(len(ruling.rules) for ruling in found) > 2:
        return found
    # The longest lines may be the sides of a frame, which the table inside it does not reach.
    sides = _longest(lines[1])
    rest = [line for line in lines[1] if line not in sides]
    return _ruled([lines[0], rest]) if len(sides) <= 2 and len(rest) > 2 else None


def _ruled(lines: Sequence[Sequence[Rule]]) -> tuple[Ruling, Ruling] | None:
    # Each family is judged by how it crosses the other, so begin with the longest lines.
    rules = [_longest(some) for some in lines]
    traces: list[list[Rule]] = [[], []]
    for axis in 0, 1, 0, 1:
        rules[axis], traces[axis] = _judged(lines[axis], rules[1 - axis])
        if not rules[axis]:
            return None
    usual = min((usual_gap(some) for some in rules if len(some) > 1), default=0)
    rules = [_single(some, max(NARROWEST, _DOUBLE * min(usual, 60))) for some in rules]
    for axis in 0, 1:
        rules[axis] = _held(rules[axis], rules[1 - axis], lines[1 - axis])
    across, down = (_bordered(rules[axis], rules[1 - axis], usual) for axis in (0, 1))
    if len(across) < 2 or len(down) < 2:
        return None
    return _mended(across, traces[0], lines[0], down), _mended(down, traces[1], lines[1], across)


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
    # Dotted lines to write on are mostly hidden by writing. The few that are bare are no rules.
    guides = [line for line in lines if _may_be_a_guide(line, whole) and _meets(line, others)]
    if sum(line not in rules for line in guides) > 3 * sum(line in rules for line in guides):
        rules = [rule for rule in rules if rule not in guides]
    if not rules:
        return [], []
    # Lines that show through from the back are far fainter than the table's own.
    faintest = min(np.median([rule.darkness for rule in rules]) / 4, 40)
    rules, traces = ([one for one in some if one.darkness >= faintest] for some in (rules, traces))
    return rules, traces


def _may_be_a_guide(line: Rule, whole: int) -> bool:
    is_loose = line.dotted.sum() > 0.3 * line.inked.sum()
    return is_loose and line.thickness <= 4 and 0.3 < line.covered.sum() / whole < _WHOLLY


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
    places = np.array([other.at(line.place) for other in others])
    least = (0.9 if is_loose else 0.5) * inside
    if len(sides[0]) >= 6:  # Enough to compare with the middles of the cells, where dashes stand.
        middles = (places[:-1] + places[1:])[
            (places[1:] > inked[0]) & (places[:-1] < inked[-1])
        ] / 2
        shares = [share_between(line.inked, one - _ARM, one + _ARM) for one in middles]
        least = max(least, 0.7 * float(np.mean(shares)))
    through = [share_between(line.inked, x - 2 * _ARM, x + 2 * _ARM) == 1 for x in places]
    return min(arms) >= least or sum(through) > max(2, len(others) / 3) or _is_dotted(line, others)


def _is_dotted(line: Rule, others: Sequence[Rule]) -> bool:
    """Several loose dots or dashes to a cell, with no long gap: they may miss every crossing."""
    inked = np.flatnonzero(line.inked)
    is_steady = line.covered[inked[0] : inked[-1]].mean() > 0.65
    # The dots of the lines that it crosses are not its own.
    dots, crossings = runs(line.dotted), np.array([other.at(line.place) for other in others])
    is_own = (np.abs(dots.mean(1)[:, None] - crossings).min(1) > 3) | (np.diff(dots)[:, 0] > 6)
    return bool(is_steady) and is_own.sum() >= max(6, 1.25 * (len(others) - 1), len(others) + 2)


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
    faintest = np.median([other.darkness for other in others]) / 2
    frame = [edges(line, rules) for line in lines if line.darkness >= faintest]
    framed = (np.array(frame) > 0.95).sum(0) >= 2
    held = np.flatnonzero(framed | (drawn >= min(2, max(len(others) - 1, 1))))
    return rules[held[0] : held[-1] + 2] if len(held) else rules[:1]


def _bordered(rules: list[Rule], others: Sequence[Rule], usual: float) -> list[Rule]:
    """With a border where the outer one is missing: at the ends of the rules that cross.

    The outermost of those may be a frame that goes on, and so do not count.
    """
    borders = []
    for way, outer in (-1, rules[0]), (1, rules[-1]):
        reach = np.median(reaches(outer, others[1:-1] or others, way))
        is_open = reach >= max(1.5 * NARROWEST, min(usual, 60) / 2)
        borders.append([outer.moved(way * (reach + outer.thickness / 2 + 2))] if is_open else [])
    return borders[0] + rules + borders[1]


def _mended(
    rules: list[Rule], traces: Sequence[Rule], lines: Sequence[Rule], others: Sequence[Rule]
) -> Ruling:
    """A trace of a line is a rule after all where evenly spaced rules lack just that one.

    So is a long line that writing crowds, or whose breaks happen to fall on the crossings.
    """
    rules, usual, whole = list(rules), usual_gap(rules), max(one.covered.sum() for one in lines)
    long = [
        line
        for line in lines
        if line not in rules
        and line.covered.sum() > 0.6 * whole
        and (line.inked.sum() > 0.75 * whole or _meets(line, others))
    ]
    for line in sorted([*traces, *long], key=lambda line: -line.covered.sum()):
        after = int(np.searchsorted([rule.place for rule in rules], line.place))
        if 0 < after < len(rules):
            steps = gaps([rules[after - 1], line, rules[after]]) / usual
            if (np.abs(steps - np.maximum(steps.round(), 1)) < 0.15).all():
                rules.insert(after, line)
    return Ruling(rules, [line for line in traces if line not in rules])
