"""Learn-then-Test on candidate thresholds that other samples place.

These names are released, so they stay. The goals use `guarantee.py`, which needs no other samples.
"""

import math

import numpy as np
from scipy import special

from demur.guarantee.proofs import fewest_samples

_STARTS = 4
_LATEST_START = 0.85  # coverage; a later one withholds its share from the thresholds that matter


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
