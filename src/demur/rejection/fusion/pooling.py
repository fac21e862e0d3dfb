"""The logarithmic opinion pool, for members of any kinds."""

from dataclasses import dataclass, field
from typing import Self

import torch
from torch import Tensor

from demur.rejection.base import Method, Verdict, by_margin
from demur.rejection.criteria.learned import fit_temperature
from demur.rejection.fusion.squinting import view_count
from demur.rejection.scores import Members, Scores


@dataclass
class LogPool(Method):
    """The top-two margin of the mean of log p / T, with a temperature T for each member.

    In a mean of probabilities the least sure member sets the margin. Here every member counts.
    """

    temperatures: list[float] = field(default_factory=list)

    def __call__(self, members: Members) -> Verdict:
        pairs = zip(members, self.temperatures, strict=True)
        return by_margin(torch.stack([self.logits(one) / t for one, t in pairs]).mean(0))

    def fit(self, members: Members, labels: Tensor) -> Self:
        logits = (Scores(self.logits(one)[None]) for one in members)
        self.temperatures = [fit_temperature(one, labels) for one in logits]
        return self

    def logits(self, scores: Scores) -> Tensor:
        return scores.logits().plain


@dataclass
class LogPoolOfViews(LogPool):
    """The same, with each member's log p averaged over its squints."""

    reads_views = True

    def applies(self, members: Members) -> bool:
        return view_count(members) > 1 and super().applies(members)

    def logits(self, scores: Scores) -> Tensor:
        views = (scores.take_views(slice(view, view + 1)) for view in range(scores.views))
        return torch.stack([view.logits().plain for view in views]).mean(0)
