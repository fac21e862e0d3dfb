"""Learn-then-Test: thresholds whose error among the accepted is within a budget.

Each candidate threshold is a hypothesis, "its error is above the budget", with an exact binomial
test. The candidates and the order of testing are fixed before the calibration samples are seen,
and the fallback procedure of Wiens controls the chance that any false one passes.
"""

import math

import numpy as np
from scipy import special

_STARTS = 4
_LATEST_START = (
    0.85  # coverage; a later one would withhold its share from the thresholds that matter
)


def upper_bound(errors: int, samples: int, confidence: float = 0.95) -> float:
    """The Clopper-Pearson bound on an error rate.

    >>> round(upper_bound(2, 1000), 8)
    0.00628228
    """
    if errors >= samples:
        return 1.0
    return float(special.betaincinv(errors + 1, samples - errors, confidence))


def fewest_samples(max_error: float, confidence: float = 0.95) -> int:
    """How many accepted samples, none of them wrong, certify a budget.

    >>> fewest_samples(0.01), fewest_samples(0.001)
    (299, 2995)
    """
    return math.ceil(math.log1p(-confidence) / math.log1p(-max_error))


class Candidates:
    """Thresholds to try, strictest first, placed by confidences of other samples."""

    def __init__(self, guide: np.ndarray, min_rejection: float = 0.0) -> None:
        guide = np.sort(guide)
        # Closer together at low rejection, where a step costs the most in proportion.
        rates = np.geomspace(max(min_rejection, 1e-4), 0.999, 200)
        placed = guide[(rates * len(guide)).astype(int)] if len(guide) else guide
        accept_all = [-np.inf] if min_rejection == 0 or not len(guide) else []
        self.thresholds = np.unique(np.concatenate([placed, accept_all]))[::-1]
        self.guide_size = max(len(guide), 1)
        self.coverage = 1 - np.searchsorted(guide, self.thresholds) / self.guide_size

    def count(self, confidence: np.ndarray) -> np.ndarray:
        """How many of these confidences each threshold accepts."""
        ordered = np.sort(confidence[confidence > -np.inf])
        return len(ordered) - np.searchsorted(ordered, self.thresholds)

    def starts(self, samples: int, max_error: float, confidence: float) -> list[int]:
        """Where testing begins, and begins afresh in case an early error stopped it."""
        c = self.coverage
        likely = samples * c - 2 * np.sqrt(samples * c * (1 - c) * (1 + samples / self.guide_size))
        for count in range(_STARTS, 0, -1):
            first = fewest_samples(max_error, 1 - (1 - confidence) / count)
            last = max(first * 2 ** (count - 1), samples / 2 if count > 1 else 0)
            enough = [np.flatnonzero(likely >= need) for need in np.geomspace(first, last, count)]
            if len(enough[-1]) and (count == 1 or c[enough[-1][0]] <= _LATEST_START):
                return sorted({int(indices[0]) for indices in enough})
        return [len(c) - 1]


def learn_then_test(
    accepted: np.ndarray, errors: np.ndarray, starts: list[int], max_error: float, confidence: float
) -> int | None:
    """The last candidate that is certified, from each candidate's counts; None if none is."""
    p_values = special.bdtr(errors, accepted, max_error)
    best, level = None, 0.0
    for index, p_value in enumerate(p_values):
        if index in starts:
            level += (1 - confidence) / len(starts)
        # A test that passes hands its level on. One that fails has spent it.
        if level and p_value <= level:
            best = index
        else:
            level = 0.0
    return best


def samples_needed(
    accepted: np.ndarray, errors: np.ndarray, samples: int, max_error: float, confidence: float
) -> int | None:
    """About how many calibration samples would certify the budget, at the error rates seen."""
    promising = errors < max_error * accepted
    for growth in 1.1 ** np.arange(1, 200) if promising.any() else ():
        more, wrong = (accepted[promising] * growth).astype(int), errors[promising] * growth
        if special.bdtr(np.ceil(wrong), more, max_error).min() <= (1 - confidence) / 2:
            return math.ceil(samples * growth)
    return None
