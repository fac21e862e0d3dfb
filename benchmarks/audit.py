"""The audit's false alarms over 100 batches, and the labels it needs to catch a broken promise."""

import numpy as np
from scipy import special

from demur.guarantee.bounds import error_bounds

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


def main() -> None:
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
    main()
