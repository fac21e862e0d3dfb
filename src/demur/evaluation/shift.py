"""A method on another data set, at the threshold that it was certified with."""

import math
from collections.abc import Mapping
from typing import Any

from torch import Tensor

from demur.evaluation.measures import auroc
from demur.guarantee.certificate import Threshold, as_percent
from demur.guarantee.proofs import upper_bound
from demur.rejection import Curve, Verdict

_CONFIDENCE = 0.95
_WORDS = {
    "survived": "The promise of {} survived.",
    "broken": "The promise of {} did not survive: that is more than chance.",
    "undecided": "That is too few to tell whether the promise of {} survived.",
}


def shift_row(verdict: Verdict, labels: Tensor, threshold: Threshold) -> dict[str, Any]:
    """The columns of results.csv."""
    curve, accepted = Curve.judging(verdict, labels), verdict.accepted(threshold.value)
    missed = (verdict.label != labels) & accepted
    wrong = missed[accepted]
    row: dict[str, Any] = {
        "samples": len(labels),
        "error": float(curve.error),
        "aurc": float(curve.aurc),
        "auroc": auroc(curve),
        "rejection": 1 - len(wrong) / len(labels) if threshold.is_set else math.nan,
        "reliability": 1 - float(wrong.double().mean()),
        "promise": "",
    }
    if threshold.promised and threshold.max_error is not None:
        groups = [wrong]
        if threshold.goal.get("per_class"):  # That budget is a share of the whole class.
            groups += [missed[labels == label] for label in labels.unique()]
        row["promise"] = _fate(groups, threshold.max_error)
    return {f"shift_{name}": value for name, value in row.items()}


def _fate(groups: list[Tensor], budget: float) -> str:
    """By exact one-sided bounds on the share of each group that is wrong."""
    counts = [(int(wrong.sum()), len(wrong)) for wrong in groups]
    any_group = 1 - (1 - _CONFIDENCE) / len(groups)
    if any(n and 1 - upper_bound(n - wrong, n, any_group) > budget for wrong, n in counts):
        return "broken"
    kept = all(n and upper_bound(wrong, n, _CONFIDENCE) <= budget for wrong, n in counts)
    return "survived" if kept else "undecided"


def in_words(row: Mapping[str, Any], data: str, threshold: Threshold) -> str:
    text = f"On {data} the error is {row['shift_error']:.2%}."
    if not threshold.is_set:
        return f"{text} There is no threshold to test there."
    accepted = round(row["shift_samples"] * (1 - row["shift_rejection"]))
    text += f" The same threshold accepts {accepted:,} of {row['shift_samples']:,}"
    text += f", {1 - row['shift_reliability']:.2%} of them wrongly." if accepted else "."
    if not row["shift_promise"] or threshold.max_error is None:
        return text
    return f"{text} {_WORDS[row['shift_promise']].format(as_percent(threshold.max_error))}"
