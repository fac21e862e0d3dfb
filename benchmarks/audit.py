"""The audit's false alarms over 100 batches, and the labels it needs to catch a broken promise.

python benchmarks/audit.py [steady] [unequal]
"""

import sys

import numpy as np
from scipy import special

from demur.guarantee.bounds import Stratum, error_bounds, weighted_bounds

TRIALS = 10_000
BATCHES = 100


def alarm_counts(checked: np.ndarray, budget: float) -> np.ndarray:
    """For each number of labels, the fewest errors that put the lower bound above the budget."""
    counts, wrong = [], 0
    for labels in checked.tolist():
        while wrong <= labels and error_bounds(wrong, labels)[0] <= budget:
            wrong += 1
        counts.append(wrong)
    return np.array(counts)


def unequal(trials: int = 500) -> None:
    """Batches of different sizes and errors, 200 labels of each, and a look after every batch."""
    rng = np.random.default_rng(0)
    print(f"Share of {trials:,} audits in which a bound was ever wrong (at most 5%)")
    for name, sizes, rates in (
        ("five clean of 300, one of 20,000 at 4%", [300] * 5 + [20_000], [0] * 5 + [0.04]),
        ("one clean of 20,000, five of 300 at 10%", [20_000] + [300] * 5, [0] + [0.1] * 5),
        ("twelve at 2%, each twice the last", 200 * 2 ** np.arange(12), [0.02] * 12),
        ("twelve of any size and error", 200 * 50 ** rng.random(12), 0.05 * rng.random(12)),
    ):
        truth = np.cumsum(np.multiply(sizes, rates)) / np.cumsum(sizes)
        missed = np.zeros((2, trials), bool)
        for trial, wrong in enumerate(rng.binomial(200, rates, (trials, len(rates)))):
            strata = [Stratum(x, 200, size / 200) for x, size in zip(wrong, sizes, strict=True)]
            for count, rate in enumerate(truth, 1):
                pooled = error_bounds(wrong[:count].sum(), 200 * count)
                both = weighted_bounds(strata[:count]), pooled
                missed[:, trial] |= [not low <= rate <= high for low, high in both]
        print(f"{name}: weighted {missed[0].mean():.1%}, pooled {missed[1].mean():.1%}", flush=True)


def steady() -> None:
    rng = np.random.default_rng(0)
    print(f"Share of {TRIALS:,} audits with a false alarm in {BATCHES} batches (at most 2.5%)")
    print("budget, labels a batch: error at the budget, at it on average, with a fixed-size test")
    for budget, size in (0.01, 20), (0.01, 100), (0.01, 1000), (0.02, 100), (0.001, 1000):
        checked = size * np.arange(1, BATCHES + 1)
        needed = alarm_counts(checked, budget)
        steady, uneven = (
            rng.binomial(size, rates, (TRIALS, BATCHES)).cumsum(1)
            for rates in (budget, np.resize([0, 2 * budget], BATCHES))
        )
        repeated = special.bdtrc(steady - 1, checked, budget) <= 0.025
        alarms = steady >= needed, uneven >= needed, repeated
        print(f"{budget:.1%}, {size}:", *(f"{alarm.any(1).mean():.1%}" for alarm in alarms))

    print("Labels until the alarm, with the error at three times the budget")
    print("budget: in half of the audits, in 90%")
    for budget in 0.05, 0.02, 0.01, 0.001:
        size, batches = round(0.2 / budget), 200
        checked = size * np.arange(1, batches + 1)
        wrong = rng.binomial(size, 3 * budget, (TRIALS, batches)).cumsum(1)
        caught = np.where(wrong >= alarm_counts(checked, budget), checked, np.inf).min(1)
        print(f"{budget:.1%}:", *np.quantile(caught, [0.5, 0.9], method="higher").astype(int))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("steady", "unequal"):
        {"steady": steady, "unequal": unequal}[part]()
