"""Lines that cross a table like rules and are none: creases, strokes of a pen, squared paper.

Each function speaks of rules that run from left to right. For the others, all is transposed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from demur.forms.grids.rule import Rule, gaps, reaches, usual_gap
from demur.forms.grids.rules import find_rules
from demur.forms.grids.writing import Writing

_PAST = 50  # pixels beyond the border, further than a pen overshoots


class Ruled(NamedTuple):
    """Each pair is for the lines across and for those down."""

    rules: Sequence[list[Rule]]
    traces: Sequence[list[Rule]]  # too faint or broken to tell whether they are rules
    struck: Sequence[list[Rule]]  # strokes of a pen through cells
    writing: Writing
    doubt: str


def true_rules(
    lines: Sequence[Sequence[Rule]], flat: np.ndarray, again: bool = True
) -> Ruled | None:
    """The rules among the lines, once those are set aside that only look like rules."""
    if not (rulings := find_rules(lines)):
        return None
    rules = [ruling.rules for ruling in rulings]
    writing = Writing(flat, *rules)
    masks = writing.mask, writing.mask.T
    density = [_through_writing(rules[axis], masks[axis], writing.height) for axis in (0, 1)]
    cutting = [[rule for rule, share in some.items() if share > 0.5] for some in density]
    if again and min(map(len, cutting)) >= 2:
        # On squared paper the table is drawn darker than the squares, which the writing ignores.
        faint = np.median([rule.darkness for rule in cutting[0] + cutting[1]])
        darker = [[line for line in some if line.darkness > 1.8 * faint] for some in lines]
        if min(map(len, darker)) >= 2 and (found := true_rules(darker, flat, again=False)):
            sizes = [len(new) / len(old) for new, old in zip(found.rules, rules, strict=True)]
            if max(sizes) < 0.7:
                return found
    kept, struck, doubt = [], [], ""
    for axis, some in enumerate(rules):
        odd = [rule for rule in some[1:-1] if not _is_evenly_spaced(rule, some)]
        halving = [rule for rule in odd if _sizes_beside(rule, some).sum() < 1.2]
        strokes = [rule for rule in halving if density[axis][rule] > 0.3]
        if any(rule in odd and rule not in strokes for rule in cutting[axis]):
            doubt = doubt or f"writing runs across a line between its {('rows', 'columns')[axis]}"
        struck.append(strokes + _slanted(some))
        folds = [rule for rule in _creases(some, rules[1 - axis]) if rule in odd]
        kept.append([rule for rule in some if rule not in struck[axis] + folds])
    return Ruled(kept, [ruling.traces for ruling in rulings], struck, writing, doubt)


def _creases(rules: Sequence[Rule], others: Sequence[Rule]) -> list[Rule]:
    """A fold goes on past the table's borders, where its rules stop."""
    drawn = [rule for rule in rules if rule.is_drawn]
    past = np.array([reaches(others[0], drawn, -1), reaches(others[-1], drawn, 1)])
    goes_on = (past > _PAST) & (np.percentile(past, 70, axis=1, keepdims=True) < _PAST / 3)
    usual = np.median([rule.darkness for rule in drawn])
    return [
        rule
        for rule, ends in zip(drawn, goes_on.sum(0), strict=True)
        if rule.darkness < (0, 0.5, 0.8)[ends] * usual
        and rules[0].place < rule.place < rules[-1].place
    ]


def _slanted(rules: Sequence[Rule]) -> list[Rule]:
    """Neighbouring rules keep their distance. A stroke through the unused rows does not."""
    found = []
    for above, rule, below in zip(rules, rules[1:], rules[2:], strict=False):
        drifts = [np.ptp((rule.middle - other.middle)[rule.covered]) for other in (above, below)]
        if min(drifts) > max(0.4 * (below.place - above.place), 20):
            found.append(rule)
    return found


def _through_writing(
    rules: Sequence[Rule], written: np.ndarray, height: float
) -> dict[Rule, float]:
    """For each inner rule, how dense the writing is right beside it, on both sides, from 0 to 1."""
    found = {}
    for above, rule, below in zip(rules, rules[1:], rules[2:], strict=False):
        along = np.flatnonzero(rule.covered)
        offsets = np.arange(round(above.place - rule.place), round(below.place - rule.place))
        rows = np.clip(rule.middle[along].astype(int) + offsets[:, None], 0, len(written) - 1)
        profile = written[rows, along].sum(1)
        clear, depth = int(rule.thickness / 2) + 3, max(round(height / 6), 2)
        beside = [
            profile[(side * offsets >= clear) & (side * offsets < clear + depth)].sum() / depth
            for side in (-1, 1)
        ]
        densest = cv2.blur(profile[:, None].astype(np.float32), (1, 2 * depth + 1)).max()
        found[rule] = float(min(beside) / max(densest, 2 * height, 1))
    return found


def _sizes_beside(rule: Rule, rules: list[Rule]) -> np.ndarray:
    """The rows above and below an inner rule, against the table's usual row."""
    index = rules.index(rule)
    return gaps(rules)[index - 1 : index + 1] / usual_gap(rules)


def _is_evenly_spaced(rule: Rule, rules: list[Rule]) -> bool:
    return bool((np.abs(_sizes_beside(rule, rules) - 1) < 0.2).all())
