"""Muon (Jordan et al. 2024) beside AdamW, as the one optimiser that Lightning steps.

PyTorch's own Muon refuses convolutions, and leaves the other weights to a second optimiser.
"""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor

from demur.training import hardware

_MOMENTUM = 0.9
_QUINTIC, _ROUNDS = (3.4445, -4.775, 2.0315), 4


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors with singular values near 1, by Newton-Schulz iteration."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = _QUINTIC
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(_ROUNDS):
        gram = matrix @ matrix.T
        matrix = matrix.addmm(gram.addmm(gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix


class Muon(torch.optim.AdamW):
    """`matrices` follow their orthogonalised momentum at `matrix_lr`, and `others` follow AdamW."""

    def __init__(
        self,
        matrices: Sequence[Tensor],
        others: Sequence[Tensor],
        matrix_lr: float,
        lr: float,
        weight_decay: float,
    ) -> None:
        groups: list[dict[str, Any]] = [{"params": others}, {"params": matrices, "lr": matrix_lr}]
        super().__init__(groups, lr, weight_decay=weight_decay)

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        group = self.param_groups[1]
        for weights in group["params"]:
            if weights.grad is not None:
                self._move(weights, weights.grad, group["lr"], group["weight_decay"])
                weights.grad = None  # so that AdamW passes over it
        super().step()
        return loss

    @torch.no_grad()
    def _move(self, weights: Tensor, gradient: Tensor, lr: float, weight_decay: float) -> None:
        state = self.state[weights]
        if not state:  # AdamW expects a step in every state that it loads.
            state.update(step=torch.zeros(()), momentum=torch.zeros_like(weights))
        momentum = state["momentum"].lerp_(gradient, 1 - _MOMENTUM)
        direction = gradient.lerp(momentum, _MOMENTUM).flatten(1)
        if hardware.choose_precision(weights.device) == "bf16-mixed":
            direction = direction.bfloat16()
        direction = orthogonalised(direction).reshape(weights.shape)
        weights.mul_(1 - lr * weight_decay).sub_(direction, alpha=lr)
