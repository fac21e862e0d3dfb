"""Bootstrap intervals. Every method meets the same resamples, so differences are paired."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from demur.rejection import Curve


def figures(curve: Curve) -> dict[str, Tensor]:
    return {
        "error": curve.error,
        "aurc": curve.aurc,
        "augrc": curve.augrc,
        "oracle_rejection": curve.rejection_at(1.0),
        "oracle_rejection_999": curve.rejection_at(0.999),
    }


class Bootstrap:
    def __init__(self, samples: int, resamples: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.counts = torch.empty(resamples, samples, dtype=torch.uint8)
        for row in self.counts.numpy():
            row[:] = np.bincount(rng.integers(samples, size=samples), minlength=samples)

    def __call__(self, confidence: Tensor, wrong: Tensor) -> dict[str, Tensor]:
        """Each figure on each resample."""
        chunks = self.counts.split(max(1, 2**18 // len(confidence)))
        results = [figures(Curve.of(confidence, wrong, counts)) for counts in chunks]
        return {name: torch.cat([result[name] for result in results]) for name in results[0]}


def interval(name: str, resampled: Tensor) -> dict[str, float]:
    """The middle 95%."""
    low, high = resampled.quantile(resampled.new_tensor([0.025, 0.975])).tolist()
    return {f"{name}_low": low, f"{name}_high": high}


def add_intervals(
    rows: Mapping[str, dict[str, Any]],
    outcomes: Mapping[str, tuple[Tensor, Tensor]],
    chosen: str,
    resamples: int,
    seed: int,
) -> None:
    """Give each method's row its intervals, from its confidences and which answers were wrong."""
    if not resamples:
        return
    resample = Bootstrap(len(outcomes[chosen][0]), resamples, seed)
    resampled = {name: resample(*outcome) for name, outcome in outcomes.items()}
    for name, row in rows.items():
        for figure, values in resampled[name].items():
            row |= interval(figure, values)
        row |= interval("aurc_excess", resampled[name]["aurc"] - resampled[chosen]["aurc"])
