"""The options that give a method the form that its paper has."""

import numpy as np
import pytest
import torch
from sklearn.svm import SVC

from demur.data.source import DataSet, Samples
from demur.rejection import Rejector, Scores, SoleClaim, TunedClaim
from demur.rejection.scores import OUTLIER
from demur.reproduction.wang import THESIS_SVMM
from demur.training.training_set import Augment


def test_the_thesis_svmm_is_libsvm_with_a_weight_of_400():
    """At the thesis's rate of errors, and with scores of unit spread."""
    rng, samples, errors = np.random.default_rng(0), 2500, 9
    ranked = -np.sort(-rng.normal(size=(samples, 3)), axis=1)
    ranked[errors:, 0] += 1.5
    ranked /= ranked.std()
    labels = (torch.arange(samples) < errors).long()
    svm = SVC(kernel="linear", class_weight={-1: 400}).fit(ranked, 1 - 2 * labels.numpy())
    rejector = Rejector(THESIS_SVMM).fit(ranked, labels)
    ours, theirs = rejector.method.criterion.weights.numpy(), svm.coef_[0]
    assert ours / ours[0] == pytest.approx(theirs / theirs[0], abs=0.02)


@pytest.mark.parametrize(("replace", "distinct"), [(False, 0.5), (True, 1 - np.exp(-0.5))])
def test_bagging_draws_some_digits_twice(replace, distinct):
    samples = Samples(np.zeros((2000, 28, 28), np.uint8), np.arange(2000))
    drawn = Augment(0.5, replace=replace)(DataSet("", [], {"train": samples}), seed=0).labels
    assert len(drawn) == 2000
    assert len(set(drawn)) / 2000 == pytest.approx(distinct, abs=0.015)


def test_two_free_thresholds_stop_outliers_that_tied_ones_pass(tmp_path):
    """Digits have a strong claim and at times a rival. Outliers have one weak claim."""
    rows = [[0.9, 0.1]] * 90 + [[0.8, 0.6]] * 10 + [[0.55, 0.1]] * 50
    scores = Scores(torch.tensor([rows]).double(), "memberships")
    labels = torch.tensor([0] * 100 + [OUTLIER] * 50)
    tied = SoleClaim()(scores)
    assert tied[100:].min() > tied[:100].min()
    tuned = TunedClaim().fit(scores, labels)
    assert tuned(scores)[100:].max() < tuned(scores)[:100].min()
    a, b = tuned.thresholds(scores, labels)
    assert 0.55 < a <= 0.8
    assert b == pytest.approx(0.6)
    Rejector(tuned).save(tmp_path / "tuned")
    assert Rejector.load(tmp_path / "tuned").method.criterion == tuned
