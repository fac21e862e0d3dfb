"""Tails of the binomial distribution. SciPy has them too, but would add 140 MB to demur-lite."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

_REACH = 10  # standard deviations, past which the terms add nothing to a double
_MARGIN = 40  # more terms, for a mean so small that its spread says little
_NEARLY_ONE = 1 - 2**-53
_HALVINGS = 52


def at_most(count: int, trials: int, chance: Any) -> Any:
    """The probability of at most `count` successes, for one `chance` or for an array of them.

    >>> round(float(at_most(1, 3, 0.5)), 12), at_most(0, 2, np.array([0.5, 0.9])).round(12).tolist()
    (0.5, [0.25, 0.01])
    """
    count, trials = int(count), int(trials)
    chance = np.minimum(np.maximum(chance, 1e-300), _NEARLY_ONE)
    if not 0 <= count < trials:
        return np.full_like(chance, count >= 0)[()]
    least, most = float(chance.min()), float(chance.max())
    reach = _REACH * math.sqrt(trials * min(most, 1 - least, 0.25)) + _MARGIN
    first = max(0, int(min(count, trials * least) - reach))
    counts = np.arange(first, min(count, int(trials * most + reach)) + 1)
    ways = np.empty(len(counts))  # the logarithm of trials choose each count
    ways[0] = math.lgamma(trials + 1) - math.lgamma(first + 1) - math.lgamma(trials - first + 1)
    ways[1:] = ways[0] + np.log((trials - counts[:-1]) / counts[1:]).cumsum()
    chance = chance[..., None]
    terms = np.exp(ways + counts * np.log(chance) + (trials - counts) * np.log1p(-chance))
    return np.minimum(terms.sum(-1), 1)


def at_least(count: int, trials: int, chance: float) -> float:
    return float(at_most(trials - count, trials, 1 - chance))


def last_rate(holds: Callable[[float], Any]) -> float:
    """The rate between 0 and 1 up to which something holds, and past which it does not."""
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
