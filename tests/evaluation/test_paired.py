"""The paired interval: known answers, and how often it covers the truth in simulation."""

import numpy as np
import pytest
import torch
from scipy import special, stats

from demur.evaluation.paired import paired_interval, resampling

FOLDS = 7


def steady(values, columns=50):
    """Figures that no resample of the test samples moves."""
    return torch.tensor(values, dtype=torch.float64)[:, None].expand(-1, columns)


def test_over_folds_it_is_a_paired_t_interval():
    first, second = np.array([9.0, 12, 8, 11, 10]), np.array([11.0, 12, 11, 14, 12])
    half = stats.ttest_rel(first / 10, second / 12).confidence_interval().high
    expected = np.array([1, np.exp(-half), np.exp(half)]) * 10 / 12 - 1
    assert paired_interval(steady(first), steady(second), folds=True) == pytest.approx(expected)


def test_folds_that_agree_by_luck_are_no_surer_than_their_samples():
    counts = [resampling(1000, 1000, seed).counts.double() for seed in range(3)]
    first, second = (torch.stack([one[:, :n].sum(1) for one in counts]) for n in (200, 300))
    # The errors nest, so the ratio is a binomial share: 600 of 900.
    expected = -1 / 3, -0.364, -0.303
    assert paired_interval(first, second, folds=True) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("folds", [False, True])
@pytest.mark.parametrize("trainings", [1, 3])
def test_no_errors_give_the_widest_interval(folds, trainings):
    none = steady([0.0] * trainings)
    assert paired_interval(none, none, folds) == pytest.approx((0, -0.999, 999))


@pytest.mark.parametrize("between", [0, 0.02, 0.1])
def test_intervals_from_three_seeds_cover_the_truth(between):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(200):
        seen = rng.normal(0, between, (3, 1)) + rng.normal(0, 0.02)
        resampled = np.exp(seen + np.r_[0, rng.normal(0, 0.02, 200)])
        _, low, high = paired_interval(torch.from_numpy(resampled), torch.ones(3, 201).double())
        covered += low <= 0 <= high
    assert covered >= 180


def cross_validations(repeats, size, features, jitter):
    """Two linear classifiers, trained on the same six folds of Gaussian data, tested on the last.

    The second sees only the first half of the features, and `jitter` is the noise of a seed.
    Returns the intervals, and the ratio of the errors that such classifiers have on average.
    """
    rng = np.random.default_rng(0)
    counts = np.stack([resampling(size, 200, seed).counts.numpy() for seed in range(FOLDS)])
    counts = counts.transpose(0, 2, 1).astype(float)
    centre = 1 / np.arange(1, features + 1) ** 0.75
    seen = np.stack([np.ones(features), np.arange(features) < features // 2])
    intervals, true_errors = [], []
    for _ in range(repeats):
        samples = centre + rng.normal(size=(FOLDS, size, features))  # each times its label, +-1
        others = (samples.sum((0, 1)) - samples.sum(1)) / ((FOLDS - 1) * size)
        weights = (others[:, None] + rng.normal(0, jitter, (FOLDS, 2, features))) * seen
        wrong = weights @ samples.transpose(0, 2, 1) < 0
        intervals.append(paired_interval(*torch.from_numpy(wrong @ counts).unbind(1), folds=True))
        true_errors.append(special.ndtr(-weights @ centre / np.linalg.norm(weights, axis=2)))
    first, second = np.mean(true_errors, (0, 1))
    return np.array(intervals), first / second - 1


@pytest.mark.parametrize(
    ("size", "features", "jitter"),
    [(300, 8, 0), (300, 8, 0.2), (60, 60, 0)],
    ids=["test samples decide", "seeds decide", "training samples are scarce"],
)
def test_intervals_from_folds_that_share_training_data_cover_the_truth(size, features, jitter):
    intervals, truth = cross_validations(300, size, features, jitter)
    effect, low, high = np.log1p(intervals).T
    assert 0.93 <= np.mean((low <= np.log1p(truth)) & (np.log1p(truth) <= high)) <= 0.99
    # Nor is it too wide: Student's t for seven folds alone makes this 1.25.
    assert np.mean(high - low) / (2 * 1.96 * effect.std()) < 1.35
