"""Cakmakov's five cooperation schemes (section 3). Each rejects by the margin of what it fuses."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import torch
import torch.nn.functional as F
from torch import Tensor

from demur.rejection.base import Method, Verdict, by_margin, one_hot
from demur.rejection.fusion.voting import ballots
from demur.rejection.scores import Members
from demur.storage.storable import unfitted


def _rescaled(members: Members) -> Tensor:
    """y [member, sample, class], in [0, 1]."""
    return torch.stack([one.unit() for one in members])


class _Scheme(Method):
    @abstractmethod
    def fuse(self, members: Members) -> Tensor:
        """[sample, class]"""

    def __call__(self, members: Members) -> Verdict:
        return by_margin(self.fuse(members))


@dataclass
class Average(_Scheme):
    """The simple average of the rescaled outputs."""

    def fuse(self, members: Members) -> Tensor:
        return _rescaled(members).mean(0)


@dataclass
class Product(_Scheme):
    """Dempster's rule, as a logarithm: its margin needs no normaliser and never saturates."""

    floor: float = 1e-3  # keeps one member's 0 from being a veto

    def fuse(self, members: Members) -> Tensor:
        return (_rescaled(members) + self.floor).log().sum(0)


@dataclass
class BayesFusion(_Scheme):
    """The product of P(class | member's answer), read from confusion matrices."""

    smoothing: float = 0.5
    log_beliefs: Tensor = unfitted()  # [member, answer, true class]

    def fit(self, members: Members, labels: Tensor) -> Self:
        truth = one_hot(labels, members[0].classes).double()
        counts = ballots(members).double().mT @ truth + self.smoothing
        self.log_beliefs = (counts / counts.sum(2, keepdim=True)).log()
        return self

    def fuse(self, members: Members) -> Tensor:
        return (ballots(members).double() @ self.log_beliefs).sum(0)


@dataclass
class GeneralisedCommittee(_Scheme):
    """The weighted sum of least squared error, from the correlation of the members' errors."""

    weights: Tensor = unfitted()

    def fit(self, members: Members, labels: Tensor) -> Self:
        errors = (_rescaled(members) - one_hot(labels, members[0].classes).double()).flatten(1)
        correlation = errors @ errors.T / len(labels)
        # Members that err alike make the matrix singular.
        ridge = (1e-6 * correlation.trace() + 1e-12) * torch.eye(len(members))
        weights = torch.linalg.inv(correlation + ridge).sum(1)
        self.weights = weights / weights.sum()
        return self

    def fuse(self, members: Members) -> Tensor:
        return (self.weights[:, None, None] * _rescaled(members)).sum(0)


@dataclass
class Stacking(_Scheme):
    """An MLP over all the members' outputs: 20-15-10 for two members and ten classes."""

    hidden_per_class: float = 1.5
    steps: int = 150
    inner: Tensor = unfitted()  # each layer's last row is its bias
    outer: Tensor = unfitted()

    def fit(self, members: Members, labels: Tensor) -> Self:
        classes, generator = members[0].classes, torch.Generator().manual_seed(0)
        inputs, hidden = self._inputs(members), round(self.hidden_per_class * classes)
        self.inner = 0.05 * torch.randn(inputs.shape[1] + 1, hidden, generator=generator)
        self.outer = 0.05 * torch.randn(hidden + 1, classes, generator=generator)
        # Starting as the average, it only has to learn where to depart from it.
        self.inner[:-1] += torch.eye(classes, hidden).repeat(len(members), 1) / len(members)
        self.outer[:-1] += 6 * torch.eye(hidden, classes)
        with torch.enable_grad():
            layers = [self.inner.requires_grad_(), self.outer.requires_grad_()]
            optimiser = torch.optim.AdamW(layers, lr=0.005)
            for _ in range(self.steps):
                batch = torch.randint(len(labels), (512,), generator=generator)
                optimiser.zero_grad()
                F.cross_entropy(self._forward(inputs[batch]), labels[batch]).backward()
                optimiser.step()
        self.inner, self.outer = self.inner.detach(), self.outer.detach()
        return self

    def fuse(self, members: Members) -> Tensor:
        return self._forward(self._inputs(members))

    @staticmethod
    def _inputs(members: Members) -> Tensor:
        return torch.cat([one.unit() for one in members], dim=1).float()

    def _forward(self, inputs: Tensor) -> Tensor:
        hidden = (inputs @ self.inner[:-1] + self.inner[-1]).tanh()
        return hidden @ self.outer[:-1] + self.outer[-1]
