"""Where a table ends: on lined paper, at the picture's edge, and under a filled heading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from demur.forms.grids.rule import PALE, AtPoints, Rule, gaps, reaches
from demur.forms.grids.writing import Writing


class Borders(NamedTuple):
    across: list[Rule]
    down: list[Rule]
    is_whole: bool  # Its lines do not run out of the picture.
    doubt: str


def with_true_borders(
    across: list[Rule], down: list[Rule], writing: Writing, is_seen: AtPoints
) -> Borders:
    """Without an outer row or column that has no border and is only a margin or a sliver."""
    both, is_whole, doubt = [list(across), list(down)], True, ""
    for axis, outer in (0, 0), (0, -1), (1, 0), (1, -1):
        rules, others, inner = both[axis], both[1 - axis], (1, -2)[outer]
        is_cut = _runs_out(
            rules[outer if rules[outer].is_drawn else inner], others, outer, axis, is_seen
        )
        is_whole &= not is_cut
        if rules[outer].is_drawn or len(rules) < 3:
            continue
        band = sorted((rules[outer], rules[inner]), key=lambda rule: rule.place)
        sides = (*band, others[0], others[-1]) if axis == 0 else (others[0], others[-1], *band)
        is_blank = writing.inside(*sides).sum() <= writing.height**2 / 4
        # On lined paper, pale lines go on past a table that was drawn.
        crossing = np.median([one.darkness for one in others if one.is_drawn])
        is_margin = is_blank and crossing < PALE * rules[inner].darkness
        size = gaps(rules)[outer]
        is_sliver = is_cut and size < 0.7 * np.median(gaps(rules))
        is_sliver &= is_blank or size < 1.5 * writing.height
        # Where writing is cut in two by the picture's edge, more may be missing before it.
        middles = (writing.marks[:, :2] + writing.marks[:, 2:]) / 2
        middles[:, 1 - axis] = writing.marks[:, 1 - axis] - 3
        is_torn = is_cut and (~is_seen(middles)).sum() >= max(2, len(others) / 4)
        if outer == 0 and (is_torn or (is_sliver and not is_blank)):
            doubt = f"its first {('row', 'column')[axis]} is cut off by the edge of the picture"
        elif is_margin or (is_sliver and (is_blank or size < writing.height)):
            del rules[outer]
    return Borders(both[0], both[1], is_whole, doubt)


def _runs_out(rule: Rule, others: Sequence[Rule], outer: int, axis: int, is_seen: AtPoints) -> bool:
    """Whether the lines that cross the outermost drawn rule go on to the picture's edge."""
    way, drawn = (-1, 1)[outer], [one for one in others if one.is_drawn]
    lengths = reaches(rule, drawn, way)
    ends = [
        rule.at(one.place) + way * (rule.thickness / 2 + length + 8)
        for one, length in zip(drawn, lengths, strict=True)
    ]
    points = np.array([(one.at(end), end) for one, end in zip(drawn, ends, strict=True)])
    return bool(((lengths > 3) & ~is_seen(points[:, ::-1] if axis else points)).mean() > 0.3)


def with_filled_rows(across: list[Rule], down: Sequence[Rule], is_filled: AtPoints) -> list[Rule]:
    """With a heading or a total in white on black, through which no rule can be seen to run."""
    columns, depths = np.linspace(down[0].place, down[-1].place, 9)[1:-1], np.arange(6, 200, 2)
    borders = []
    for way, outer in (-1, across[0]), (1, across[-1]):
        points = np.array([(x, outer.at(x) + way * depth) for depth in depths for x in columns])
        count = (is_filled(points).reshape(len(depths), -1).mean(1) > 0.8).argmin()
        borders.append([outer.moved(way * depths[count])] if count > 4 else [])
    return borders[0] + across + borders[1]
