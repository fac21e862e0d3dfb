"""Bounds on an error rate that stay valid however often they are looked at.

If `wrong` of `checked` answers are wrong, and their chances of being so average `rate`, then

    exp(tilt * wrong) / (1 - rate + rate * exp(tilt)) ** checked

is at most a martingale that starts at 1, for any fixed tilt: the denominator's logarithm is
concave in the rate, so chances that differ between batches only help, and so does drawing a
batch's sample without replacement. The same goes for a weighted mean over tilts, and by Ville's
inequality that mean ever reaches 1 / level with a chance of at most the level. Positive tilts
rule out rates that are too low, and negative ones those that are too high.
"""

import math
from functools import cache

import numpy as np
from scipy import optimize, special

_TILTS = np.linspace(0.01, 5, 500)
# Most weight goes to odds up to a few times those that are tested, where a broken promise lies.
_LOG_WEIGHTS = special.log_softmax(-0.5 * (_TILTS / 1.5) ** 2)


def error_bounds(wrong: int, checked: int, confidence: float = 0.95) -> tuple[float, float]:
    """The least and the greatest error rate. With `confidence`, neither is ever wrong.

    >>> [round(bound, 4) for bound in error_bounds(30, 1000)]
    [0.0158, 0.0506]
    """
    level = (1 - confidence) / 2
    return _lower_bound(wrong, checked, level), 1 - _lower_bound(checked - wrong, checked, level)


@cache
def _lower_bound(count: int, checked: int, level: float) -> float:
    def evidence(rate: float) -> float:
        logs = _LOG_WEIGHTS + _TILTS * count - checked * np.log1p(rate * np.expm1(_TILTS))
        return float(np.logaddexp.reduce(logs)) + math.log(level)

    return optimize.brentq(evidence, 0, 1) if evidence(0) > 0 else 0.0
