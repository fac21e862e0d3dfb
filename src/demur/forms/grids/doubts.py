"""Reasons to doubt that a table's rows and columns are the true ones."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from demur.forms.grids.ink import runs
from demur.forms.grids.rule import PALE, Rule, edges, gaps, reaches, usual_gap
from demur.forms.grids.writing import Writing

_BESIDE = 14  # Marks that are all this near a rule may be scraps of it.


def doubt_about(
    kind: str, rules: Sequence[Rule], others: Sequence[Rule], traces: Sequence[Rule]
) -> str:
    """What the lines alone say against the rows between `rules`, or the columns."""
    sizes, usual = gaps(rules), usual_gap(rules)
    places = np.array([rule.place for rule in rules])
    for line in traces:
        after = int(np.searchsorted(places, line.place))
        # Where the writing has shown the rows, such lines are those that it stands on.
        is_ruled = all(
            rule.is_drawn for rule in rules[max(after - 1, 1) : min(after + 1, len(sizes))]
        )
        is_inside = 0 < after < len(rules)
        if is_inside and is_ruled and np.abs(places - line.place).min() > 0.4 * min(usual, 60):
            return f"a broken line may divide {kind} {after}"

    # An outer row or column is often larger, and holds the headings.
    is_even = np.abs(sizes / usual - 1) < 0.15
    if len(sizes) >= 5 and is_even[1:-1].mean() >= 0.7:
        for index in np.flatnonzero(~is_even[1:-1]) + 1:
            times = sizes[index] / usual
            if times > 1.7 and abs(times - round(times)) < 0.15 and is_even[index - 1]:
                return f"{kind} {index + 1} is as large as {round(times)}, so a line may be lost"
            if abs(times + sizes[index + 1] / usual - 1) < 0.1:
                return f"{kind}s {index + 1} and {index + 2} are as large as one"

    for way, outer, name in (-1, rules[0], "first"), (1, rules[-1], "last"):
        # The paper's own pale lines go on past any table that is drawn on it.
        drawn = [one for one in others[1:-1] if one.darkness > PALE * outer.darkness]
        lengths = reaches(outer, drawn, way)
        goes_on = lengths > 0.8 * min(usual, 80)
        # Nothing is seen past the flat picture, so a line that gets to its end may be any length.
        if not outer.is_drawn or (lengths > 30).any():
            goes_on |= np.array([one.covered[min(-way, 0)] for one in drawn], bool)
        if goes_on.sum() >= max(2, len(others) / 4):
            return f"lines go on past its {name} {kind}"
    if np.median([edges(rule, others).mean() for rule in rules if rule.is_drawn]) < 0.6:
        return f"most lines between its {kind}s cross only part of it"
    return ""


def doubt_from_writing(across: Sequence[Rule], down: Sequence[Rule], writing: Writing) -> str:
    """A column whose cells each hold two numbers, with a gap at one place, is probably two."""
    for index, (left, right) in enumerate(pairwise(down), 1):
        start, stop = round(left.place), round(right.place)
        written, parted = 0, np.zeros(max(stop - start, 1))
        for top, bottom in pairwise(across):
            marks = runs(writing.inside(top, bottom, left, right).sum(0) > 0)
            marks = marks[(marks[:, 1] > _BESIDE) & (marks[:, 0] < stop - start - _BESIDE)]
            written += bool(len(marks))
            for end, following in zip(marks[:-1, 1], marks[1:, 0], strict=True):
                if following - end > max(1.2 * writing.height, 12):
                    parted[end:following] += 1
        if parted.max() >= max(3, written / 2):
            return f"column {index} holds two columns of writing"
    return ""
