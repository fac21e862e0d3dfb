"""How many random labels to collect for a promise, before any has been looked at."""

from demur.errors import DemurError
from demur.guarantee.goal import Goal
from demur.guarantee.graded import Graded


def first_sample_size(goal: Goal) -> int:
    """What a refusal advises where there were too few labels to test anything.

    >>> from demur.guarantee.thresholds import make_goal
    >>> [first_sample_size(make_goal(0.01, on_average=weak)) for weak in (False, True)]
    [900, 300]
    """
    one_right_answer = Graded.of([1.0], [False])
    refused = goal.set_on(one_right_answer)
    if not refused.samples_needed:
        raise DemurError("That budget is too large or too small to plan a sample for.")
    return refused.samples_needed
