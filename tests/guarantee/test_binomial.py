import numpy as np
import pytest
from scipy import stats

from demur.guarantee.binomial import at_least, at_most
from demur.guarantee.proofs import upper_bound


def test_both_tails_agree_with_scipy_however_small():
    rng = np.random.default_rng(0)
    for _ in range(600):
        trials, chance = int(10 ** rng.uniform(0, 7)), 10 ** rng.uniform(-6, 0)
        chance = 1 - chance if rng.random() < 0.2 else chance
        law = stats.binom(trials, chance)
        count = round(law.mean() + rng.uniform(-15, 15) * law.std() + rng.integers(-2, 3))
        assert at_most(count, trials, chance) == pytest.approx(law.cdf(count), 1e-6, 1e-280)
        assert at_least(count, trials, chance) == pytest.approx(law.sf(count - 1), 1e-6, 1e-280)


@pytest.mark.parametrize(("count", "trials"), [(0, 1), (0, 299), (40, 5000), (7, 7), (-1, 7)])
def test_an_array_of_chances_may_hold_the_certain_ones(count, trials):
    chances = np.array([0, 1e-9, 0.004, 0.01, 0.5, 1])
    expected = stats.binom.cdf(count, trials, chances)
    assert at_most(count, trials, chances) == pytest.approx(expected, 1e-9, 1e-15)


@pytest.mark.parametrize(("errors", "samples"), [(0, 1), (0, 10**6), (3, 400), (900, 10**5)])
def test_the_upper_bound_is_clopper_and_pearsons(errors, samples):
    expected = stats.beta.ppf(0.995, errors + 1, samples - errors)
    assert upper_bound(errors, samples, 0.995) == pytest.approx(expected, 1e-8)
