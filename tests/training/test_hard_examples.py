import pytest
import torch

from demur.imaging import Distortion
from demur.training.datamodule import Batches
from demur.training.hard_examples import HardExamples


def test_each_round_draws_by_the_losses_of_the_one_before():
    hard = HardExamples(4, torch.ones(400))
    frames, labels = torch.zeros(400, 28, 28, dtype=torch.uint8), torch.arange(400)
    batches, drawn = Batches(frames, labels, 400, 0, 20, Distortion(), 0, hard=hard), []
    for _, some, indices in batches:
        assert torch.equal(some, indices)
        hard.losses[indices] = torch.where(indices % 10 == 0, 5.0, 0.0)
        drawn.append(indices)
    assert len(drawn) == len(batches)
    rounds = torch.cat(drawn).view(4, 100)
    assert [len(one.unique()) for one in rounds] == [100] * 4
    again = rounds[1][torch.isin(rounds[1], rounds[0])]
    assert again.sort().values.tolist() == sorted(rounds[0][rounds[0] % 10 == 0].tolist())


def test_losses_count_relative_to_their_batch():
    hard = HardExamples(2, torch.ones(3))
    hard.record(torch.tensor([0, 2]), torch.tensor([0.1, 0.3]))
    assert hard.losses.tolist() == pytest.approx([0.5, 1, 1.5])
