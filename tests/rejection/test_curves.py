import importlib.util
import runpy
from pathlib import Path

import numpy as np
import pytest
import torch
from sklearn import metrics

from demur.errors import DemurError
from demur.rejection import Curve


def random_case(seed, levels=None, count=300):
    rng = np.random.default_rng(seed)
    confidence = rng.random(count) if levels is None else rng.integers(levels, size=count) / levels
    return torch.tensor(confidence), torch.tensor(rng.random(count) < 0.4 * (1 - confidence))


def test_known_answer():
    confidence = torch.tensor([0.9, 0.8, 0.8, 0.6, 0.5, 0.5, 0.3, 0.1])
    curve = Curve.of(confidence, torch.tensor([0, 0, 0, 0, 1, 0, 0, 1]))
    assert curve.aurc == pytest.approx(0.0647321429)
    assert curve.augrc == pytest.approx(0.0546875)
    assert curve.rejection_at(1.0) == 0.5
    assert len(curve.thresholds) == 6


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("levels", [None, 7])
def test_against_scikit_learn(seed, levels):
    confidence, wrong = random_case(seed, levels)
    curve = Curve.of(confidence, wrong)
    fpr, tpr, _ = metrics.roc_curve(~wrong, confidence, drop_intermediate=False)
    np.testing.assert_allclose(curve.false_positive_rate, fpr[1:])
    np.testing.assert_allclose(curve.sensitivity, tpr[1:])

    precision, _, _ = metrics.precision_recall_curve(~wrong, confidence)
    risk = 1 - precision[-2::-1]
    coverage = (tpr[1:] * (~wrong).sum().item() + fpr[1:] * wrong.sum().item()) / len(wrong)
    assert curve.aurc == pytest.approx(metrics.auc([0, *coverage], [risk[0], *risk]))
    # AUGRC is also a function of the error and the area under the ROC curve.
    error, area = wrong.double().mean().item(), metrics.roc_auc_score(~wrong, confidence)
    assert curve.augrc == pytest.approx((1 - area) * error * (1 - error) + error**2 / 2)


@pytest.mark.parametrize("seed", range(5))
def test_aurc_against_torch_uncertainty(seed):
    package = importlib.util.find_spec("torch_uncertainty")
    if package is None:
        pytest.skip("needs: pip install --no-deps torch-uncertainty")
    # Its package imports torchvision, which this one module does not need.
    module = runpy.run_path(Path(package.origin).parent / "metrics/classification/risk_coverage.py")
    confidence, wrong = random_case(seed)
    metric = module["AURC"]()
    metric.update(0.5 + confidence / 2, (~wrong).long())
    # It starts at the first sample and rescales, where we extend flat to coverage 0.
    first, step = wrong[confidence.argmax()].item(), 1 / len(wrong)
    expected = metric.compute().item() * (1 - step) + first * step
    assert Curve.of(confidence, wrong).aurc == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_only_the_order_of_confidences_matters(seed):
    confidence, wrong = random_case(seed, levels=20)
    order = torch.randperm(len(wrong), generator=torch.Generator().manual_seed(seed))
    one, other = Curve.of(confidence, wrong), Curve.of(confidence[order].exp(), wrong[order])
    assert torch.equal(one.accepted, other.accepted)
    assert torch.equal(one.errors, other.errors)


@pytest.mark.parametrize("seed", range(5))
def test_counts_stand_for_repeated_samples(seed):
    confidence, wrong = random_case(seed, levels=50)
    counts = torch.randint(3, wrong.shape, generator=torch.Generator().manual_seed(seed))
    weighted = Curve.of(confidence, wrong, counts)
    repeated = Curve.of(confidence.repeat_interleave(counts), wrong.repeat_interleave(counts))
    assert weighted.aurc == pytest.approx(repeated.aurc.item(), abs=1e-4)
    assert weighted.rejection_at(0.95) == repeated.rejection_at(0.95)


def test_extremes():
    confidence = torch.tensor([3.0, 2.0, -torch.inf, -torch.inf])
    assert Curve.of(confidence, torch.zeros(4)).rejection_at(1.0) == 0
    assert Curve.of(confidence, torch.tensor([1, 0, 0, 0])).rejection_at(1.0) == 1
    assert len(Curve.of(confidence, torch.zeros(4)).thresholds) == 3
    with pytest.raises(DemurError, match="NaN"):
        Curve.of(torch.tensor([torch.nan]), torch.zeros(1))


def test_exactly_the_target_reliability_counts():
    wrong = torch.arange(1000) == 0
    assert Curve.of(-torch.arange(1000.0), wrong).rejection_at(0.999) == 0
