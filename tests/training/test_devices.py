"""Placement. A meta tensor has no values, so a stray CPU tensor or a host sync is an error."""

import pytest
import torch
from support import rows

from demur import Recognizer, models
from demur.imaging import Distortion
from demur.imaging.distortion import Squints
from demur.models.network import Network
from demur.recognizer.member import Member
from demur.rejection import Entropy, FirstRank, FisherRatio, MeanOfViews, SoftVote, SquintVote
from demur.training import OneCycle, hardware
from demur.training.datamodule import Batches
from demur.training.module import Learner

DISTORTION = Distortion(0.1, 0.1, 10, 0.1, 1, 1, thickness=0.5)
BODIES = models.SimpleCnn([4, 4, 8]), models.LeNet5([2, 2, 4, 8]), models.DirectionCnn([4] * 5)
HEADS = models.PlaceCode(), models.Softmax(), models.OutputCode()
GPUS = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}


@pytest.mark.parametrize(("body", "head"), list(zip(BODIES, HEADS, strict=True)))
def test_a_step_and_a_decision_stay_on_the_device(body, head):
    network = Network(body, head, head.targets(10)).to("meta")
    learner = Learner(network, OneCycle(epochs=1, batch_size=8, lr=0.1))
    frames = torch.empty(40, 28, 28, dtype=torch.uint8, device="meta")
    labels = torch.empty(40, dtype=torch.long, device="meta")
    for batch in Batches(frames, labels, 30, 2, 8, DISTORTION, seed=0):
        learner.training_step(batch, 0).backward()
    assert len(learner.losses) == 4
    assert all(weights.grad.is_meta for weights in network.parameters())

    scores = Member(network.eval(), Squints.draw(2, DISTORTION)).score(frames)
    for method in (
        MeanOfViews(FisherRatio()),
        MeanOfViews(Entropy()),
        SoftVote(FirstRank()),
        SquintVote(),
    ):
        assert all(part.is_meta for part in method([scores, scores]))


def test_ranks_share_out_an_epoch_without_overlap():
    frames, labels = torch.zeros(101, 28, 28, dtype=torch.uint8), torch.arange(101)
    shares = [
        torch.cat(
            [y for _, y in Batches(frames, labels, 101, 0, 10, DISTORTION, 0, rank=rank, ranks=2)]
        )
        for rank in (0, 1)
    ]
    assert len(torch.cat(shares).unique()) == 100


def test_jobs_take_the_gpus_in_turn(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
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
