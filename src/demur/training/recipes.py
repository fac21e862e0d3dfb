"""How a network is initialised and optimised. It may be any module with a `body`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import torch
from pytorch_lightning import Callback
from torch import nn
from torch.optim.lr_scheduler import LambdaLR, StepLR

from demur.errors import DemurError
from demur.models.architectures import SimpleCnn
from demur.models.heads import OutputCode, PlaceCode
from demur.models.network import Network
from demur.training import hardware
from demur.training.callbacks.stopping import PaperStopping
from demur.training.muon import Muon


@dataclass
class Recipe(ABC):
    epochs: int
    batch_size: int
    lr: float
    rounds: int = field(default=1, kw_only=True)  # above 1, see HardExamples

    def __post_init__(self) -> None:
        if self.batch_size < 1 or self.lr <= 0 or self.rounds < 1:
            raise DemurError("recipe.batch_size, recipe.lr and recipe.rounds must be above 0.")

    def initialise(self, network: nn.Module) -> None:
        """Set up a new network, where PyTorch's own initialisation is not wanted."""
        return

    def callbacks(self) -> list[Callback]:
        return []

    @abstractmethod
    def optimisers(self, network: nn.Module, steps: int) -> Any:
        """What Lightning's `configure_optimizers` returns."""


@dataclass
class OneCycle(Recipe):
    """AdamW, its rate rising for the first `warmup` of the steps and then falling to 0."""

    weight_decay: float = 0.05
    warmup: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weight_decay < 0 or not 0 < self.warmup < 1:
            raise DemurError("recipe.weight_decay is at least 0, and recipe.warmup within (0, 1).")

    def optimiser(self, network: nn.Module) -> torch.optim.Optimizer:
        fused = hardware.has_fast_kernels(next(network.parameters()).device)
        return torch.optim.AdamW(
            network.parameters(), self.lr, weight_decay=self.weight_decay, fused=fused
        )

    def optimisers(self, network: nn.Module, steps: int) -> Any:
        optimiser = self.optimiser(network)

        def factor(step: int) -> float:
            return min((step + 1) / steps / self.warmup, (1 - step / steps) / (1 - self.warmup), 1)

        schedule = {"scheduler": LambdaLR(optimiser, factor), "interval": "step"}
        return {"optimizer": optimiser, "lr_scheduler": schedule}


@dataclass
class MuonCycle(OneCycle):
    """The same cycle, with Muon at `matrix_lr` for the layers between the first and the last."""

    matrix_lr: float = 0.02

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.matrix_lr <= 0:
            raise DemurError("recipe.matrix_lr must be above 0.")

    def optimiser(self, network: nn.Module) -> torch.optim.Optimizer:
        body = network.get_submodule("body")
        inner = [weights for weights in body.parameters() if weights.ndim > 1][1:]
        others = [one for one in network.parameters() if not any(one is w for w in inner)]
        return Muon(inner, others, self.matrix_lr, self.lr, self.weight_decay)


@dataclass
class PaperSgd(Recipe):
    """Stathopoulos 5.3: plain SGD, its rate multiplied by `decay` every `decay_epochs`."""

    decay: float = 1 / 3
    decay_epochs: int = 50
    init_range: float = 0.05

    def initialise(self, network: nn.Module) -> None:
        if isinstance(network, Network):
            network.input_mean = network.input_scale = 0.5  # pixels in [-1, 1]
        for layer in network.modules():
            if isinstance(layer, torch.nn.Conv2d | torch.nn.Linear):
                for weights in layer.parameters():
                    torch.nn.init.uniform_(weights, -self.init_range, self.init_range)

    def callbacks(self) -> list[Callback]:
        return [PaperStopping()]

    def optimisers(self, network: nn.Module, steps: int) -> Any:
        optimiser = torch.optim.SGD(network.parameters(), self.lr)
        schedule = StepLR(optimiser, self.decay_epochs, self.decay)
        return {"optimizer": optimiser, "lr_scheduler": schedule}


@dataclass
class OnlineSgd(PaperSgd):
    """The same, but every sample of a batch takes a step of its own. See `loss_in_turn`."""

    def optimisers(self, network: nn.Module, steps: int) -> Any:
        if self.rounds > 1 or not (
            isinstance(network, Network)
            and type(network.architecture) is SimpleCnn
            and not network.dropout
            and type(network.head) in (PlaceCode, OutputCode)
        ):
            raise DemurError(
                "recipe=paper_fast trains only model=simard or cnn, with the place code or ECOC, "
                "no dropout and recipe.rounds of 1. Use recipe=paper."
            )
        return super().optimisers(network, steps)
