"""From a sweep to its tables, figures and W&B runs; and a run trained again."""

import json
import shutil
import statistics
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import arrays, call, digit_file, rows

from demur.cli import main
from demur.runs.records import read_config, read_record, write_config, write_record

SETTINGS = {"recipe.lr=0.01": "01", "recipe.lr=0.0001": "23"}  # and their jobs


@pytest.fixture(scope="module")
def swept(once, tiny, mnist):
    """Two settings over two seeds, also tested on digits that are upside down."""

    def make(path):
        path.mkdir()
        other = mnist.splits["test"][:200]
        digit_file(path / "other.npz", replace(other, frames=other.frames[:, ::-1]))
        grid = (
            "recipe.lr=0.01,0.0001",
            "seed=1,2",
            "head=softmax",
            "rejection.rate=0.3",
            "fuse=by_setting",
        )
        rest = "logger=offline", f"shift.path={path / 'other.npz'}", "rejection.resamples=20"
        dot = Image.new("L", (1, 1))
        with pytest.MonkeyPatch.context() as patch, (path / "out").open("w") as out:
            patch.setattr("matplotlib.figure.Figure.savefig", lambda _, f, **__: dot.save(f, "png"))
            with redirect_stdout(out):
                code = main(["train", "-m", *tiny, *grid, *rest, f"hydra.sweep.dir={path / 'lr'}"])
        assert code == 0

    return once("swept", make) / "lr"


def figure(job, method, name):
    (row,) = (one for one in rows(job / "results.csv") if one["method"] == method)
    return float(row[name])


def test_the_table_has_the_mean_and_deviation_of_each_setting_and_method(swept, demur):
    chosen = "--methods", "ftrm,frm", "--baseline", "recipe.lr=0.0001 frm", "--resamples", 50
    assert demur("compare", swept, swept / "0", *chosen, "--out", "paper")[0] == 0
    table = {(row["setting"], row["method"]): row for row in rows(Path("paper/table.csv"))}
    assert table.keys() == {(setting, method) for setting in SETTINGS for method in ("ftrm", "frm")}
    for (setting, method), row in table.items():
        for name in "error", "aurc", "auroc", "nll", "shift_error":
            each = [figure(swept / job, method, name) for job in SETTINGS[setting]]
            assert float(row[name]) == statistics.fmean(each)
            assert float(row[f"{name}_sd"]) == statistics.stdev(each)
        assert row["rule_rejection"] == ""
    row, baseline = table["recipe.lr=0.01", "ftrm"], table["recipe.lr=0.0001", "frm"]
    assert (row["baseline"], baseline["baseline"]) == ("False", "True")
    low, effect, high = (float(row[f"aurc_effect{end}"]) for end in ("_low", "", "_high"))
    assert low < effect < high
    assert effect == pytest.approx(float(row["aurc"]) / float(baseline["aurc"]) - 1)

    lines = [one for one in Path("paper/table.tex").read_text("utf-8").splitlines() if "&" in one]
    assert (len(lines), {line.count("&") for line in lines}) == (5, {7})
    assert all(line.isascii() and line.count("%") == line.count(r"\%") for line in lines)
    assert f"{100 * float(row['error']):.2f} ± " in Path("paper/table.md").read_text("utf-8")
    for name in "curves", "aurc":
        assert "<image" not in Path(f"paper/{name}.svg").read_text("utf-8")
        assert b"/Type3" not in Path(f"paper/{name}.pdf").read_bytes()
    assert "--overwrite" in demur("compare", swept, "--out", "paper")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent"], "is not a folder"),
        (["."], "holds no finished run"),
        (["--methods", "ftmr"], "No run has the method ftmr"),
        (["--metrics", "auc"], "No run has the metric auc"),
        (["--baseline", "recipe.lr=1"], "The settings are: recipe.lr=0.01; recipe.lr=0.0001"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(arguments, words, swept, demur):
    code, _, err = demur("compare", swept, *arguments)
    assert code
    assert words in err
    assert not list(Path().glob("comparison/*"))


def test_a_sweep_ends_with_its_table_and_has_a_committee_for_each_setting(swept):
    before, _, after = (swept.parent / "out").read_text().rpartition("4 done")
    assert "AURC against baseline" in after
    assert "seed 2, recipe.lr=0.0001: " in before
    assert (before.count("Committee of 2"), before.count("oracle")) == (2, 0)
    assert {row["setting"] for row in rows(swept / "comparison/table.csv")} == SETTINGS.keys()
    members = ["".join(one.read_text().split()) for one in sorted(swept.glob("*/members.txt"))]
    assert members == list(SETTINGS.values())


def test_shifted_data_meets_the_runs_own_threshold(swept):
    saved = arrays(run := swept / "0")
    ranked = np.sort(saved["shift_scores"], 1)
    accepted = ranked[:, -1] - ranked[:, -2] >= figure(run, "ftrm", "threshold")
    right = saved["shift_scores"].argmax(1) == saved["shift_labels"]
    assert len(right) == 200
    assert figure(run, "ftrm", "shift_rejection") == pytest.approx(1 - accepted.mean())
    assert figure(run, "ftrm", "shift_reliability") == pytest.approx(right[accepted].mean())


def read_back(folder):
    """An offline run's folder, identity and summary."""
    (file,) = folder.glob("wandb/offline-run-*/*.wandb")
    lines = call(sys.executable, "-m", "wandb", "leet", "inspect", "--json", file).splitlines()
    records, summary = [json.loads(line) for line in lines], {}
    for record in records:
        summary |= record.get("summary", {}).get("update", {})
    return file.parent, next(one["run"] for one in records if "run" in one), summary


def test_wandb_names_and_groups_runs_by_their_swept_values(swept):
    _, run, summary = read_back(swept / "3")
    assert run["display_name"] == "recipe.lr=0.0001 seed=2"
    assert run["run_group"] == "lr: recipe.lr=0.0001"
    config, provenance = run["config"]["update"], read_record(swept / "3/provenance.json")
    assert (config.get("commit"), len(config["data_checksum"])) == (provenance["commit"], 16)
    assert 0 < summary["train/lr"] <= 0.0001
    for row in rows(swept / "3/results.csv"):
        for name in "aurc", "auroc", "shift_error":
            assert summary[f"test/{row['method']}/{name}"] == pytest.approx(float(row[name]))
    assert summary["test/aurc"] == summary[f"test/{summary['test/method']}/aurc"]


def test_wandb_gets_the_sweeps_table_and_curves(swept):
    folder, _, summary = read_back(swept)
    table, curves = (
        json.loads((folder / "files" / summary[f"sweep/{name}.path"]).read_text())
        for name in ("table", "curves_table")
    )
    expected = [float(row["aurc"]) for row in rows(swept / "comparison/table.csv")]
    assert [row[table["columns"].index("aurc")] for row in table["data"]] == expected
    starts = {
        name.partition(",")[0]: risk for name, rejected, risk in curves["data"] if not rejected
    }
    errors = {
        setting: statistics.fmean(figure(swept / job, "ftrm", "error") for job in jobs)
        for setting, jobs in SETTINGS.items()
    }
    assert starts == pytest.approx(errors)


def test_a_repeat_is_identical_or_says_what_differs(swept, demur, unpainted):
    run = shutil.copytree(swept / "1", Path("run"), ignore=shutil.ignore_patterns("wandb"))
    write_config(run / "config.yaml", read_config(run) | {"logger": None})
    code, out, _ = demur("repeat", run, "--out", "same")
    assert (code, "are identical" in out, "changed" in out) == (0, True, False)
    assert demur("repeat", run, "--out", "same")[0] != 0

    provenance = read_record(run / "provenance.json")
    provenance["versions"]["torch"], provenance["plugins"] = "1.0", {"gone": "2"}
    write_record(run / "provenance.json", provenance)
    write_config(run / "config.yaml", read_config(run) | {"seed": 5})
    code, out, _ = demur("repeat", run, "--out", "other")
    assert code == 1
    for words in "test_scores: differ by", "versions.torch: 1.0, now", "plugins.gone: 2, now none":
        assert words in out
    assert "is a sweep" in demur("repeat", swept)[2]
    assert "demur repeat run" in demur("train", "--config-dir", run)[2]


def test_provenance_names_the_parent(swept, demur, unpainted):
    own = f"init={swept / '0'}", "trainer.max_epochs=0", "logger=csv", "hydra.run.dir=child"
    assert demur("train", *own)[0] == 0
    parent = read_record(Path("child/provenance.json"))["parent"]
    assert (parent["path"], len(parent["weights"])) == (str(swept / "0"), 64)
    assert read_record(swept / "0/provenance.json")["parent"] is None
