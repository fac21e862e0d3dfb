"""Cakmakov's rules over two members' top two answers, and the two-stage system (sections 4, 5).

The first member is the paper's structural classifier, a, and the second its statistical one, b.
"""

from dataclasses import dataclass, field
from typing import Self

import torch
from torch import Tensor

from demur.errors import require_choice
from demur.rejection.base import Method, Verdict
from demur.rejection.fusion.combination import GeneralisedCommittee
from demur.rejection.scores import Members, Scores
from demur.storage.storable import unfitted


def top_two(scores: Scores) -> tuple[Tensor, Tensor, Tensor]:
    """The first answer, the second, and the difference between their outputs."""
    values, answers = scores.plain.topk(2, dim=1)
    return answers[:, 0], answers[:, 1], values[:, 0] - values[:, 1]


def margin_statistics(scores: Scores, labels: Tensor) -> Tensor:
    """Table 5: [first or second answer is the right one, mean or deviation] of the difference."""
    first, second, difference = top_two(scores)
    groups = difference[first == labels], difference[second == labels]
    # With no such samples the statistics are NaN, and the event never occurs.
    return torch.stack(
        [torch.stack([one.mean(), (one - one.mean()).square().mean().sqrt()]) for one in groups]
    )


@dataclass
class TopTwoRule(Method):
    """A rule of Table 7. The events of Table 6 hold within `spread` deviations of their means."""

    rule: int = 1
    spread: float = 0.2
    statistics: Tensor = unfitted()

    def __post_init__(self) -> None:
        require_choice("The top-two rule", self.rule, (1, 2, 3, 4))

    def applies(self, members: Members) -> bool:
        return len(members) == 2

    def fit(self, members: Members, labels: Tensor) -> Self:
        self.statistics = torch.stack([margin_statistics(one, labels) for one in members])
        return self

    def __call__(self, members: Members) -> Verdict:
        (a1, a2, d1), (b1, b2, d2) = map(top_two, members)
        (f1, f2), (g1, g2) = (
            ((difference - known[:, :1]).abs() <= self.spread * known[:, 1:]).unbind()
            for difference, known in zip((d1, d2), self.statistics, strict=True)
        )
        agree, b2_is_a1, a2_is_b1 = a1 == b1, b2 == a1, a2 == b1
        clauses = {
            1: [(agree, b1), (g2 & f1 & b2_is_a1, b2), (f2 & g1 & a2_is_b1, a2)],
            2: [(g1 | agree, b1), (f1, a1), ((g2 | f1) & b2_is_a1, b2), ((f2 | g1) & a2_is_b1, a2)],
            3: [(g1 & agree, b1), (f1, a1), (g2 & b2_is_a1, b2), (f2 & a2_is_b1, a2)],
            4: [(g1 | agree, b1), (f1, a1), (g2 | b2_is_a1, b2), (f2 | a2_is_b1, a2)],
        }[self.rule]
        label, accepted = b1, torch.zeros_like(agree)
        for holds, answer in reversed(clauses):  # so that the first clause has the last word
            label, accepted = torch.where(holds, answer, label), accepted | holds
        return Verdict(label, accepted.to(d1.dtype))

    @property
    def own_threshold(self) -> float:
        return 1.0


@dataclass
class TwoStage(Method):
    """The rule answers first. The generalised committee takes the rest, if it leads by `margin`.

    The paper does not say how its second stage rejects; the margin is ours.
    """

    first: TopTwoRule = field(default_factory=TopTwoRule)
    second: GeneralisedCommittee = field(default_factory=GeneralisedCommittee)
    margin: float = 0.25

    def applies(self, members: Members) -> bool:
        return self.first.applies(members)

    def fit(self, members: Members, labels: Tensor) -> Self:
        self.first.fit(members, labels)
        self.second.fit(members, labels)
        return self

    def __call__(self, members: Members) -> Verdict:
        ruled, fused = self.first(members), self.second(members)
        settled = ruled.confidence > 0
        # What the rule settled ranks above the rest, so a low threshold only moves stage two.
        confidence = fused.confidence + 2 * ruled.confidence
        return Verdict(torch.where(settled, ruled.label, fused.label), confidence)

    @property
    def own_threshold(self) -> float:
        return self.margin
