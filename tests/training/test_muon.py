import pytest
import torch
from support import rows, same_scores

from demur import DemurError, models
from demur.models.network import Network
from demur.training import MuonCycle
from demur.training.muon import Muon, orthogonalised

pytestmark = pytest.mark.usefixtures("unpainted")


@pytest.mark.parametrize("shape", [(20, 90), (90, 20)])
def test_orthogonalising_keeps_the_singular_vectors_and_evens_out_the_values(shape):
    matrix = 50 * torch.randn(shape, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrix, full_matrices=False)
    values = left.T @ orthogonalised(matrix) @ right.T
    assert torch.allclose(values, values.diag().diag(), atol=1e-3)
    assert 0.6 < values.diag().min() < values.diag().max() < 1.25


def test_it_moves_as_pytorchs_muon_and_adamw_do():
    torch.manual_seed(0)
    starts = torch.randn(8, 3, 2, 2), torch.randn(8)
    kernel, bias = (one.clone().requires_grad_() for one in starts)
    matrix, vector = (one.clone().requires_grad_() for one in (starts[0].flatten(1), starts[1]))
    optimisers = (
        Muon([kernel], [bias], matrix_lr=0.1, lr=0.01, weight_decay=0.2),
        torch.optim.Muon([matrix], 0.1, weight_decay=0.2, momentum=0.9, ns_steps=4),
        torch.optim.AdamW([vector], 0.01, weight_decay=0.2),
    )
    for _ in range(5):
        kernel.grad, bias.grad = torch.randn_like(kernel), torch.randn_like(bias)
        matrix.grad, vector.grad = kernel.grad.flatten(1).clone(), bias.grad.clone()
        for optimiser in optimisers:
            optimiser.step()
    assert torch.allclose(kernel.flatten(1), matrix, atol=0.01)  # PyTorch's is in bfloat16.
    assert torch.allclose(bias, vector)


def test_the_first_and_last_layers_stay_with_adamw():
    head = models.PlaceCode()
    network = Network(models.SimpleCnn([4, 6, 8]), head, head.targets(10))
    others, inner = MuonCycle(1, 8, 0.1).optimiser(network).param_groups
    assert [list(one.shape) for one in inner["params"]] == [[6, 4, 5, 5], [8, 150]]
    assert len(others["params"]) == 6


def test_muon_on_hard_examples_learns_and_resumes_to_identical_scores(
    demur, quick, monkeypatch, tmp_path
):
    def stop(*_):
        raise DemurError("Stopped after one epoch.")

    command = "train", *quick, "recipe=sprint", "recipe.epochs=8"
    assert demur(*command, "hydra.run.dir=whole")[0] == 0
    assert float(rows(tmp_path / "whole/results.csv")[0]["error"]) < 0.1
    with monkeypatch.context() as patch:
        patch.setattr("demur.training.callbacks.checkpointer.write_csv", stop)
        assert "Stopped" in demur(*command, "hydra.run.dir=broken")[2]
    assert demur("train", "resume=broken")[0] == 0
    assert same_scores("whole", "broken")
