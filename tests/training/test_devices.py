"""Where a run is placed: on a simulated second device, and on real GPUs if there are any."""

import json
import os
import sys
from pathlib import Path

import pytest
import torch
import warm
from support import ROOT, rows

from demur import DemurError, Recognizer
from demur.imaging import Distortion
from demur.storage import storable
from demur.training import distributed, fitting, hardware
from demur.training.datamodule import Batches

pytestmark = pytest.mark.usefixtures("unpainted")

DISTORTION = Distortion(0.1, 0.1, 10, 0.1, 1, 1, thickness=0.5)
GPUS = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
THERE = "trainer.accelerator=simulated"
FIELDS = [
    *("model=fields", "model.widths=[4,4,4,8]", "recipe.epochs=2", "recipe.batch_size=16"),
    *("data.synthetic=48", "data.val=8", "data.calibration=0", "data.test=8", "data.workers=0"),
    *("logger=csv", "rejection.resamples=0"),
]


def interrupted(demur, monkeypatch, *arguments):
    def stop(*_):
        raise DemurError("Stopped after one epoch.")

    with monkeypatch.context() as patch:
        patch.setattr("demur.training.callbacks.checkpointer.write_csv", stop)
        assert "Stopped" in demur("train", *arguments)[2]


def test_whole_runs_on_a_second_device_with_and_without_float64(tiny, demur, monkeypatch):
    common = *tiny, "recipe.epochs=2", "squints=1", "outliers.test=9", "distortion=scans"
    deep = "model=deep", "model.widths=[8,8,8,8,32]", "recipe.lr=0.02", "callbacks=averaging"
    coded = "head=ecoc", "recipe=sprint", "callbacks=default"
    interrupted(demur, monkeypatch, *common, "hydra.run.dir=begun")
    jobs = {
        "deep": (False, [*common, *deep, THERE, "hydra.run.dir=deep"]),
        "coded": (True, [*common, *coded, THERE, "hydra.run.dir=coded"]),
        "begun": (False, ["resume=begun", THERE]),
        "fields": (False, [*FIELDS, THERE, "callbacks=averaging", "hydra.run.dir=fields"]),
        "fields64": (True, [*FIELDS, THERE, "hydra.run.dir=fields64"]),
    }
    (file := Path("jobs.json")).write_text(json.dumps(list(jobs.values())))
    warm.call(ROOT / "tests" / "simulated_device.py", file)
    for name, outcome in zip(jobs, json.loads(file.read_text()), strict=True):
        assert outcome["code"] == 0
        assert outcome["ops"]["convolution_backward"] >= 10
        assert "_fused_adamw_" not in outcome["ops"]  # even if it began on the CPU, which has it
        first, last = (float(row["train/loss"]) for row in rows(Path(name, "metrics.csv")))
        assert last < first
        assert Path(name, "report.html").exists()
    for name in "deep", "coded", "begun":
        assert float(rows(Path(name, "results.csv"))[0]["error"]) < 0.7
    assert float(rows(Path("deep/metrics.csv"))[-1]["aurc/aucm_all"]) > 0


@pytest.mark.parametrize("precision", ["bf16-mixed", "32-true"])
def test_gradients_are_clipped(precision, tiny, demur):
    clipped = f"trainer.precision={precision}", "+trainer.gradient_clip_val=0.001"
    assert demur("train", *tiny, *clipped, "hydra.run.dir=out")[0] == 0
    saved = storable.load_file(Path("out/checkpoints/last.safetensors"), 1)
    averages = [one["exp_avg"].flatten() for one in saved["optimizer_states"][0]["state"].values()]
    assert 0 < torch.cat(averages).norm() <= 0.001


def test_a_run_resumes_on_other_devices_but_not_on_more(tiny, demur, monkeypatch):
    interrupted(demur, monkeypatch, *tiny, "recipe.epochs=2", "hydra.run.dir=out")
    config = Path("out/config.yaml")
    config.write_text(config.read_text().replace("devices: 1", "devices: [1]"))
    assert "needs as many again" in demur("train", "resume=out", "trainer.devices=2")[2]
    assert demur("train", "resume=out", "trainer.devices=1")[0] == 0


@pytest.fixture
def two_gpus(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)


@pytest.mark.parametrize(
    ("devices", "indices"),
    [(1, [0]), ([1], [1]), ("1,", [1]), (2, [0, 1]), ("auto", [0, 1]), ([1, 0], [1, 0])],
)
def test_the_gpus_asked_for_are_used_and_only_several_start_ddp(devices, indices, two_gpus):
    first, *_ = hardware.training_devices(hardware.choose_device("gpu"), devices)
    options = fitting._placement({"devices": devices, "strategy": "auto", "precision": 32}, first)
    assert (first.index, options["devices"]) == (indices[0], indices)
    assert isinstance(options["strategy"], distributed.LocalDdp) == (len(indices) > 1)


@pytest.mark.parametrize(
    ("device", "devices"), [("cuda", [2]), ("cuda", 3), ("cpu", [1]), ("cpu", 0), ("cpu", "all")]
)
def test_devices_that_are_not_there_are_refused(device, devices, two_gpus):
    with pytest.raises(DemurError, match=r"trainer\.devices"):
        hardware.training_devices(torch.device(device), devices)


def test_cuda_is_asked_to_be_deterministic(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    hardware.make_repeatable(torch.device("cpu"))
    assert not torch.are_deterministic_algorithms_enabled()
    hardware.make_repeatable(torch.device("cuda", 1))
    asked = torch.are_deterministic_algorithms_enabled()
    torch.use_deterministic_algorithms(False)
    assert (asked, list(os.environ)) == (True, ["CUBLAS_WORKSPACE_CONFIG"])


@pytest.mark.parametrize(("platform", "name"), [("darwin", "lo0"), ("win32", None)])
def test_ddp_names_only_an_interface_that_the_platform_has(platform, name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", environment := {})
        patch.setattr(sys, "platform", platform)
        distributed._keep_to_loopback()
    assert environment.get("GLOO_SOCKET_IFNAME") == name


def test_ranks_share_out_an_epoch_without_overlap():
    frames, labels = torch.zeros(101, 28, 28, dtype=torch.uint8), torch.arange(101)
    shares = [
        torch.cat(
            [y for _, y in Batches(frames, labels, 101, 0, 10, DISTORTION, 0, rank=rank, ranks=2)]
        )
        for rank in (0, 1)
    ]
    assert len(torch.cat(shares).unique()) == 100


def test_jobs_take_the_gpus_in_turn(two_gpus):
    assert [hardware.choose_device("auto", job).index for job in range(3)] == [0, 1, 0]
    assert hardware.choose_device("cpu").type == "cpu"


@pytest.mark.parametrize("gpu", GPUS)
def test_training_on_a_gpu(gpu, demur, quick, tmp_path):
    if not GPUS[gpu]:
        pytest.skip(f"needs {gpu}")
    overrides = f"trainer.accelerator={gpu}", "squints=2", "head=ecoc", "callbacks=default"
    assert demur("train", *quick, *overrides, "recipe.epochs=5", "hydra.run.dir=out")[0] == 0
    assert float(rows(tmp_path / "out/results.csv")[0]["error"]) < 0.2
    assert Recognizer.load("out").members[0].classifier.targets.device.type == "cpu"
