"""Where testing starts.

Too early, and one confident error ends it. Too late, and the error is already over the budget.
Any choice is valid that does not look at the calibration samples, so all here is a matter of power.
"""

from bisect import bisect_left
from collections import Counter
from functools import lru_cache

import numpy as np

from demur.guarantee.binomial import at_most
from demur.guarantee.graded import Ranking
from demur.guarantee.proofs import fewest_samples, most_errors

_USUAL_COVERAGE = 0.6  # Most readers that are worth certifying err little this far down.
_RESERVE = 0.1  # of the level, for each earlier start
_HORIZON = 2  # times the budget

# Coverages, closer together where little is rejected.
_EDGES = 1 - np.concatenate([np.linspace(1, 0.12, 45), np.geomspace(0.1, 0.002, 15), [0]])
# Risk curves to weigh against labelled samples. At coverage c, the chance of an error is
# floor * budget + top * c ** power.
_FLOOR, _TOP, _POWER = (
    values.reshape(-1, 1)
    for values in np.meshgrid(
        [0.05, 0.15, 0.3, 0.5, 0.8, 1.5], [0.1, 0.3, 0.6], np.geomspace(1, 1000, 30)
    )
)


def plan(
    samples: int, latest: int, max_error: float, level: float, guide: Ranking | None = None
) -> dict[int, float]:
    """Counts of samples to start at, none above `latest`, and the share of `level` for each.

    >>> {count: round(share, 3) for count, share in plan(3000, 3000, 0.01, 0.05).items()}
    {528: 0.005, 740: 0.005, 1740: 0.04}
    """
    if latest < fewest_samples(max_error, 1 - level):
        return {}
    if guide is not None and len(guide):
        main = _likeliest(samples, latest, max_error, level, guide)
        earlier = [main // 2]
    else:
        main, earlier = min(int(_USUAL_COVERAGE * samples), latest), [0, samples // 4]
    starts: dict[int, float] = Counter()  # type: ignore[assignment]
    for count in (_step(wanted, max_error, _RESERVE * level) for wanted in earlier):
        if count < 0.7 * main:  # Any nearer, and it would only weaken the main start.
            starts[count] += _RESERVE * level
    rest = level - sum(starts.values())
    starts[min(_step(main, max_error, rest), latest)] += rest
    return dict(starts)


@lru_cache(2**14)
def _step(count: int, max_error: float, level: float) -> int:
    """The fewest samples that bear as many errors as `count` do, or that pass with none."""
    errors = most_errors(count, max_error, level)
    if errors < 0:
        return fewest_samples(max_error, 1 - level)
    counts = range(errors + 1, count + 1)
    return counts[bisect_left(counts, True, key=lambda n: at_most(errors, n, max_error) <= level)]


def _errors_up_to(coverage: np.ndarray, max_error: float) -> np.ndarray:
    """[curve, coverage]: the share of all samples that are accepted wrongly."""
    return _FLOOR * max_error * coverage + _TOP * coverage ** (_POWER + 1) / (_POWER + 1)


def _likeliest(samples: int, latest: int, max_error: float, level: float, guide: Ranking) -> int:
    """The start that should accept the most, over the risk curves as they fit the guide."""
    # Answers far past the budget say nothing of where to start, but would dominate the fit.
    tenths = np.linspace(0.1, 1, 10)
    seen = (tenths * len(guide)).round().astype(int)
    within = np.flatnonzero(guide.errors[seen] <= _HORIZON * max_error * seen + 2)
    horizon = tenths[min(within.max(initial=-1) + 1, 9)]
    samples = max(round(horizon * samples), 1)
    latest = min(latest, samples)
    cuts = (_EDGES * horizon * len(guide)).round().astype(int)
    wrong = np.diff(guide.errors[cuts])
    rates = (np.diff(_errors_up_to(_EDGES, max_error)) / np.diff(_EDGES)).clip(max=0.99)
    fit = np.log(rates) @ wrong + np.log1p(-rates) @ (np.diff(cuts) - wrong)
    counts, accepted = _prospects(samples, latest, max_error, level * (1 - _RESERVE))
    return int(counts[(np.exp(fit - fit.max()) @ accepted).argmax()])


@lru_cache(64)
def _prospects(
    samples: int, latest: int, max_error: float, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """Counts to start at, and about how many samples each would accept: [curve, count]."""
    steps = [_step(min(int(edge * samples), latest), max_error, level) for edge in _EDGES[1:]]
    counts = np.unique(np.minimum(steps, latest))
    allowed = [max(most_errors(count, max_error, level), 0) for count in counts.tolist()]
    risk = _errors_up_to(counts / samples, max_error) * samples / counts
    passes = np.stack(list(map(at_most, allowed, counts, risk.T)), axis=1)
    gains = np.diff(counts, append=latest)
    # Testing gets as far as a count about as often as the hardest test on the way passes.
    accepted = [
        count * passes[:, i] + np.minimum.accumulate(passes[:, i:], axis=1) @ gains[i:]
        for i, count in enumerate(counts)
    ]
    return counts, np.stack(accepted, axis=1)
