import errno
import os
import random
import shutil
import signal
import time
from pathlib import Path

import pytest
import torch
import wandb
import warm
from support import ROOT, rows, same_scores

from demur.errors import DemurError
from demur.storage import atomic, storable

pytestmark = pytest.mark.usefixtures("unpainted")


@pytest.fixture(scope="module")
def uninterrupted(once, quick):
    options = [*quick, "model=deep", "model.widths=[4,4,8,8,16]", "recipe.epochs=12", "threads=1"]
    options += ["callbacks=averaging", "callbacks.rejection=null", "outliers.train=0.05"]

    def make(path):
        warm.call("demur", "train", *options, f"hydra.run.dir={path}")

    return options, once("uninterrupted", make)


def epochs_done(folder):
    return len(rows(folder / "metrics.csv")) if (folder / "metrics.csv").exists() else 0


def test_signals_exit_non_zero_and_resume_to_identical_scores(uninterrupted, demur, tmp_path):
    options, reference = uninterrupted
    folder, rng = tmp_path / "out", random.Random(0)
    arguments = [*options, f"hydra.run.dir={folder}"]
    for number in signal.SIGKILL, signal.SIGTERM, signal.SIGINT:
        wanted = epochs_done(folder) + 1
        command = warm.Command("demur", "train", *arguments)
        while command.process.is_alive() and epochs_done(folder) < wanted:
            time.sleep(0.01)
        time.sleep(rng.uniform(0, 0.1))
        os.kill(command.process.pid, number)
        code, _, message = command.finish()
        assert code != 0
        assert "Traceback" not in message
        assert number == signal.SIGKILL or f"resume={folder}" in message
        arguments = [f"resume={folder}"]
    assert demur("train", *arguments)[0] == 0
    assert same_scores(folder, reference)
    assert [row["epoch"] for row in rows(folder / "metrics.csv")] == [str(n) for n in range(1, 13)]


def test_a_pre_empted_job_outlives_sigterm_and_resumes_when_requeued(uninterrupted, tmp_path):
    """SLURM sends SIGTERM and then SIGUSR2, on which submitit requeues, as its local route does."""
    options, reference = uninterrupted
    folder = tmp_path / "out" / "0"
    command = "demur", "train", "-m", *options, "launcher=submitit_local", "hydra.sweep.dir=out"
    told = "+callbacks.pre_empt._target_=pre_emption.PreEmptOnce"
    warm.call(*command, told, PYTHONPATH=ROOT / "tests")
    (log,) = tmp_path.glob("out/.submitit/*/*.out")
    assert "this job is preempted" in log.read_text()
    assert log.read_text().count("device ") == 2
    assert same_scores(folder, reference)


@pytest.mark.parametrize("place", [["hydra.run.dir=out"], ["-m", "hydra.sweep.dir=out"]])
def test_a_requeued_batch_script_resumes(place, demur, tiny, monkeypatch):
    assert demur("train", *tiny, *place)[0] == 0
    assert "already holds" in demur("train", *tiny, *place)[2]
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    assert "already finished" in demur("train", *tiny, *place)[1]


@pytest.mark.parametrize(
    "file", ["last.safetensors", "model.safetensors", "scores.npz", "report.html"]
)
def test_a_full_disk_costs_no_finished_epoch(file, uninterrupted, demur, monkeypatch, tmp_path):
    _, reference = uninterrupted
    folder = shutil.copytree(
        reference,
        tmp_path / "out",
        ignore=shutil.ignore_patterns("model.*", "scores.*", "report.*"),
    )
    status = atomic.read_json(folder / "status.json")
    atomic.write_json(folder / "status.json", status | {"state": "unfinished"})
    if file == "last.safetensors":
        (folder / "checkpoints" / file).unlink()
    rename = Path.replace

    def refuse(source, target):
        if target.name == file and folder in target.parents:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        patch.setattr("tempfile.tempdir", str(tmp_path))
        code, _, err = demur("train", f"resume={folder}")
    assert (code, "No space left" in err) == (1, True)
    assert not [*folder.rglob(file), *folder.rglob(".partial*")]
    if file == "model.safetensors":
        assert storable.load_file(next(tmp_path.glob(f"demur-*/{file}")), 1).targets.shape == (
            11,
            10,
        )
    assert demur("train", f"resume={folder}")[0] == 0
    assert same_scores(folder, reference)


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    atomic.write_text(path := tmp_path / "file", "old")

    def write_half():
        with atomic.replacing(path) as scratch:
            scratch.write_text("ne")
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(DemurError, match="No space"):
        write_half()
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("file", "old")]


def test_changed_data_is_not_resumed(demur, quick, digits, tmp_path):
    shutil.copy(digits, "mine.npz")
    assert (
        demur("train", *quick, "data.path=mine.npz", "recipe.lr=1e30", "hydra.run.dir=out")[0] == 1
    )
    provenance = tmp_path / "out/provenance.json"
    record = atomic.read_json(provenance)
    record["data_checksums"]["train"] = "0"
    atomic.write_json(provenance, record)
    assert "data has changed" in demur("train", "resume=out")[2]


def test_a_run_resumes_under_its_own_config_when_the_defaults_have_changed(demur, tiny, tmp_path):
    demur("train", *tiny, "distortion.shift=3.0", "hydra.run.dir=whole")
    folder = shutil.copytree(
        "whole", tmp_path / "out", ignore=shutil.ignore_patterns("*.npz", "*.safetensors")
    )
    status = atomic.read_json(folder / "status.json")
    status["overrides"].remove("distortion.shift=3.0")  # as if that had been the default
    atomic.write_json(folder / "status.json", status | {"state": "unfinished"})
    assert demur("train", "resume=out")[0] == 0
    assert same_scores("out", "whole")


def test_a_released_run_resumes_with_a_setting_that_it_already_has(demur):
    shutil.copytree(ROOT / "tests/formats/v1/interrupted", "out")
    shutil.copy(ROOT / "tests/formats/v1/digits.npz", ".")
    assert "not True" in demur("train", "resume=out", "rejection.on_average=true")[2]
    assert demur("train", "resume=out", "trainer=default")[0] == 0


@pytest.mark.parametrize("broken", ["init", "Table"])
def test_a_wandb_failure_is_only_a_warning(broken, demur, tiny, monkeypatch, tmp_path):
    monkeypatch.setattr(wandb, broken, lambda *_, **__: 1 / 0)
    monkeypatch.setattr(torch, "load", None)
    code, _, err = demur("train", *tiny, "logger=offline", "hydra.run.dir=out")
    assert (code, "W&B failed" in err) == (0, True)
    assert (tmp_path / "out/recognizer").is_dir()


def test_without_a_key_wandb_goes_offline_instead_of_prompting(demur, tiny, monkeypatch, tmp_path):
    modes = []
    monkeypatch.delenv("WANDB_API_KEY", raising=False)
    monkeypatch.delenv("WANDB_MODE")
    monkeypatch.setenv("NETRC", str(tmp_path / "no-netrc"))
    monkeypatch.setattr(wandb, "init", lambda mode, **_: modes.append(mode))
    code, _, err = demur("train", *tiny, "logger=wandb")
    assert (code, modes, "no API key" in err) == (0, ["offline"], True)
