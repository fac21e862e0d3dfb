import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml
from hydra import compose, initialize_config_module
from omegaconf import OmegaConf
from support import ROOT, arrays, call, rows, same_scores

from demur import Recognizer
from demur.runs.settings import Settings
from demur.training import OneCycle, PaperSgd
from demur.training.callbacks.stopping import reason_to_stop

pytestmark = pytest.mark.usefixtures("unpainted")

OPTIONS = sorted(f"{path.parent.name}={path.stem}" for path in (ROOT / "conf").glob("*/*.yaml"))


def settings_for(*overrides):
    with initialize_config_module("demur.conf", version_base="1.3"):
        return Settings.of(OmegaConf.to_container(compose("config", list(overrides)), resolve=True))


@pytest.mark.parametrize("option", [one for one in OPTIONS if not re.search("^hydra=|field", one)])
def test_every_config_composes_and_builds(option):
    assert isinstance(settings_for(option, "seed=1").recipe, OneCycle | PaperSgd)


def test_the_run_folder(run):
    assert {path.name for path in run.iterdir()} >= {
        *("config.yaml", "provenance.json", "checkpoints", "metrics.csv"),
        *("scores.npz", "results.csv", "report.html", "recognizer"),
    }
    assert "${" not in (run / "config.yaml").read_text()
    assert json.loads((run / "provenance.json").read_text())["seed"] == 0
    shapes = [
        arrays(run)[f"{split}_scores"].shape for split in ("train", "val", "calibration", "test")
    ]
    assert shapes == [(8000, 10), (1000, 10), (1000, 10), (10000, 10)]
    results = {row["method"]: row for row in rows(run / "results.csv")}
    assert float(results["ftrm"]["error"]) < 0.03
    assert float(results["ftrm"]["reliability"]) > 0.99
    assert Recognizer.load(run).threshold.max_error == 0.01
    last = rows(run / "metrics.csv")[-1]
    assert float(last["aurc/ftrm"]) == pytest.approx(float(results["ftrm"]["val_aurc"]), rel=1e-3)


def test_the_report_is_self_contained(run):
    page = (run / "report.html").read_text()
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    for part in (
        "Loss by epoch",
        "Confusion matrix",
        "test sample",
        "Outliers accepted",
        "Certified",
    ):
        assert part in page


def test_an_offline_wandb_run_has_the_curves_of_each_epoch(run):
    (file,) = run.glob("wandb/offline-run-*/*.wandb")
    lines = call(sys.executable, "-m", "wandb", "leet", "inspect", "--json", file).splitlines()
    logged = [one["history"]["item"] for one in map(json.loads, lines) if "history" in one]
    epochs = [entry for entry in logged if "val/error" in entry]
    assert [entry["epoch"] for entry in epochs] == list(range(1, 9))
    for entry in epochs:
        assert entry["aurc/ldam"] > 0
        assert 0.5 < entry["auroc/ftrm"] < 1
        for view in "reliability", "error", "roc":
            table = json.loads(
                (file.parent / "files" / entry[f"val_curves/{view}_table.path"]).read_text()
            )
            assert {"frm", "ftrm", "ldam", "svmm", "aucm"} <= {row[0] for row in table["data"]}
    assert {"test/results.path", "test/confident_errors.count"} <= logged[-1].keys()


@pytest.mark.parametrize("head", ["place", "softmax", "ecoc"])
@pytest.mark.parametrize("model", ["cnn", "lenet5", "simard", "deep"])
def test_every_model_trains_with_every_head(model, head, demur, quick, tmp_path):
    overrides = f"model={model}", f"head={head}", "recipe.epochs=2", "recipe.batch_size=32"
    assert demur("train", *quick, *overrides, "hydra.run.dir=out")[0] == 0
    assert float(rows(tmp_path / "out/results.csv")[0]["error"]) < 0.3


def test_a_seed_fixes_the_scores_but_not_the_split(demur, tiny):
    for folder, seed in ("a", 0), ("b", 0), ("c", 1):
        torch.rand(seed + len(folder))
        demur("train", *tiny, f"seed={seed}", "outliers.train=0.1", f"hydra.run.dir={folder}")
    assert same_scores("a", "b")
    assert not same_scores("a", "c")
    assert arrays("a")["val_checksum"] == arrays("c")["val_checksum"]


def test_the_papers_recipe(demur, quick, tmp_path):
    overrides = [one for one in quick if "batch_size" not in one]
    assert demur("train", *overrides, "recipe=paper", "data.size=200", "hydra.run.dir=out")[0] == 0
    network = Recognizer.load("out").members[0].classifier
    assert 0.045 < max(weights.abs().max() for weights in network.parameters()) < 0.07
    assert (network.input_mean, network.input_scale) == (0.5, 0.5)
    assert "train/error" in rows(tmp_path / "out/metrics.csv")[0]


@pytest.mark.parametrize(
    ("train", "val", "reason"),
    [
        ([0.001], 0.5, "below 0.15%"),
        ([0.1] * 10, None, "10 epochs"),
        ([0.01, *np.linspace(0.03, 0.02, 20)], None, "20 epochs ago"),
        ([0.1], 0.0005, "validation"),
        ([0.2, *[0.1] * 9], 0.01, None),
    ],
)
def test_the_stopping_rules(train, val, reason):
    found = reason_to_stop(train, val)
    assert reason in found if reason else found is None


def test_a_whole_slice_trains_but_certifies_nothing(demur, quick, mnist):
    assert "No threshold" in demur("train", *quick, "data.size=2000", "hydra.run.dir=out")[1]
    (read,) = Recognizer.load("out").predict(mnist.splits["test"].frames[0])
    assert (read.decision, read.reason) == ("reject", "no certified threshold")
    assert read.label is not None


def test_re_sampling_keeps_half_and_adds_a_distorted_copy(mnist):
    augment = settings_for("experiment=wang_mnist_dr").augment
    one, other = augment(mnist, seed=1), augment(mnist, seed=2)
    assert len(one) == 8000
    assert np.array_equal(one.labels[:4000], one.labels[4000:])
    assert 0.2 < np.corrcoef(one.frames[:4000].ravel(), one.frames[4000:].ravel())[0, 1] < 0.8
    shared = {f.tobytes() for f in one.frames} & {f.tobytes() for f in other.frames}
    assert len(shared) == pytest.approx(2000, abs=150)


def test_fine_tuning_starts_from_the_runs_network(run, demur, digits, tmp_path):
    overrides = (
        f"data.path={digits}",
        f"init={run}",
        "logger=csv",
        "recipe.epochs=1",
        "recipe.lr=1e-4",
    )
    code, _, err = demur("train", *overrides, "outliers.variety=2", "hydra.run.dir=out")
    assert (code, "250 calibration images are left out" in err) == (0, True)
    assert not Recognizer.load("out").threshold.certified
    assert float(rows(tmp_path / "out/results.csv")[0]["error"]) < 0.03
    config = yaml.safe_load((tmp_path / "out/config.yaml").read_text())
    assert (config["outliers"]["test"], config["outliers"]["variety"]) == (300, 2)
    assert "its own model" in demur("train", *overrides, "model=lenet5")[2]


def test_any_model_can_be_scored_again_with_squints_and_outliers(mixed_sweep, demur, digits):
    again = f"init={mixed_sweep / '1'}", "trainer.max_epochs=0", "squints=1", "outliers.test=30"
    data = f"data.path={digits}", "data.calibration=0.2", "logger=csv"
    assert demur("train", *data, *again, "hydra.run.dir=out")[0] == 0
    assert np.array_equal(arrays("out")["test_scores"], arrays(mixed_sweep / "1")["test_scores"])
    assert arrays("out")["outliers_squints"].shape == (1, 30, 10)


def test_a_52_class_code_trains_and_rejects(demur, quick, tmp_path):
    options = [one for one in quick if not one.startswith("data")]
    overrides = "data=printed", "data.faces=2", "head=ecoc8", "distortion=none", "recipe.epochs=25"
    assert demur("train", *options, *overrides, "hydra.run.dir=out")[0] == 0
    hamming = next(row for row in rows(tmp_path / "out/results.csv") if row["method"] == "hamming")
    assert float(hamming["rule_reliability"]) > 1 - float(hamming["error"]) > 0.7
    assert "stand-in" in hamming["data"]
    assert len((tmp_path / "out/codebook.txt").read_text().split()) == 52


def test_words_can_be_assigned_by_an_earlier_runs_confusions(sweep, demur, quick):
    overrides = "head=ecoc", f"head.assign_by={sweep / '0'}", "head.decoding=hard"
    assert demur("train", *quick, *overrides, "hydra.run.dir=out")[0] == 0
    plain, assigned = (
        Path(run, "codebook.txt").read_text().split() for run in (sweep / "2", "out")
    )
    assert plain != assigned
    assert sorted(plain) == sorted(assigned)
    assert not (arrays("out")["test_scores"] % 1).any()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model=resnet", "lenet5"),
        ("trainer.epochs=3", "trainer.epochs"),
        ("trainer.max_epochs=many", "trainer.max_epochs is a whole number"),
        ("recipe.lr=fast", "recipe.lr is 'fast'"),
        ("+recipe.learning=1", "no setting recipe.learning"),
        ("model.widths=[1,2]", "3 positive sizes"),
        ("rejection.use=best", "Unknown rejection method"),
        ("rejection.max_error=5", "between 0 and 1"),
        ("recipe.lr=1e30", "diverged"),
        ("data.path=nowhere (é)", "nowhere (é) does not exist"),
        ("logger.project=a(b", "quote a value"),
        ("data.size=999999", "data.size"),
        ("hydra.run.dir=file/out", "file/out: Not a directory"),
        ("trainer.devices=[99]", "asks for GPU 99"),
        ("seed=1,2", "multirun"),
        ("resume=nowhere", "no run or sweep"),
    ],
)
def test_mistakes_get_a_short_message(override, message, demur, tiny):
    Path("file").touch()
    code, _, err = demur("train", *tiny, override)
    assert code == 1
    assert err.startswith("Error: ")
    assert message in err
    assert len(err.splitlines()) < 8


def test_a_false_start_leaves_the_folder_free_and_the_users_method_wins(demur, quick):
    assert demur("train", *quick, "data.path=typo", "hydra.run.dir=out")[0] == 1
    options = "experiment=scans", "rejection=ldam", "outliers.train=0", "augment.regional=0"
    assert demur("train", *quick, *options, "hydra.run.dir=out")[0] == 0
    assert Recognizer.load("out").method == "ldam"


def test_results_are_neither_overwritten_nor_resumed_under_another_config(
    sweep, demur, quick, tmp_path
):
    folder = shutil.copytree(sweep / "0", tmp_path / "mine, (é)")
    before = {path: path.read_bytes() for path in folder.glob("[!.]*.*")}
    assert "already holds" in demur("train", *quick, f"hydra.run.dir={folder}")[2]
    assert "it has seed=0, not 1" in demur("train", f"resume={folder}", "seed=1")[2]
    assert "already finished" in demur("train", f"resume={folder}", "logger=offline")[1]
    assert before == {path: path.read_bytes() for path in folder.glob("[!.]*.*")}
    assert yaml.safe_load(before[folder / "config.yaml"])["resume"] is None
