"""Bounds on an error rate that stay valid however often they are looked at.

If `wrong` of `checked` answers are wrong, and their chances of being so average `rate`, then

    exp(tilt * wrong) / (1 - rate + rate * exp(tilt)) ** checked

is at most a martingale that starts at 1, for any fixed tilt: the denominator's logarithm is
concave in the rate, so chances that differ between batches only help, and so does drawing a
batch's sample without replacement. The same goes for a weighted mean over tilts, and by Ville's
inequality that mean ever reaches 1 / level with a chance of at most the level. Positive tilts
rule out rates that are too low, and negative ones those that are too high.

An answer may also count as a fraction of one: by Jensen's inequality, the mean of a power below 1
is at most that power of the mean. That is how batches get their weights.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demur.guarantee.binomial import last_rate

_TILTS = np.linspace(0.01, 5, 500)
# Most weight goes to odds up to a few times those that are tested, where a broken promise lies.
_LOG_WEIGHTS = -0.5 * (_TILTS / 1.5) ** 2
_LOG_WEIGHTS -= np.logaddexp.reduce(_LOG_WEIGHTS)
_GAINS = np.expm1(_TILTS)
_BROKEN_RATE = 0.1  # the error that the lower bound is made to show soonest


class Stratum(NamedTuple):
    """The random sample of one batch."""

    wrong: float
    checked: float
    weight: float  # how many of the batch's answers each checked one stands for


def error_bounds(wrong: int, checked: int, confidence: float = 0.95) -> tuple[float, float]:
    """The least and the greatest error rate. With `confidence`, neither is ever wrong.

    >>> [round(bound, 4) for bound in error_bounds(30, 1000)]
    [0.0158, 0.0506]
    """
    level = (1 - confidence) / 2
    return _lower_bound(wrong, checked, level), 1 - _lower_bound(checked - wrong, checked, level)


def weighted_bounds(strata: Sequence[Stratum], confidence: float = 0.95) -> tuple[float, float]:
    """As `error_bounds`, for all the answers of batches that were sampled at different rates.

    >>> small, large = Stratum(0, 200, 1.5), Stratum(8, 200, 100)
    >>> [round(bound, 3) for bound in weighted_bounds([small] * 5 + [large])]
    [0.01, 0.09]
    """
    wrong, checked, weights = np.array(strata, float).reshape(-1, 3).T
    level = (1 - confidence) / 2
    if not checked.any():
        return 0.0, 1.0

    def least(counts: np.ndarray, cap: float) -> float:
        """An answer stands for at most `cap`. The rest of its batch may hold none of these."""
        shares = np.minimum(weights / cap, 1)
        covered = cap * (shares @ checked) / (weights @ checked)
        return float(covered * _lower_bound(shares @ counts, shares @ checked, level))

    # A few answers that stand for very many would drown the others. The caps are chosen by the
    # samples' sizes alone, never by their errors.
    caps = {round(2 * math.log2(one)): one for one in sorted(weights[checked > 0])}.values()
    for_low = max(caps, key=lambda cap: least(_BROKEN_RATE * checked, cap))
    for_high = max(caps, key=lambda cap: least(checked, cap))
    return least(wrong, for_low), 1 - least(checked - wrong, for_high)


@lru_cache(2**16)
def _lower_bound(count: float, checked: float, level: float) -> float:
    seen = _LOG_WEIGHTS + _TILTS * count + math.log(level)

    def is_ruled_out(rate: float) -> bool:
        logs = seen - checked * np.log1p(rate * _GAINS)
        return bool(logs.max() > 0 or np.exp(logs).sum() > 1)

    return last_rate(is_ruled_out) if is_ruled_out(0) else 0.0
