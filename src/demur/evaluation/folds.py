"""Cross-validated figures: every sample once, as answered by the fold that held it out."""

import math
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from demur.evaluation.bootstrap import add_intervals, figures
from demur.evaluation.measures import ranking_measures
from demur.evaluation.results import Comparison, Result, operating_point
from demur.rejection import Curve
from demur.rejection.base import NEVER

CHOSEN = "chosen"  # the row of whichever method each fold chose on its own validation data


def pooled_rows(
    folds: Sequence[Comparison], resamples: int = 0, seed: int = 0
) -> list[dict[str, Any]]:
    """The rows of results.csv, for the methods that every fold could fit."""
    by_name = [
        {CHOSEN: fold.best, **fold.results} | {one.name: one for one in fold.members}
        for fold in folds
    ]
    labels = torch.cat([fold.panel.labels("test") for fold in folds])
    rows, outcomes = {}, {}
    for name in (name for name in by_name[0] if all(name in fold for fold in by_name)):
        results = [fold[name] for fold in by_name]
        wrong = torch.cat([one.verdict.label for one in results]) != labels
        confidence = torch.cat([_ranks(one.verdict.confidence) for one in results])
        rows[name], outcomes[name] = _row(name, results, confidence, wrong), (confidence, wrong)
    add_intervals(rows, outcomes, CHOSEN, resamples, seed)
    return list(rows.values())


def _ranks(confidence: Tensor) -> Tensor:
    """Each fold has a scale of its own. By rank, a threshold rejects the same share of each."""
    values = confidence.contiguous()
    below = torch.searchsorted(values.sort().values, values).double()
    return torch.where(values > NEVER, below / len(values), NEVER)


def _row(name: str, results: list[Result], confidence: Tensor, wrong: Tensor) -> dict[str, Any]:
    curve = Curve.of(confidence, wrong)
    thresholds = [one.rejector.threshold for one in results]
    # A fold with no threshold rejects everything, as its recognizer would.
    accepted = torch.cat([one.verdict.accepted(one.rejector.threshold.value) for one in results])
    return {
        "method": name,
        "samples": len(wrong),
        **{key: float(value) for key, value in figures(curve).items()},
        **operating_point(wrong, accepted if any(one.is_set for one in thresholds) else None),
        "certified": all(one.certified for one in thresholds),
        "val_aurc": math.fsum(one.val_aurc for one in results) / len(results),
        "chosen": name == CHOSEN,
        **ranking_measures(curve),
    }
