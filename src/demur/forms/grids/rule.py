"""A line of a flattened table, and measures of it against the others.

All speak of lines that run from left to right. For those that run down, all is transposed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from demur.forms.grids.ink import DOT_GAP, box

NARROWEST = 10  # row or column
PALE = 0.6  # of a rule's darkness, below which a line that crosses it is another kind of line

AtPoints = Callable[[np.ndarray], np.ndarray]  # what is known of each point [x, y]


@dataclass(frozen=True, eq=False)
class Rule:
    """Its arrays have a value for each pixel along the table."""

    middle: np.ndarray
    thickness: float
    inked: np.ndarray
    dotted: np.ndarray
    darkness: float = 0.0
    crowding: float = 0.0  # the share of it that has other ink close by
    gap: int = DOT_GAP  # the longest that is no break in it

    @cached_property
    def place(self) -> float:
        return float(self.middle[len(self.middle) // 2])

    @cached_property
    def covered(self) -> np.ndarray:
        """Where it is drawn, small gaps and crossings included."""
        inked = np.pad(self.inked.view(np.uint8), self.gap)[None]
        closed = cv2.morphologyEx(inked, cv2.MORPH_CLOSE, box(1, self.gap))
        return closed[0, self.gap : -self.gap] > 0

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


def gaps(rules: Sequence[Rule]) -> np.ndarray:
    return np.diff([rule.place for rule in rules])


def usual_gap(rules: Sequence[Rule]) -> float:
    """The median, leaving out the small gaps of double rules."""
    sizes = gaps(rules)
    return float(np.median(sizes[sizes >= min(2 * NARROWEST, sizes.max())]))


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


def reaches(rule: Rule, others: Sequence[Rule], way: int) -> np.ndarray:
    """How far each crossing rule goes on past `rule`: upwards if `way` is -1, else downwards."""
    lengths = []
    for other in others:
        start = max(round(rule.at(other.place) + way * (rule.thickness / 2 + 1)), 0)
        inked = np.r_[-1, np.flatnonzero(other.inked[start::way])]
        breaks = np.flatnonzero(np.diff(inked) > max(1.3 * DOT_GAP, other.gap))
        lengths.append(inked[breaks[0] if len(breaks) else -1] + 1)
    return np.array(lengths)
