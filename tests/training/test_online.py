from copy import deepcopy

import pytest
import torch
from support import rows, same_scores

from demur import DemurError, models
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.training.online import loss_in_turn

pytestmark = pytest.mark.usefixtures("unpainted")


@pytest.mark.parametrize("head", [models.PlaceCode(), models.OutputCode(15, 7, 8)])
def test_one_step_ends_where_autograd_does_with_a_step_a_sample(head):
    torch.manual_seed(0)
    ours = Network(models.SimpleCnn([3, 5, 12]), head, head.targets(10))
    theirs, images, labels = deepcopy(ours), torch.rand(30, 1, 28, 28), torch.arange(30) % 11 - 1
    loss = loss_in_turn(ours, images, labels, lr=0.01)
    loss.backward()
    torch.optim.SGD(ours.parameters(), 0.01).step()

    optimiser, met = torch.optim.SGD(theirs.parameters(), 0.01), []
    for image, label in zip(images.split(1), labels.split(1), strict=True):
        optimiser.zero_grad()
        met.append(theirs.loss(image, label))
        met[-1].backward()
        optimiser.step()
    torch.testing.assert_close(loss, torch.stack(met).mean())
    torch.testing.assert_close(ours.state_dict(), theirs.state_dict())


def test_it_trains_as_the_papers_recipe_does_and_resumes(demur, quick, monkeypatch, tmp_path):
    def stop(*_):
        raise DemurError("Stopped after one epoch.")

    command = "train", *(one for one in quick if "batch_size" not in one), "data.size=100"
    command += "distortion=none", "recipe.epochs=2", "recipe.lr=0.01", "recipe.decay_epochs=1"
    command += ("trainer.precision=32-true",)  # The two round differently in half precision.
    assert demur(*command, "recipe=paper", "hydra.run.dir=slow")[0] == 0
    command += "recipe=paper_fast", "recipe.batch_size=25"
    assert demur(*command, "hydra.run.dir=fast")[0] == 0
    slow, fast = (Recognizer.load(one).members[0].classifier for one in ("slow", "fast"))
    torch.testing.assert_close(fast.state_dict(), slow.state_dict())
    losses = [
        float(rows(tmp_path / one / "metrics.csv")[1]["train/loss"]) for one in ("slow", "fast")
    ]
    assert losses[0] == pytest.approx(losses[1], rel=1e-4)

    with monkeypatch.context() as patch:
        patch.setattr("demur.training.callbacks.checkpointer.write_csv", stop)
        assert "Stopped" in demur(*command, "hydra.run.dir=broken")[2]
    assert demur("train", "resume=broken")[0] == 0
    assert same_scores("fast", "broken")


@pytest.mark.parametrize("other", ["model=lenet5", "head=softmax", "+recipe.rounds=2"])
def test_it_refuses_what_it_has_no_derivatives_for(demur, quick, other):
    overrides = [one for one in quick if not one.startswith("model")]
    code, _, error = demur("train", *overrides, "recipe=paper_fast", other)
    assert (code, "Use recipe=paper." in error) == (1, True)
