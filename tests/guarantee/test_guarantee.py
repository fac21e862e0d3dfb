import re
from itertools import combinations_with_replacement

import numpy as np
import pytest
import torch
from scipy import stats

from demur import DemurError
from demur.guarantee.graded import Graded, Ranking
from demur.guarantee.promising import Evidence
from demur.guarantee.thresholds import make_goal
from demur.rejection import AverageError, Costs, ErrorBudget, RejectionRate, guarantee

LEVELS = 2000
POSITION = (np.arange(LEVELS) + 0.5) / LEVELS
# The chance of an error at each level of confidence, for a budget of 5%.
RISKS = {
    "rising as confidence falls": 0.4 * (1 - POSITION) ** 3,
    "just over the budget everywhere": np.full(LEVELS, 0.0505),
    "crossing it slowly": 0.035 + 0.06 * (1 - POSITION),
    "overconfident": 0.02 + 0.3 * (POSITION > 0.95) + 0.5 * (POSITION < 0.2),
    "falling as confidence falls": 0.03 + 0.04 * POSITION,
    "crossing it again and again": 0.05 + 0.05 * np.cos(200 * (1 - POSITION)),
}


def true_errors(goal, risk, ties, trials=600, samples=600):
    """The error of each trial's threshold on the whole population; NaN for a refusal."""
    rng = np.random.default_rng(0)
    confidence = np.arange(LEVELS) // (250 if ties else 1) * 1.0

    def draw(count):
        levels = rng.integers(LEVELS, size=count)
        return Ranking(Graded(confidence[levels], rng.random(count) < risk[levels]))

    evidence = (Evidence(draw(samples), draw(200) if n % 2 else None) for n in range(trials))
    accepted = [confidence >= goal._value(one) for one in evidence]  # A refusal's menu is slow.
    return np.array([risk[one].mean() if one.any() else np.nan for one in accepted])


def ranked(samples, wrong_at=(), truth=None, classes=()):
    """The most confident first."""
    return Graded(-np.arange(samples) * 1.0, np.isin(np.arange(samples), wrong_at), truth, classes)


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
    errors = true_errors(ErrorBudget(0.05, confidence=0.9), RISKS[name], ties)
    assert np.mean(errors > 0.05) <= 0.1 + 2 * np.sqrt(0.1 * 0.9 / len(errors))
    if name.startswith("rising"):
        assert np.isnan(errors).mean() < 0.05


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("name", RISKS)
def test_the_error_averages_at_most_the_budget(name, ties):
    errors = np.nan_to_num(true_errors(AverageError(0.05), RISKS[name], ties, samples=150))
    assert errors.mean() <= 0.05 + 2 * stats.sem(errors)
    if name.startswith("rising") and not ties:
        assert errors.mean() > 0.045


def test_the_average_is_within_the_budget_exactly_over_every_small_sample():
    """Three confidences, whose most confident is the worst, and every count of their outcomes."""
    risk, size = np.array([0.45, 0.15, 0.4]), 7
    chances, mean, answered = np.concatenate([risk, 1 - risk]) / 3, 0.0, 0.0
    for cells in combinations_with_replacement(range(6), size):
        cells = np.array(cells)
        value = AverageError(0.3)._value(Evidence(Ranking(Graded(cells % 3 * 1.0, cells < 3))))
        if (accepted := np.arange(3) >= value).any():
            weight = stats.multinomial.pmf(np.bincount(cells, minlength=6), size, chances)
            mean, answered = mean + weight * risk[accepted].mean(), answered + weight
    assert answered > 0.3
    assert mean <= 0.3 < mean / answered  # So it matters that a refusal counts as no error.


def test_on_average_accepts_most_of_real_answers(shared):
    label, answer, confidence = np.loadtxt(shared / "answers.csv", delimiter=",", skiprows=1).T
    wrong, rng, outcomes = label != answer, np.random.default_rng(0), []
    for rows in rng.integers(len(wrong), size=(400, 1000)):
        value = AverageError(0.01).choose(confidence[rows], wrong[rows]).value
        outcomes.append((np.mean(confidence >= value), wrong[confidence >= value].mean()))
    accepted, error = np.mean(outcomes, axis=0)
    assert accepted >= 0.85
    assert error <= 0.01


def test_on_average_is_never_worded_like_the_other_promise():
    threshold = AverageError(0.01).set_on(ranked(99))
    assert (threshold.on_average, threshold.certified, threshold.confidence) == (True, False, None)
    assert not re.search("(?i)certif|confidence|95", threshold.summary)
    refused = AverageError(0.01).set_on(ranked(98))
    assert (refused.is_set, refused.best_max_error) == (False, 0.012)
    assert AverageError(0.01).set_on(ranked(refused.samples_needed)).is_set


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_on_average_rejects_the_whole_of_a_tie(dtype):
    confidence = torch.tensor([3.0] * 150 + [2.0] * 50, dtype=dtype)
    threshold = AverageError(0.01).choose(confidence, torch.arange(200) > 190)
    assert int((confidence >= threshold.value).sum()) == threshold.accepted == 150


def test_every_label_is_used_and_the_last_test_is_the_exact_one():
    threshold = ErrorBudget(0.01).set_on(ranked(1000, [700, 900, 920, 940, 960, 980]))
    assert stats.binom.cdf(4, 941, 0.01) <= 0.05 < stats.binom.cdf(5, 961, 0.01)
    assert (threshold.samples, threshold.accepted, threshold.errors) == (1000, 960, 4)


def test_a_labelled_guide_moves_the_start_late_or_early():
    """Three confident errors sink the usual start, though a test at 2% rejection passes."""
    late = ranked(10_000, [500, 2000, 4000, *range(9850, 10_000, 6)])
    assert not ErrorBudget(0.001).set_on(late).is_set
    assert ErrorBudget(0.001).set_on(late, guide=late).rejection < 0.02
    poor = ranked(2000, [30, *range(900, 2000, 3)])
    assert not ErrorBudget(0.01).set_on(poor).is_set
    assert ErrorBudget(0.01).set_on(poor, guide=poor).accepted >= 900


def test_answers_that_are_ruled_out_are_never_counted_as_accepted():
    confidence = np.append(np.arange(300.0), np.full(700, -np.inf))
    for goal in ErrorBudget(0.01), AverageError(0.01):
        threshold = goal.choose(confidence, confidence < 0)
        assert (threshold.samples, threshold.accepted, threshold.errors) == (1000, 300, 0)
        assert not goal.choose(confidence[300:], confidence[300:] < 0).is_set


def test_per_class_is_stricter_and_names_the_classes_with_too_few_samples():
    truth = (np.arange(4000) % 10 == 0).astype(int)
    graded = ranked(4000, range(3600, 4000, 10), truth, ["common", "rare"])
    overall, each = (ErrorBudget(0.02, per_class=flag).set_on(graded) for flag in (False, True))
    assert "40 of 400 samples of class 'rare'" in overall.warning
    assert stats.binom.cdf(2, 400, 0.02) <= 0.025 < stats.binom.cdf(3, 400, 0.02)
    assert (overall.errors, each.errors, each.accepted, each.warning) == (40, 2, 3620, "")
    assert "each true class" in each.summary

    few = ranked(1000, (), truth[:1000], ["common", "rare", "absent"])
    refused = ErrorBudget(0.02, per_class=True).set_on(few)
    assert "at least 183 samples, but 'rare' has 100, 'absent' has 0." in refused.summary


def test_no_class_breaks_its_budget_more_often_than_the_confidence_allows():
    rng, goal, broken = np.random.default_rng(0), ErrorBudget(0.05, 0.8, per_class=True), []
    for _ in range(400):
        confidence, truth = rng.random(1500), (rng.random(1500) < 0.2).astype(int)
        graded = Graded(confidence, rng.random(1500) < 0.1 * truth, truth, ["a", "b"])
        value = goal._value(Evidence(Ranking(graded)))
        broken += [value < 0.5] * (value < 1)  # where 5% of b is accepted wrongly
    assert len(broken) > 300
    assert 0 < sum(broken) <= 0.2 * 400


@pytest.mark.parametrize("settings", [{"per_class": True}, {"rate": 0.1}, {"error_cost": 5}])
def test_what_cannot_be_promised_on_average_is_refused(settings):
    with pytest.raises(DemurError, match="on average"):
        make_goal(on_average=True, **settings)


def test_candidates_placed_by_other_samples_still_work():
    confidence = np.linspace(0, 1, 1000)
    candidates = guarantee.Candidates(confidence)
    accepted, errors = candidates.count(confidence), candidates.count(confidence[:100])
    best = guarantee.learn_then_test(
        accepted, errors, candidates.starts(1000, 0.01, 0.95), 0.01, 0.95
    )
    assert 890 <= accepted[best] <= 903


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


@pytest.mark.parametrize("goal", [ErrorBudget, AverageError])
def test_min_rejection_is_kept(goal):
    confidence = torch.linspace(0, 1, 4000)
    threshold = goal(min_rejection=0.1).choose(confidence, torch.zeros(4000), confidence)
    assert threshold.promised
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
