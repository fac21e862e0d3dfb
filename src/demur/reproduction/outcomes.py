"""What a system did with each test sample, and the figures that claims are made about."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import torch
from torch import Tensor

from demur.evaluation.results import OUTLIER_BUDGET
from demur.guarantee.graded import is_accepted
from demur.rejection import Curve
from demur.rejection.base import NEVER
from demur.reproduction.verdicts import ERROR_MARGIN, REJECTION_MARGIN


@dataclass(frozen=True, eq=False)
class Outcome:
    confidence: Tensor  # [sample]; NEVER where it is rejected outright
    wrong: Tensor  # [sample]
    outliers: Tensor | None = None  # the confidence of each

    @cached_property
    def accepted(self) -> Tensor:
        """At the lowest threshold."""
        return self.confidence > NEVER

    def at(self, threshold: float) -> "Outcome":
        """The same under a rule that rejects everything below a threshold."""
        kept = self.confidence.double().masked_fill(self.confidence < threshold, NEVER)
        return replace(self, confidence=kept)


class Draws(NamedTuple):
    """How often each sample is present in each resample."""

    digits: Tensor  # [resample, sample]
    outliers: Tensor  # [resample, outlier]
    reach: float = 1.0  # the coverage that every system in the comparison can reach


class Figure(NamedTuple):
    title: str
    margin: float
    of: Callable[[Outcome, Draws], Tensor]  # [resample]


def _share(counted: Tensor, draws: Draws, among: Tensor | None = None) -> Tensor:
    among = torch.ones_like(counted) if among is None else among
    sums = draws.digits.double() @ torch.stack([counted & among, among], 1).double()
    return sums[:, 0] / sums[:, 1]


def _curve(outcome: Outcome, draws: Draws) -> Curve:
    return Curve.of(outcome.confidence, outcome.wrong, draws.digits)


def area_to(curve: Curve, reach: float) -> Tensor:
    """The mean error among the accepted over coverage from 0 to `reach`. To 1 it is the AURC."""
    if reach == 1:
        return curve.aurc
    risk, coverage = curve.risk, curve.coverage
    widths = coverage.clamp(max=reach).diff()
    rises = risk.diff() * widths / coverage.diff().clamp(min=1e-12)
    first = risk[..., 0] * coverage[..., 0].clamp(max=reach)
    return (first + (widths * (risk[..., :-1] + rises / 2)).sum(-1)) / reach


def _outliers_accepted(outcome: Outcome, draws: Draws) -> Tensor:
    assert outcome.outliers is not None
    curve = _curve(outcome, draws)
    thresholds = curve.thresholds[(curve.rejection > OUTLIER_BUDGET + 1e-12).sum(-1)]
    passed = is_accepted(outcome.outliers, thresholds[:, None])
    return (passed * draws.outliers).double().sum(1) / draws.outliers.sum(1)


ERROR = Figure("error", ERROR_MARGIN, lambda one, draws: _share(one.wrong, draws))
ERROR_LEFT = Figure(
    "error among the accepted",
    ERROR_MARGIN,
    lambda one, draws: _share(one.wrong, draws, among=one.accepted),
)
MISREAD = Figure(
    "wrong and accepted", ERROR_MARGIN, lambda one, draws: _share(one.wrong & one.accepted, draws)
)
UNREAD = Figure(
    "wrong or rejected", ERROR_MARGIN, lambda one, draws: _share(one.wrong | ~one.accepted, draws)
)
OUTLIERS_ACCEPTED = Figure(
    f"outliers accepted at {OUTLIER_BUDGET:.0%} rejection (oracle)",
    ERROR_MARGIN,
    _outliers_accepted,
)
AURC = Figure("AURC", REJECTION_MARGIN, lambda one, draws: area_to(_curve(one, draws), draws.reach))
REJECTED = Figure("rejection", REJECTION_MARGIN, lambda one, draws: _share(~one.accepted, draws))
REJECTED_AT_999 = Figure(
    "rejection for 99.9% (oracle)",
    REJECTION_MARGIN,
    lambda one, draws: _curve(one, draws).rejection_at(0.999),
)
