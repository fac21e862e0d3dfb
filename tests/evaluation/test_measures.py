"""The figures of results.csv against other libraries, and a threshold's fate on other data."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
import torch
from scipy import special, stats
from sklearn import metrics
from support import simulated
from torchmetrics.functional.classification import multiclass_calibration_error

from demur import DemurError
from demur.evaluation.comparison import Protocol, compare
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.run_scores import RunScores, Split
from demur.evaluation.measures import ranking_measures
from demur.evaluation.shift import in_words, shift_row
from demur.rejection import Criterion, Curve, ErrorBudget, Scores, Threshold, Verdict


def measured(confidence, wrong):
    return ranking_measures(Curve.of(torch.as_tensor(confidence), torch.as_tensor(wrong)))


@pytest.mark.parametrize("levels", [2, 7, 10**9])
@pytest.mark.parametrize("seed", range(3))
def test_failure_detection_against_scikit_learn(seed, levels):
    rng = np.random.default_rng(seed)
    confidence = rng.integers(levels, size=300) / levels
    wrong = rng.random(300) > confidence + 0.4
    found = measured(confidence, wrong)
    false, true, _ = metrics.roc_curve(~wrong, confidence, drop_intermediate=False)
    expected = {
        "auroc": metrics.roc_auc_score(~wrong, confidence),
        "aupr_success": metrics.average_precision_score(~wrong, confidence),
        "aupr_error": metrics.average_precision_score(wrong, -confidence),
        "fpr_at_95_tpr": false[true >= 0.95][0],
        "risk_at_80": wrong[confidence >= np.sort(confidence)[-240]].mean(),
        "risk_at_95": wrong[confidence >= np.sort(confidence)[-285]].mean(),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_excess_aurc_is_what_a_perfect_order_would_save():
    order = np.arange(4000.0)
    wrong = np.random.default_rng(0).random(4000) < 0.2
    assert measured(order, np.sort(wrong)[::-1].copy())["e_aurc"] == 0
    # A perfect order has the area e + (1 - e) ln(1 - e), in the limit.
    error, area = wrong.mean(), float(Curve.of(torch.tensor(order), torch.tensor(wrong)).aurc)
    ideal = error + (1 - error) * math.log(1 - error)
    assert measured(order, wrong)["e_aurc"] == pytest.approx(area - ideal, abs=1e-6)


@pytest.mark.parametrize("wrong", [False, True])
def test_without_both_kinds_of_answer_nothing_is_detected(wrong):
    found = measured([0.2, 0.9], [wrong] * 2)
    assert math.isnan(found["auroc"] + found["aupr_error"] + found["fpr_at_95_tpr"])
    assert (found["e_aurc"], found["risk_at_80"]) == (0, wrong)


def committee(values, labels, kind="logits"):
    parts = zip(
        ("val", "calibration", "test"), np.split(values, 3), np.split(labels, 3), strict=True
    )
    splits = {
        name: Split(Scores(torch.tensor(some)[None], kind), torch.tensor(truth))
        for name, some, truth in parts
    }
    return Committee([RunScores("", list("0123456789"), splits)])


def rows_of(runs, names, method="ftrm", **more):
    protocol = Protocol(ErrorBudget(0.05), method, only=names, resamples=0, **more)
    return {name: one.row for name, one in compare(runs, protocol).results.items()}


def test_probabilities_against_torchmetrics_and_scikit_learn():
    (values,), labels = simulated(1500)
    rows = rows_of(committee(values, labels), ["ftrm", "msp_t"])
    probabilities, truth = special.softmax(values[1000:], 1), labels[1000:]
    ece = multiclass_calibration_error(torch.tensor(probabilities), torch.tensor(truth), 10, 15)
    assert rows["ftrm"]["ece"] == pytest.approx(float(ece), rel=1e-5)
    assert rows["ftrm"]["nll"] == pytest.approx(metrics.log_loss(truth, probabilities))
    assert rows["ftrm"]["brier"] == pytest.approx(metrics.brier_score_loss(truth, probabilities))
    assert rows["msp_t"]["ece"] < rows["ftrm"]["ece"] / 2  # These logits are too timid.
    assert "ece" not in rows_of(committee(np.tanh(values), labels, "tanh"), ["ftrm"])["ftrm"]


@pytest.mark.parametrize(
    ("errors", "accepted", "fate"),
    [(0, 299, "survived"), (0, 298, "undecided"), (15, 1000, "undecided"), (16, 1000, "broken")],
)
def test_a_promise_under_shift_is_judged_by_exact_bounds(errors, accepted, fate):
    assert (stats.binom.sf(errors - 1, accepted, 0.01) < 0.05) == (fate == "broken")
    labels, place = torch.zeros(2000, dtype=torch.long), torch.arange(2000)
    answers = ((place < errors) | (place >= accepted)).long()  # All that it rejects are wrong.
    threshold = Threshold(0.5, "", certified=True, max_error=0.01, confidence=0.95)
    row = shift_row(Verdict(answers, (place < accepted).double()), labels, threshold)
    assert row["shift_promise"] == fate
    assert row["shift_reliability"] == pytest.approx(1 - errors / accepted)
    assert f"accepts {accepted:,} of 2,000" in in_words(row, "Other", threshold)


@pytest.mark.parametrize(
    ("errors", "accepted", "fate"),
    [(10, 20, "survived"), (40, 2000, "broken"), (20, 20, "undecided")],
)
def test_a_class_is_held_to_its_share_of_the_whole_class_under_shift(errors, accepted, fate):
    """Class 1 has 2,000 samples. The 8,000 of class 0 are all accepted and right."""
    place = torch.arange(10_000)
    labels, confidence = (place < 2000).long(), (place < accepted) | (place >= 2000)
    answers = labels * (place >= errors)
    threshold = Threshold(0.5, "", certified=True, max_error=0.01, goal={"per_class": True})
    row = shift_row(Verdict(answers, confidence.double()), labels, threshold)
    assert row["shift_promise"] == fate


@dataclass
class NeedsBits(Criterion):
    declared: bool = False

    def __call__(self, scores):
        return scores.bits[0].abs().amin(1)

    def applies(self, scores):
        return not self.declared or scores.bits is not None


def test_a_foreign_criterion_that_fails_costs_only_its_own_row(caplog):
    (values,), labels = simulated(300)
    runs, extra = committee(values, labels), {"careless": NeedsBits(), "careful": NeedsBits(True)}
    assert rows_of(runs, ["ftrm", *extra], extra=extra).keys() == {"ftrm"}
    assert "careless is left out" in caplog.text
    assert "careful" not in caplog.text
    with pytest.raises(DemurError, match="careless failed with TypeError"):
        rows_of(runs, ["ftrm", *extra], "careless", extra=extra)
