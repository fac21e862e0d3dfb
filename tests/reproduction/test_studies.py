"""Each study's claims, judged on made-up scores whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from demur.evaluation.inputs.run_scores import RunScores, Split
from demur.rejection import Scores
from demur.reproduction import page
from demur.reproduction.runner import STUDIES, judge_claims
from demur.reproduction.stathopoulos import best_results
from demur.reproduction.verdicts import ClaimVerdict

AGAINST, NONE, UNDECIDED, HELD = ClaimVerdict
CLASSES, SIZES = 4, {"train": 80, "val": 200, "test": 1200}


@pytest.fixture(autouse=True)
def _few_resamples(monkeypatch):
    monkeypatch.setattr("demur.reproduction.claims.RESAMPLES", 60)


def made_up(signal, seed=0, views=1, form=Scores):
    """A model whose right class leads by `signal` deviations. One seed gives one noise."""
    rng, splits = np.random.default_rng(seed), {}
    for name, size in SIZES.items():
        labels = torch.arange(size) % CLASSES
        noise = torch.from_numpy(rng.normal(size=(views, size, CLASSES)))
        splits[name] = Split(form(noise + signal * torch.eye(CLASSES)[labels]), labels)
    return RunScores("", list("abcd"), splits)


@pytest.fixture
def verdicts(tmp_path):
    """Of one training, given as its runs by step. Every claim must get one."""

    def judged(name, steps):
        first = {step[2:] for step in STUDIES[name].steps if step.startswith("0/")}
        assert steps.keys() == first - {"short"}
        for step, runs in steps.items():
            for job, run in enumerate(runs):
                run.save(tmp_path / name / "0" / step / str(job) / "scores.npz")
        found = judge_claims(STUDIES[name], tmp_path / name)
        assert found.keys() == {claim.text for claim in STUDIES[name].claims}
        return {text: one.verdict for text, one in found.items()}

    return judged


def test_yin(verdicts):
    found = verdicts("yin", {"members": [made_up(1.5), made_up(1.5, 1), made_up(3, 2)]})
    assert found["The SVM is the best classifier"] is HELD
    assert found["The average and fitted weights do alike"] is AGAINST
    found = verdicts("yin", {"members": [made_up(2)] * 3})
    assert found["The average and fitted weights do alike"] is HELD
    assert found["AND beats linear combination"] is NONE
    assert found["OR beats a threshold on MQDF alone"] is NONE


def test_cakmakov(verdicts):
    signals = {"structural": (2, 0), "statistical": (2, 1), "angles": (3, 0)}
    signals |= {"structural-whole": (2, 0), "statistical-whole": (3, 1)}
    found = verdicts("cakmakov", {step: [made_up(*one)] for step, one in signals.items()})
    assert found["Fusion by average beats both members"] is HELD
    assert found["Pruning 15% of the structural inputs keeps the recognition rate"] is HELD
    assert found["Pruning 15% of the statistical inputs keeps the recognition rate"] is AGAINST
    assert found["Changes of angle read as well as angles"] is AGAINST


def test_takahashi(verdicts, monkeypatch):
    def distances(values):
        return Scores(values - 20, "distances")

    def memberships(values):
        return Scores((values - 1.5).sigmoid(), "memberships")

    def method(signal, form, outliers):
        """Its outliers look like digits, or with no signal like nothing at all."""
        scores = made_up(outliers, 1).splits["test"].scores.values * (1 if outliers else 0)
        kinds = ["cut"] * SIZES["test"]
        return replace(made_up(signal, form=form), outliers=form(scores), outlier_kinds=kinds)

    monkeypatch.setattr("demur.reproduction.takahashi._val_outliers", lambda run: run.outliers)
    runs = [method(2.5, distances, 3), method(1, distances, 0)]
    runs += [method(1, memberships, 3), method(2.5, memberships, 3)]
    found = verdicts("takahashi", {"methods": runs})
    assert found["Method (b) accepts under half the outliers of (a) and of (c)"] is HELD
    assert found["Method (d) accepts under half the outliers of (a) and of (c)"] is AGAINST
    assert found["Method (d) beats (b) on digits"] is HELD
    assert found["Method (c) beats (a) on digits"] is AGAINST


def test_wang(verdicts):
    """SM's members are one network, and DR's err independently."""
    steps = {"sm": [made_up(2)] * 2, "dr": [made_up(2, seed) for seed in range(3)]}
    found = verdicts("wang_mnist_folds", steps)
    assert found["Under FTRM, SM rejects better than its best member"] is NONE
    assert found["Under FTRM, DR rejects better than its best member"] is HELD
    assert found["SM errs a quarter less than its members"] is AGAINST
    assert found["DR errs less than its members"] is HELD
    found = verdicts("wang_usps_folds", steps | {"halves": steps["dr"]})
    assert found["Under FTRM, DR rejects better than SM"] is HELD
    assert found["Drawing with and without replacement do alike"] is HELD


def test_the_best_member_is_chosen_on_validation_data(verdicts):
    lucky, steady = made_up(1), made_up(2, 1)
    lucky.splits["test"] = made_up(9).splits["test"]
    assert set(verdicts("record", {"members": [lucky, steady]}).values()) == {HELD}


def test_squints(verdicts, tmp_path, unpainted):
    steps = {
        f"{size}k-{step}": [made_up(1 + size / 50, views=3)]
        for size in range(10, 70, 10)
        for step in ("plain", "distorted")
    }
    found = verdicts("squints", steps)
    assert found["60K has a lower error than 10K"] is HELD
    assert found["Distortions lower the error"] is NONE
    assert found["Squint unanimity raises reliability"] is HELD
    assert STUDIES["squints"].analyse(tmp_path / "squints").tables.keys() >= titles("squints")


def titles(name):
    return page.published()[name]["tables"].keys()


def coded(signal, repeats=1):
    """A code that spells the place code `repeats` times."""

    def form(values):
        bits, words = (values - signal / 2).repeat(1, 1, repeats), torch.eye(CLASSES)
        return Scores(values, "logits", bits, words.repeat(1, repeats))

    return made_up(signal, form=form)


def test_output_codes(verdicts, tmp_path):
    codes = [coded(2.5, repeats) for repeats in (1, 2, 2, 2, 2)]
    found = verdicts("ecoc_10k_folds", {"heads": [made_up(1.5), *codes[:2]]})
    assert set(found.values()) == {HELD}
    found = verdicts("ecoc_60k_folds", {"heads": [made_up(3.5), codes[1], codes[0]]})
    assert list(found.values()) == [AGAINST, HELD, AGAINST]
    found = verdicts("printed", {"heads": [made_up(3.5), *codes], "plain": [made_up(2)]})
    assert found["ECOC beats the place code"] is AGAINST
    assert found["Distortions harm printed characters"] is AGAINST
    tables = STUDIES["printed"].analyse(tmp_path / "printed").tables
    assert tables.keys() >= titles("cenparmi_mpc")
    best = best_results({"cenparmi_mpc": tables})["CENPARMI-MPC ECOC-10"]
    assert best == {"error left, with distortions": tables["Output codes"]["ECOC-10"]["error"]}
    found = verdicts("ecoc_paper", {"heads": [made_up(2), codes[1]], "early": [coded(1)]})
    assert found["ECOC beats the place code"] is HELD
    assert found["After 20 epochs ECOC errs no more than the finished place code"] is AGAINST


def test_baselines(verdicts, tmp_path):
    """The place code is the weaker network on MNIST, and the stronger under the shift."""

    def network(signal, shifted):
        def form(values):
            margin = values.topk(2).values.diff().abs()[..., 0]
            names = "abstention", "mahalanobis", "mc_dropout"
            return Scores(values, "logits", measures=dict.fromkeys(names, margin))

        other = made_up(shifted, 1, form=form).splits["test"]
        return [replace(made_up(signal, form=form), shifted=other, shifted_data="Other")]

    steps = dict.fromkeys(("softmax", "gambler", "selective"), network(3, 1))
    for name, expected in ("baselines", AGAINST), ("baselines_usps", HELD):
        found = verdicts(name, steps | {"place": network(1.5, 3)})
        assert found["FTRM does as well as Deep Gamblers"] is expected
        assert found["FTRM does as well as MC dropout"] is expected
        assert found["FTRM on logits does as well as the largest softmax probability"] is HELD
