"""The figures of the literature on failure detection and on calibration. A right answer is the
positive case, and tied confidences move together."""

import math

import torch
from torch import Tensor

from demur.rejection import Curve

_BINS = 15


def ranking_measures(curve: Curve) -> dict[str, float]:
    """Of how well the confidence tells right answers from wrong ones. Some need both kinds."""
    wrong, total = int(curve.errors[-1]), int(curve.accepted[-1])
    ideal = Curve.of(torch.arange(total), torch.arange(total) < wrong)
    found = {
        "auroc": auroc(curve),
        "aupr_success": _average_precision(curve.accepted - curve.errors, curve.accepted),
        "aupr_error": _average_precision(_from_below(curve.errors), _from_below(curve.accepted)),
        "fpr_at_95_tpr": _at(curve.false_positive_rate, curve.sensitivity, 0.95),
    }
    return {
        **{name: value if 0 < wrong < total else math.nan for name, value in found.items()},
        "e_aurc": float(curve.aurc - ideal.aurc),
        **{f"risk_at_{n}": _at(curve.risk, curve.coverage, n / 100) for n in (80, 95)},
    }


def auroc(curve: Curve) -> float:
    if not 0 < curve.errors[-1] < curve.accepted[-1]:
        return math.nan
    height, width = curve.sensitivity, curve.false_positive_rate
    return float(torch.trapezoid(height, width) + height[0] * width[0] / 2)


def _from_below(counts: Tensor) -> Tensor:
    """Running counts from the least confident point up, given those from the most confident."""
    return (counts[-1] - torch.cat([counts.new_zeros(1), counts[:-1]])).flip(0)


def _average_precision(found: Tensor, flagged: Tensor) -> float:
    return float((found.diff(prepend=found.new_zeros(1)) * found / flagged).sum() / found[-1])


def _at(values: Tensor, rising: Tensor, level: float) -> float:
    """At the first point where `rising` reaches the level."""
    return float(values[int((rising[:-1] < level - 1e-12).sum())])


def probability_measures(log_probabilities: Tensor, labels: Tensor) -> dict[str, float]:
    """ECE over 15 bins of equal width, the Brier score summed over the classes, and NLL."""
    probabilities = log_probabilities.exp()
    confidence, answers = probabilities.max(1)
    own = log_probabilities.gather(1, labels[:, None])[:, 0]
    return {
        "ece": calibration_error(confidence, answers != labels),
        "brier": float((probabilities.square().sum(1) - 2 * own.exp() + 1).mean()),
        "nll": float(-own.mean()),
    }


def calibration_error(confidence: Tensor, wrong: Tensor) -> float:
    bins = (confidence * _BINS).long().clamp(max=_BINS - 1)
    gaps = bins.bincount(confidence - (~wrong).to(confidence))
    return float(gaps.abs().sum() / len(wrong))
