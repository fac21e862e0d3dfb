"""The heads that abstain, and the criteria that need more than class scores."""

import math
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import torch
from scipy import special
from sklearn.covariance import EmpiricalCovariance
from support import ROOT, arrays, rows, scores

from demur import DemurError, Recognizer, evaluate
from demur.models import Gambler, SelectiveNet
from demur.models.measures import ClassGaussians, Dropout
from demur.rejection import Energy, Supplied


def test_a_gambler_is_paid_for_the_true_class_and_keeps_its_reserve():
    head, stakes = Gambler(payoff=2), torch.tensor([[0.5, 0.1, 0.4]] * 3)
    losses = head.losses(stakes.log(), head.targets(2)[[0, 1, -1]])
    assert (-losses).exp().tolist() == pytest.approx([0.5 + 0.4 / 2, 0.1 + 0.4 / 2, 0.4])
    said = head.scores(stakes.log(), head.targets(2))
    assert said.plain.softmax(1)[0].tolist() == pytest.approx([5 / 6, 1 / 6])
    assert Supplied("abstention")(said)[0].sigmoid() == pytest.approx(0.6)


def test_selectivenets_loss_by_hand():
    head = SelectiveNet(coverage=0.9, penalty=32, share=0.5)
    main, auxiliary = torch.tensor([[0.8, 0.2], [0.6, 0.4]]), torch.full((2, 2), 0.5)
    outputs = torch.cat([main.log(), auxiliary.log(), torch.tensor([[0.9], [0.3]]).logit()], 1)
    risk = -(0.9 * math.log(0.8) + 0.3 * math.log(0.4)) / 1.2
    expected = (risk + 32 * (0.9 - 0.6) ** 2 + math.log(2)) / 2
    assert head.loss(outputs, head.targets(2)[[0, 1]]) == pytest.approx(expected)


def test_energy_is_the_log_sum_of_exponentials_and_needs_logits():
    logits = [[1.0, 2.0, -3.0], [1000.0, 999.0, 0.0]]
    assert Energy()(scores(*logits)).tolist() == pytest.approx(special.logsumexp(logits, 1))
    assert not Energy().applies(scores([0.9, -0.9], kind="tanh"))
    with pytest.raises(DemurError, match="needs a model's mahalanobis"):
        Supplied("mahalanobis")(scores(*logits))


def test_the_mahalanobis_distance_against_scikit_learn():
    rng = np.random.default_rng(0)
    labels, centres = rng.integers(3, size=400), 3 * rng.normal(size=(3, 5))
    features = rng.normal(size=(400, 5)) @ (np.eye(5) + 0.3) + centres[labels]
    means = np.stack([features[labels == one].mean(0) for one in range(3)])
    shared = EmpiricalCovariance(assume_centered=True).fit(features - means[labels])
    expected = np.min([shared.mahalanobis(features - mean) for mean in means], 0)
    gaussians = ClassGaussians.fitted(torch.tensor(features), torch.tensor(labels))
    assert (-gaussians.nearness(torch.tensor(features))).exp().numpy() == pytest.approx(
        expected, rel=1e-3
    )


@torch.no_grad()
def test_mc_dropout_is_the_mean_probability_of_the_answer():
    torch.manual_seed(0)
    layer, features, dropout = torch.nn.Linear(8, 3), torch.randn(5, 8), Dropout.draw(0.5, 8)
    answers = layer(features).argmax(1)
    mean = torch.stack([layer(features * mask).softmax(1) for mask in dropout.masks]).mean(0)
    found = dropout.log_odds(features, answers, layer).sigmoid()
    assert torch.allclose(found, mean[range(5), answers], atol=1e-6)


@pytest.mark.parametrize(
    ("head", "method"), [("gambler", "mahalanobis"), ("selective", "mc_dropout")]
)
def test_a_run_its_recognizer_and_its_export_agree(head, method, demur, tiny, unpainted):
    own = f"head={head}", f"rejection={method}", "recipe.epochs=4", "rejection.rate=0.2"
    assert demur("train", *tiny, *own, "hydra.run.dir=run")[0] == 0
    listed = {row["method"]: row for row in rows(Path("run/results.csv"))}
    assert {"abstention", "energy", method} <= listed.keys()
    assert float(listed[method]["error"]) < 0.6

    saved, recognizer = arrays("run"), Recognizer.load("run")
    frames, expected = saved["mistake_frames"], saved[f"test_measure_{method}"][0]
    expected = expected[saved["mistake_indices"]]
    verdict = recognizer.rejector.method(recognizer.score(frames))
    assert verdict.confidence.numpy() == pytest.approx(expected, abs=1e-3)
    assert demur("export", "run", "--out", "run.onnx")[0] == 0
    images = {"images": (frames[:, None] / 255).astype("float32")}
    exported = onnxruntime.InferenceSession("run.onnx").run(None, images)[1]
    assert exported == pytest.approx(expected, abs=1e-3)


def test_stored_measures_and_shifted_scores_still_open():
    stored = ROOT / "tests/formats/measures-v1"
    saved, recognizer = arrays(stored), Recognizer.load(stored / "recognizer")
    (scored,) = recognizer.score(saved["mistake_frames"])
    for name in "abstention", "mahalanobis", "mc_dropout":
        expected = saved[f"test_measure_{name}"][:, saved["mistake_indices"]]
        assert scored.measures[name].numpy() == pytest.approx(expected, abs=1e-3)
    (row,) = (one for one in rows(stored / "results.csv") if one["method"] == "mahalanobis")
    found = evaluate(stored / "scores.npz").results["mahalanobis"].row
    assert found["shift_aurc"] == pytest.approx(float(row["shift_aurc"]))
