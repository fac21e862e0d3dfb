"""On macOS scikit-learn stands in for libsvm's package, and must fit the same machines."""

import sys

import pytest
import torch
from support import scores, simulated

from demur import models
from demur.errors import DemurError
from demur.rejection import SvmMargin

(VALUES,), LABELS = simulated(600, classes=4, signal=2.5)


@pytest.fixture
def both(monkeypatch):
    pytest.importorskip("libsvm")

    def results(fit):
        reference = fit()
        monkeypatch.setitem(sys.modules, "libsvm", None)
        return reference, fit()

    return results


def margins():
    return SvmMargin().fit(given := scores(*VALUES.tolist()), torch.tensor(LABELS))(given)


def test_svmm_is_the_same(both):
    torch.testing.assert_close(*both(margins), atol=0.01, rtol=0)


@pytest.mark.parametrize("rarest", [1, 150])
def test_the_svm_gives_nearly_the_same_probabilities(rarest, both):
    kept = (LABELS > 0) | ((LABELS == 0).cumsum() <= rarest)
    vectors, labels = torch.tensor(VALUES[kept]).float(), torch.tensor(LABELS[kept])

    def probabilities():
        svm = models.Svm()
        svm.fit_vectors(vectors, labels, 4, torch.Generator().manual_seed(0))
        return svm.score_vectors(vectors).plain

    reference, ours = both(probabilities)
    assert (reference - ours).abs().mean() < 0.01  # The sigmoids are fitted on other folds.
    assert (reference.argmax(1) == ours.argmax(1)).float().mean() > 0.99


def test_with_neither_library_the_remedy_is_named(monkeypatch):
    for name in "libsvm", "sklearn":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(DemurError, match="libsvm-official or scikit-learn"):
        margins()
