"""Exact rejection curves and the figures read from them."""

from dataclasses import dataclass

import torch
from torch import Tensor

from demur.errors import DemurError
from demur.rejection.base import Verdict


@dataclass(frozen=True)
class Curve:
    """One point for each distinct confidence, the highest first, so that ties move together.

    >>> confidence = torch.tensor([0.9, 0.8, 0.8, 0.6, 0.5, 0.5, 0.3, 0.1])
    >>> curve = Curve.of(confidence, wrong=torch.tensor([0, 0, 0, 0, 1, 0, 0, 1]))
    >>> round(float(curve.aurc), 6), float(curve.rejection_at(1.0))
    (0.064732, 0.5)

    The counts may have leading dimensions, as for bootstrap resamples; the figures then do too.
    """

    thresholds: Tensor  # [point]
    accepted: Tensor  # [..., point]: the samples at or above each threshold
    errors: Tensor  # [..., point]: the wrong ones among them

    @classmethod
    def of(cls, confidence: Tensor, wrong: Tensor, counts: Tensor | None = None) -> "Curve":
        """The curve of [sample]. `counts` [..., sample] says how often each sample is present."""
        if not len(confidence) or confidence.isnan().any():
            raise DemurError("A rejection curve needs samples, and confidences that are not NaN.")
        ordered, order = confidence.sort(descending=True)
        thresholds, ties = ordered.unique_consecutive(return_counts=True)
        ends, wrong = ties.cumsum(0) - 1, wrong[order]
        real = torch.float32 if confidence.device.type == "mps" else torch.float64
        if counts is None:
            return cls(thresholds, (ends + 1).to(real), wrong.cumsum(0)[ends].to(real))
        counts = counts[..., order].to(real)
        return cls(thresholds, counts.cumsum(-1)[..., ends], (counts * wrong).cumsum(-1)[..., ends])

    @classmethod
    def judging(cls, verdict: Verdict, labels: Tensor) -> "Curve":
        return cls.of(verdict.confidence, verdict.label != labels)

    @property
    def coverage(self) -> Tensor:
        return self.accepted / self.accepted[..., -1:]

    @property
    def rejection(self) -> Tensor:
        return (self.accepted[..., -1:] - self.accepted) / self.accepted[..., -1:]

    @property
    def risk(self) -> Tensor:
        """The error among the accepted."""
        return self.errors / self.accepted.clamp(min=1)

    @property
    def reliability(self) -> Tensor:
        return 1 - self.risk

    @property
    def sensitivity(self) -> Tensor:
        """The share of right answers that are accepted (Stathopoulos Eq. 3.4)."""
        right = self.accepted - self.errors
        return right / right[..., -1:].clamp(min=1)

    @property
    def false_positive_rate(self) -> Tensor:
        """The share of wrong answers that are accepted (Stathopoulos Eq. 3.6)."""
        return self.errors / self.errors[..., -1:].clamp(min=1)

    @property
    def error(self) -> Tensor:
        """The error with nothing rejected."""
        return self.errors[..., -1] / self.accepted[..., -1].clamp(min=1)

    @property
    def aurc(self) -> Tensor:
        """The area under risk against coverage, extended flat to coverage 0."""
        risk, coverage = self.risk, self.coverage
        return torch.trapezoid(risk, coverage) + risk[..., 0] * coverage[..., 0]

    @property
    def augrc(self) -> Tensor:
        """The area under accepted errors over all samples against coverage, from the origin."""
        share, coverage = self.errors / self.accepted[..., -1:], self.coverage
        return torch.trapezoid(share, coverage) + share[..., 0] * coverage[..., 0] / 2

    def rejection_at(self, reliability: float) -> Tensor:
        """The least rejection that reaches a reliability. Read on test, it is an oracle figure."""
        reached = self.errors <= (1 - reliability) * self.accepted + 1e-9
        total = self.accepted[..., -1]
        return (total - (self.accepted * reached).amax(-1)) / total

    def corners(self, limit: int) -> Tensor:
        """The points on either side of each error, which fix the curve; thinned to `limit`."""
        turns = torch.ones_like(self.thresholds, dtype=torch.bool)
        steps = self.errors.diff() > 0
        turns[1:-1] = steps[:-1] | steps[1:]
        points = turns.nonzero()[:, 0]
        # Squaring keeps more of the confident errors, which decide high reliability.
        kept = torch.linspace(0, 1, limit, device=points.device).square() * (len(points) - 1)
        return points if len(points) <= limit else points[kept.round().long().unique()]
