"""Promises that hold when advice is followed, and when the fields of a page err together."""

import numpy as np
import pytest

from demur import DemurError
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.budgets import AverageError, ErrorBudget
from demur.guarantee.graded import Graded
from demur.guarantee.thresholds import make_goal


def followed(wrong, samples, setting, obey=True):
    """The last threshold of a user who always takes the remedy with that setting."""
    goal = {"max_error": 0.1, "confidence": 0.8}
    while True:
        threshold = make_goal(**goal).set_on(Graded(np.arange(samples) % 7 * 1.0, wrong[:samples]))
        remedy = next((one for one in threshold.remedies if setting in one.settings), None)
        samples = threshold.samples_needed if setting == "doubled" else samples
        if remedy is None or samples > len(wrong):
            return threshold
        goal |= remedy.settings if obey else {}


def test_adding_labels_as_advised_keeps_the_promise_and_plain_retries_do_not():
    users = np.random.default_rng(0).random((200, 1000)) < 0.101
    advised, plain = (
        sum(followed(wrong, 60, "doubled", obey).is_set for wrong in users)
        for obey in (True, False)
    )
    assert advised <= 0.208 * len(users)
    assert advised < plain


def test_the_looser_budget_is_as_sure_as_the_one_that_was_asked_for():
    users = np.random.default_rng(0).random((200, 100)) < 0.151
    found = [followed(wrong, 100, "or_looser") for wrong in users]
    assert all(one.certified for one in found)
    assert 0 < sum(one.max_error < 0.151 for one in found) <= 0.2 * len(users)


def test_the_levels_of_all_tries_add_up_to_the_stated_confidence():
    goals = [ErrorBudget(doubled=count) for count in range(31)]
    threshold = goals[3].set_on(Graded(np.arange(2000.0), np.zeros(2000, bool)))
    assert sum(goal._whole_level for goal in goals) == pytest.approx(1 - threshold.confidence)
    assert "94.8% confidence over all tries" in threshold.summary


def test_the_size_to_try_next_is_picked_by_the_errors_but_never_made_by_them():
    def advice(samples, errors):
        wrong = np.isin(np.arange(samples), np.arange(errors) * 7)
        refused = ErrorBudget().set_on(Graded(-np.arange(samples) * 1.0, wrong))
        return refused.samples_needed, refused.larger_goal["doubled"]

    assert advice(200, 0) == (900, 0)  # Too few to test, so this is still the first try.
    for size, doubled in advice(400, 1), advice(400, 2), advice(1000, 4):
        assert doubled > 0
        assert size in (400 * 2**doubled, 1000 * 2**doubled)


def test_a_refusal_on_average_for_its_errors_offers_only_a_certificate():
    refused = AverageError(0.01).set_on(Graded(np.arange(500.0), np.arange(500) % 20 == 19))
    (remedy,) = refused.remedies
    assert remedy.settings == {"or_looser": True, "on_average": False}


@pytest.mark.parametrize("goal", [ErrorBudget(0.01), AverageError(0.01)])
def test_a_refusal_tells_too_many_errors_from_too_few_samples(goal):
    def reason(samples, never=0):
        confidence = np.where(np.arange(samples) < never, -np.inf, np.arange(samples))
        return goal.set_on(Graded(confidence, np.arange(samples) % 20 == 19)).headline

    assert "Too many are wrong" in reason(700)
    assert "takes at least" not in reason(700)
    assert "takes at least" in reason(80)
    assert "Of these, 620 are rejected at any threshold" in reason(700, never=620)


def read(pages, fields, rng=None, group=None):
    """One page in ten is poor, and most errors are on those."""
    confidence, wrong = np.random.default_rng(0).random((pages, fields)), np.zeros((pages, fields))
    if rng:
        confidence, is_poor = rng.random((pages, fields)), rng.random((pages, 1)) < 0.1
        wrong = rng.random((pages, fields)) < (1 - confidence) ** 12 * np.where(is_poor, 1, 0.1)
    names = [f"{n}.png#field=f{key}" for n in range(pages) for key in range(fields)]
    return Answers(1 + wrong.ravel(), confidence.ravel(), [1] * len(names), names, group)


@pytest.mark.parametrize(
    ("pages", "fields", "group", "count", "words"),
    [
        (20, 20, None, 20, "only the pile that was sampled: the 400 calibration samples come from"),
        (100, 4, None, 100, "data like the 400 calibration samples from 100 pages"),
        (80, 1, None, 80, "data like the 80 calibration samples, of which"),
        (400, 1, list("abcd") * 100, 4, "come from 4 groups"),
    ],
)
def test_a_certificate_counts_its_pages(pages, fields, group, count, words):
    found = AnswerThresholds.choose(ErrorBudget(0.05), read(pages, fields, group=group)).filled
    assert (found.groups, found.only_this_pile) == (count, count in (20, 4))
    assert words in found.summary


def test_a_promise_per_form_holds_for_forms_and_one_per_field_does_not():
    rng = np.random.default_rng(0)
    new = read(20_000, 5, rng)
    least, wrong = new.confidence.reshape(-1, 5).min(1), new.wrong.reshape(-1, 5).any(1)
    over, passed = {True: [], False: []}, []
    for _ in range(60):
        answers = read(400, 5, rng)
        for per_form, found in over.items():
            goal = make_goal(0.04, 0.9, per_form=per_form)
            passing = least >= AnswerThresholds.choose(goal, answers).filled.value
            found.append(wrong[passing].sum() > 0.04 * passing.sum())
            passed += [passing.mean()] * per_form
    assert np.mean(over[True]) <= 0.1
    assert np.mean(over[False]) > 0.9
    assert np.mean(passed) > 0.3


def test_a_promise_per_form_needs_whole_forms():
    goal = ErrorBudget(0.05, per_form=True)
    found = AnswerThresholds.choose(goal, read(100, 3))
    assert (found.filled.samples, found.filled.per_form, found.empty) == (100, True, found.filled)
    with pytest.raises(DemurError, match=r"0\.png lacks 'f0'"):
        AnswerThresholds.choose(goal, read(100, 3)[1:])
    with pytest.raises(DemurError, match="which fields make one form"):
        AnswerThresholds.choose(goal, Answers(["1"], [0.5], ["1"], ["a.png"]))


@pytest.mark.parametrize(
    ("span", "fine", "other"),
    [
        ((0.01, 1), [0, 0.3, 1.2], [0, 0, 0, 3, 12]),
        ((0.01, 1), [-1, 0, 0.5], [-0.2, -3]),
        ((-7, -0.001), [-9, 0], [0.01, 0.05, 0.9]),
        ((-1, 97), [0, 1, 99], [0.3, 0.99]),
        ((0.1, 12), [0.5, 30, 3], [88, 95, 7]),
    ],
)
def test_confidences_on_another_scale_are_refused(span, fine, other):
    thresholds = AnswerThresholds(span=list(span))
    thresholds.decide(Answers(["1"] * len(fine), fine))
    with pytest.raises(DemurError, match="same scale"):
        thresholds.decide(Answers(["1"] * len(other), other))
