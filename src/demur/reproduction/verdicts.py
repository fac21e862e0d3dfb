"""The one rule that turns an interval into a verdict, and its margins.

An effect is relative: -0.2 means that the first system's figure is a fifth below the second's.
Every figure is better when lower.
"""

from enum import Enum, StrEnum, auto

from demur.evaluation.paired import Interval

# Fixed before the results that they judge. Never move one to get a verdict.
ERROR_MARGIN = 0.1
REJECTION_MARGIN = 0.2  # of an AURC or a rejection rate

_GROWTHS = 1.5, 2, 3, 5, 10, 20, 50, 100


class ClaimVerdict(StrEnum):
    """From the worst for a claim to the best."""

    AGAINST = "against"
    NO_DIFFERENCE = "no difference that matters"
    UNDECIDED = "undecided"
    HELD = "held"


class Relation(Enum):
    """What a claim says of its first system, beside the second."""

    LOWER = auto()
    SAME = auto()
    NO_HIGHER = auto()


def decide(interval: Interval, relation: Relation, margin: float) -> ClaimVerdict:
    """
    >>> str(decide(Interval(-0.05, -0.09, -0.01), Relation.LOWER, margin=0.1))
    'no difference that matters'
    """
    _, low, high = interval
    within = -margin <= low and high <= margin
    match relation:
        case Relation.LOWER if within:
            return ClaimVerdict.NO_DIFFERENCE
        case Relation.LOWER:
            held, against = high < 0, low > 0
        case Relation.SAME:
            held, against = within, low > margin or high < -margin
        case Relation.NO_HIGHER:
            held, against = high <= margin, low > margin
    return (
        ClaimVerdict.HELD if held else ClaimVerdict.AGAINST if against else ClaimVerdict.UNDECIDED
    )


def growth_needed(interval: Interval, relation: Relation, margin: float) -> float | None:
    """How many times the digits and trainings would decide it, were the effect to stay as it is.

    >>> growth_needed(Interval(-0.2, -0.45, 0.2), Relation.LOWER, margin=0.1)
    5
    """
    ratio, *ends = (1 + one for one in interval)
    for growth in _GROWTHS:
        low, high = (ratio * (end / ratio) ** growth**-0.5 - 1 for end in ends)
        if decide(Interval(ratio - 1, low, high), relation, margin) is not ClaimVerdict.UNDECIDED:
            return growth
    return None
