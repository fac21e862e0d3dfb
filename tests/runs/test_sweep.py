import os
import subprocess
import sys

import numpy as np
import pytest
import warm
import yaml
from support import DEMUR, QUICK, ROOT, arrays, call, rows, same_scores

from demur import Recognizer

pytestmark = pytest.mark.usefixtures("unpainted")


def test_a_sweep_is_fused_into_a_committee(sweep):
    assert [row["status"] for row in rows(sweep / "summary.csv")] == ["done"] * 3
    results = {row["method"]: row for row in rows(sweep / "committee/results.csv")}
    assert {"member_2", "soft_ftrm", "views_ftrm", "squint_unanimity"} < results.keys()
    assert float(results["hard"]["rule_reliability"]) > 1 - float(results["hard"]["error"])
    assert Recognizer.load(sweep).threshold.certified
    page = (sweep / "committee/report.html").read_text()
    assert "<th>IU" in page
    assert "Eq. 4.8 by squint count" in page


def test_one_summary_tells_of_done_skipped_and_failed_jobs(demur, digits, tmp_path):
    (tmp_path / "data-root").mkdir()
    jobs = "data=folder,cenparmi,mnist_10k", "data.size=100"
    code, out, _ = demur("train", "-m", *QUICK, *jobs, "hydra.sweep.dir=out")
    summary = rows(tmp_path / "out/summary.csv")
    assert [row["status"] for row in summary] == ["failed", "skipped", "done"]
    assert "needs data.path" in summary[0]["reason"]
    assert (code, "1 done, 1 skipped, 1 failed" in out) == (1, True)


def test_skipped_jobs_fail_a_sweep_only_if_none_ran(demur, quick, digits):
    assert demur("train", "-m", *QUICK, "data=cenparmi", "seed=1,2")[0] == 1
    assert demur("train", "-m", *QUICK, "data=cenparmi", f"data.path={digits},absent")[0] == 0
    code, _, err = demur("train", "data=cenparmi")
    assert (code, "no public download" in err) == (1, True)


def test_resuming_repeats_no_finished_job(demur, tiny, tmp_path):
    demur("train", "-m", *tiny, "seed=1,2", "fuse=false", "hydra.sweep.dir=out")
    first, second = (tmp_path / "out" / job / "scores.npz" for job in "01")
    written, content = first.stat().st_mtime_ns, second.read_bytes()
    for path in second, second.with_name("status.json"):
        path.unlink()
    assert "already holds" in demur("train", "-m", *tiny, "hydra.sweep.dir=out")[2]
    assert "began with seed=1,2" in demur("train", "resume=out", "seed=3,4")[2]
    assert demur("train", "resume=out")[0] == 0
    assert (first.stat().st_mtime_ns, second.read_bytes()) == (written, content)


def test_resuming_takes_a_new_fuse_and_keeps_each_committees_folder(demur, quick, digits, tmp_path):
    jobs = *quick, "data=cenparmi", f"data.path=later.npz,{digits}", "seed=1,2", "data.size=100"
    demur("train", "-m", *jobs, "fuse=false", "hydra.sweep.dir=out")
    assert demur("train", "resume=out", "fuse=true")[0] == 0
    np.savez("later.npz", **{name: values[:500] for name, values in np.load(digits).items()})
    assert demur("train", "resume=out", "fuse=true")[0] == 0
    found = {one.parent.name: one.read_text() for one in tmp_path.glob("out/*/members.txt")}
    assert found == {"committee": "2\n3\n", "committee-1": "0\n1\n"}


def test_a_sweep_resumes_its_own_grid_when_its_experiment_has_changed(demur, tiny, tmp_path):
    def define(grid):
        experiment = yaml.safe_dump({"fuse": False, "hydra": {"sweeper": {"params": grid}}})
        (tmp_path / "experiment/mine.yaml").write_text(f"# @package _global_\n{experiment}")

    (tmp_path / "experiment").mkdir()
    define({"seed": "1", "distortion@squinting": "none"})
    mine = "experiment=mine", f"hydra.searchpath=[file://{tmp_path}]"
    assert demur("train", "-m", *tiny, *mine, "hydra.sweep.dir=out")[0] == 0
    before = rows(tmp_path / "out/summary.csv")
    define({"head": "place,softmax,ecoc"})
    assert demur("train", "resume=out")[0] == 0
    assert rows(tmp_path / "out/summary.csv") == before


def test_runs_on_different_splits_are_not_fused(demur, tiny, tmp_path):
    assert demur("train", "-m", *tiny, "data.split_seed=1,2", "hydra.sweep.dir=out")[0] == 0
    assert not list(tmp_path.glob("out/committee*"))
    assert "Cannot fuse" in demur("evaluate", "out/0", "out/1", "--out", "both")[2]
    assert demur("evaluate", "out", "--out", "each", "--resamples", 0)[0] == 0
    assert len(list(tmp_path.glob("each/*/results.csv"))) == 2


def test_each_job_and_the_committee_is_a_wandb_run_in_one_group(demur, tiny, tmp_path):
    demur("train", "-m", *tiny, "seed=1,2", "logger=offline", "hydra.sweep.dir=my-sweep")
    files = sorted(tmp_path.glob("my-sweep/*/wandb/offline-run-*/*.wandb"))
    assert [file.parts[-4] for file in files] == ["0", "1", "committee"]
    assert len({file.name for file in files}) == 3
    for file in files:
        records = call(sys.executable, "-m", "wandb", "leet", "inspect", "--json", file)
        assert '"runGroup":"my-sweep"' in records.replace(" ", "").replace("run_group", "runGroup")


@pytest.fixture(scope="module")
def in_sequence(once, tiny):
    members = [*tiny, "seed=1,2", "threads=1"]
    return members, once(
        "sequence",
        lambda path: warm.call("demur", "train", "-m", *members, f"hydra.sweep.dir={path}"),
    )


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local", "ray"])
def test_every_launcher_gives_the_same_committee(launcher, in_sequence, tmp_path):
    members, reference = in_sequence
    # Without this file in the home folder, Ray asks the clouds' metadata services where it is.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    offline = {
        "HOME": str(tmp_path),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
    }
    arguments = "train", "-m", *members, f"launcher={launcher}", "hydra.sweep.dir=out"
    if launcher == "submitit_local":
        warm.call("demur", *arguments)
    else:  # These manage pools of their own, so they get a fresh process.
        call(*DEMUR, *arguments, env=os.environ | offline)
    assert all(same_scores(tmp_path / "out" / job, reference / job) for job in "01")
    for name in "summary.csv", "committee/results.csv":
        assert rows(tmp_path / "out" / name) == rows(reference / name)


def test_ddp_under_joblib_counts_each_sample_once_and_warns_of_nothing(quick, tmp_path):
    overrides = (
        "trainer=ddp",
        "trainer.accelerator=cpu",
        "data.val=251",
        "callbacks=default",
        "logger=offline",
    )
    command = *DEMUR, "train", "-m", "launcher=joblib", *quick, *overrides, "recipe.epochs=2"
    result = subprocess.run([*command, "hydra.sweep.dir=out"], capture_output=True, timeout=600)
    assert (result.returncode, b"Warning" in result.stderr) == (0, False), result.stderr.decode()
    saved, logged = arrays("out/0"), rows(tmp_path / "out/0/metrics.csv")[-1]
    error = (saved["val_scores"].argmax(1) != saved["val_labels"]).sum() / 251
    assert float(logged["val/error"]) == pytest.approx(error)
    assert 0 < error < 0.5
    ftrm = rows(tmp_path / "out/0/results.csv")[1]
    assert float(logged["aurc/ftrm"]) == pytest.approx(float(ftrm["val_aurc"]), rel=1e-4)


def test_a_search_outlives_a_failed_trial(quick, demur, tmp_path):
    search = "search=optuna", "hydra.sweeper.n_trials=5", "recipe.batch_size=choice(0,64)"
    options = [one for one in quick if "batch_size" not in one]
    code, _, _ = demur("train", *options, *search, "hydra.sweep.dir=out")
    states = [row["status"] for row in rows(tmp_path / "out/summary.csv")]
    assert (code, len(states), set(states)) == (1, 5, {"done", "failed"})
    board = rows(tmp_path / "out/leaderboard.csv")
    objectives = [float(row["objective"]) for row in board]
    assert objectives == sorted(objectives)
    best = tmp_path / "out" / board[0]["job"]
    assert (tmp_path / "out/best.yaml").read_text() == (best / "config.yaml").read_text()
    assert objectives[0] == min(float(row["val_aurc"] or 1) for row in rows(best / "results.csv"))


def test_the_command_of_the_wandb_sweep_file(tiny, tmp_path):
    config = yaml.safe_load((ROOT / "wandb_sweep.yaml").read_text())
    chosen = [f"{name}={space['min']}" for name, space in config["parameters"].items()]
    macros = {"${interpreter}": [sys.executable], "${program}": [ROOT / config["program"]]}
    macros |= {"${args_no_hyphens}": chosen, "${env}": []}
    command = [word for part in config["command"] for word in macros.get(part, [part])]
    assert command[0] == sys.executable
    warm.call(*command[1:], *tiny, "callbacks=default", "hydra.run.dir=out")
    assert config["metric"]["name"] in rows(tmp_path / "out/metrics.csv")[0]
