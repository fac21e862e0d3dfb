"""Which thresholds keep the error among the accepted within a budget.

Accepting the k most confident calibration samples is a hypothesis, "the error is above the budget",
with an exact binomial test. docs/guarantee.md proves the two procedures here. Neither assumes that
errors grow rarer with confidence, or that confidences are distinct.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

from demur.guarantee.binomial import at_most, last_rate
from demur.guarantee.graded import Ranking


@lru_cache(2**14)
def upper_bound(errors: int, samples: int, confidence: float = 0.95) -> float:
    """The Clopper-Pearson bound on an error rate.

    >>> round(upper_bound(2, 1000), 8)
    0.00628228
    """
    if errors >= samples:
        return 1.0
    return last_rate(lambda rate: at_most(errors, samples, rate) > 1 - confidence)


def fewest_samples(max_error: float, confidence: float = 0.95) -> int:
    """How many accepted samples, none of them wrong, certify a budget.

    >>> fewest_samples(0.01), fewest_samples(0.001)
    (299, 2995)
    """
    return math.ceil(math.log1p(-confidence) / math.log1p(-max_error))


@lru_cache(2**14)  # Every method of a comparison asks about the same counts.
def most_errors(samples: int, max_error: float, level: float) -> int:
    """How many errors a test of these samples can bear; -1 if it fails even with none.

    >>> [most_errors(samples, 0.01, 0.05) for samples in (298, 299, 473, 1000)]
    [-1, 0, 1, 4]
    """
    return (
        bisect_left(range(samples + 1), True, key=lambda e: _fails(e, samples, max_error, level))
        - 1
    )


@lru_cache(2**16)
def _fails(errors: int, samples: int, max_error: float, level: float) -> bool:
    return bool(at_most(errors, samples, max_error) > level)


def certified_counts(ranking: Ranking, starts: Mapping[int, float], max_error: float) -> np.ndarray:
    """Each number of samples to accept that is certified, in rising order.

    Testing begins at each count in `starts` with its share of the level, and goes on to looser
    thresholds. This is Learn-then-Test with the fallback procedure of Wiens.
    """
    passed, level = [np.empty(0, int)], 0.0
    for start, stop in pairwise([*sorted(starts), len(ranking) + 1]):
        level += starts[start]
        if _fails(ranking.errors[start], start, max_error, level):
            level = 0.0
            continue
        counts = ranking.cuts[(start <= ranking.cuts) & (ranking.cuts < stop)]
        # More samples with no more errors only pass more easily.
        for place in np.flatnonzero(np.diff(ranking.errors[counts], prepend=ranking.errors[start])):
            # A test that passes hands its level on. One that fails has spent it.
            if _fails(ranking.errors[counts[place]], counts[place], max_error, level):
                counts, level = counts[:place], 0.0
                break
        passed.append(counts)
    return np.concatenate(passed)


def average_counts(ranking: Ranking, max_error: float) -> np.ndarray:
    """Each number of samples to accept that would be within the budget with one more error.

    The promise on average is proved for the largest, and for the largest below a fixed count.
    """
    counts = ranking.cuts
    return counts[ranking.errors[counts] + 1 <= max_error * (counts + 1) + 1e-9]


def class_limits(
    ranking: Ranking, max_error: float, level: float, growth: float = 1.0
) -> np.ndarray:
    """For each class, the most samples to accept while few enough of it are accepted wrongly.

    It is -1 for a class with too few samples. `growth` foresees a sample that many times as large.
    """
    limits = []
    for size, places in zip(ranking.class_sizes, ranking.class_errors, strict=True):
        allowed = math.floor(most_errors(int(size * growth), max_error, level) / growth)
        limits.append(-1 if allowed < 0 else np.append(places, len(ranking))[: allowed + 1][-1])
    return np.array(limits)
