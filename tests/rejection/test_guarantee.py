import numpy as np
import pytest
import torch
from scipy import stats
from support import simulated

from demur import DemurError, Rejector
from demur.rejection import (
    Costs,
    ErrorBudget,
    MeanOfViews,
    RejectionRate,
    SquintVote,
    SvmMargin,
    guarantee,
)

LEVELS = 2000
POSITION = (np.arange(LEVELS) + 0.5) / LEVELS
# The chance of an error at each level of confidence, for a budget of 5%.
RISKS = {
    "falling": 0.4 * (1 - POSITION) ** 3,
    "just over the budget everywhere": np.full(LEVELS, 0.0505),
    "crossing it slowly": 0.035 + 0.06 * (1 - POSITION),
    "overconfident": 0.02 + 0.3 * (POSITION > 0.95) + 0.5 * (POSITION < 0.2),
}


def test_known_answers():
    assert guarantee.upper_bound(2, 1000) == pytest.approx(0.00628228, abs=1e-8)
    assert [guarantee.fewest_samples(budget) for budget in (0.01, 0.001)] == [299, 2995]


@pytest.mark.parametrize("guided", [True, False])
@pytest.mark.parametrize(("budget", "fewest"), [(0.01, 299), (0.001, 2995)])
def test_the_fewest_clean_samples_certify_and_one_less_does_not(budget, fewest, guided):
    def choose(count):
        guide = torch.linspace(0, 1, 500) if guided else None
        return ErrorBudget(budget).choose(torch.linspace(0, 1, count), torch.zeros(count), guide)

    assert choose(fewest).certified
    refused = choose(fewest - 1)
    assert not refused.certified
    assert not refused.is_set
    assert f"{fewest:,}" in refused.summary


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", RISKS)
def test_the_budget_is_broken_no_more_often_than_the_confidence_allows(name, ties):
    trials, samples, risk, goal = 100, 800, RISKS[name], ErrorBudget(0.05, confidence=0.9)
    rng, broken, certified = np.random.default_rng(0), 0, 0

    def confidence_of(levels):
        return levels // 200 if ties else levels + rng.random(len(levels))

    for trial in range(trials):
        levels = rng.integers(LEVELS, size=samples)
        guide = torch.tensor(confidence_of(rng.integers(LEVELS, size=300))) if trial % 2 else None
        wrong = torch.tensor(rng.random(samples) < risk[levels])
        threshold = goal.choose(torch.tensor(confidence_of(levels)), wrong, guide)
        if threshold.certified:
            every = np.arange(LEVELS)
            accepted = every // 200 >= threshold.value if ties else every + 1 - threshold.value
            certified += 1
            broken += np.average(risk, weights=np.clip(accepted, 0, 1).astype(float)) > 0.05
    assert broken <= 0.1 * trials
    if name == "falling":
        assert certified > 0.95 * trials


def test_one_confident_error_does_not_end_the_search():
    confidence = torch.linspace(1, 0, 5000)
    wrong = (torch.arange(5000) == 3) | (confidence < 0.05)
    threshold = ErrorBudget(0.01).choose(confidence, wrong, confidence)
    assert 0.04 < threshold.rejection < 0.06
    assert stats.binom.cdf(threshold.errors, threshold.accepted, 0.01) <= 0.05


def test_a_refusal_offers_a_budget_and_a_sample_size_that_work():
    confidence, wrong = torch.linspace(0, 1, 200), torch.zeros(200)
    refused = ErrorBudget(0.005).choose(confidence, wrong)
    assert ErrorBudget(refused.best_max_error).choose(confidence, wrong).certified
    more = refused.samples_needed
    assert ErrorBudget(0.005).choose(torch.linspace(0, 1, more), torch.zeros(more)).certified


def test_min_rejection_is_kept():
    confidence = torch.linspace(0, 1, 4000)
    threshold = ErrorBudget(min_rejection=0.1).choose(confidence, torch.zeros(4000), confidence)
    assert threshold.certified
    assert threshold.rejection == pytest.approx(0.1, abs=0.002)


def test_rates_and_costs_promise_nothing():
    confidence = torch.tensor([9.0, 8, 7, 6, 5, 5, 3, 2, 1, -torch.inf])
    wrong = torch.tensor([0, 0, 0, 1, 0, 0, 0, 1, 1, 0])
    goals = RejectionRate(0.3), RejectionRate(0.5), RejectionRate(0), Costs(2), Costs(10)
    chosen = [goal.choose(confidence, wrong) for goal in goals]
    assert [one.value for one in chosen] == [3, 5, 1, 3, 7]
    assert not any(one.certified for one in chosen)


@pytest.mark.parametrize("budget", [0, 1, -0.1, 5, float("nan")])
def test_a_budget_is_a_fraction(budget):
    with pytest.raises(DemurError, match="between 0 and 1"):
        ErrorBudget(budget)


def test_a_rejector_takes_tensors_and_survives_saving(tmp_path):
    (values,), labels = simulated(5000, signal=3.5)
    rejector = Rejector(SvmMargin()).fit(torch.tensor(values[:1000]).float(), labels[:1000])
    rejector.calibrate(values[1000:4000], torch.tensor(labels[1000:4000]), max_error=0.02)
    rejector.save(tmp_path / "saved")
    decision = Rejector.load(tmp_path / "saved").decide(values[4000:])
    np.testing.assert_array_equal(decision, rejector.decide(values[4000:]))
    assert decision.accept.mean() > 0.7
    with pytest.raises(DemurError, match="already exists"):
        rejector.save(tmp_path / "saved")
    with pytest.raises(DemurError, match="10 classes"):
        rejector.decide(values[:5, :3])


@pytest.mark.parametrize("method", [MeanOfViews(), SquintVote("confidence")], ids=repr)
def test_a_threshold_on_squints_holds_only_for_as_many(method, tmp_path):
    views, labels = simulated(3000, members=5, signal=4)
    Rejector(method).calibrate(views[None], labels, max_error=0.05).save(tmp_path / "saved")
    rejector = Rejector.load(tmp_path / "saved")
    assert rejector.decide(views[None]).accept.mean() > 0.8
    for fewer in views[0], views[None, :3]:
        with pytest.raises(DemurError, match="holds for 5 views"):
            rejector.decide(fewer)
    rejector.views = 0  # as in files that do not record it
    assert rejector.decide(views[None]).accept.mean() > 0.8
    with pytest.raises(DemurError, match="several views"):
        rejector.decide(views[0])


def test_deciding_with_no_threshold_brings_a_warning():
    (values,), labels = simulated(100)
    with pytest.warns(UserWarning, match="until calibrate"):
        assert not Rejector().fit(values, labels).decide(values).accept.any()


def test_a_rejector_refuses_what_it_cannot_promise():
    (values,), labels = simulated(100)
    with pytest.raises(DemurError, match="299"):
        Rejector().calibrate(values, labels)
    with pytest.raises(DemurError, match="fit first"):
        Rejector(SvmMargin()).calibrate(values, labels)
