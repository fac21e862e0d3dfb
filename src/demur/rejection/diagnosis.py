"""Signs that scores or labels are not what they were taken for."""

from collections.abc import Sequence

from torch import Tensor

from demur.errors import DemurError
from demur.rejection.scores import Scores, confusions, rows_sum_to_one
from demur.tables.diagnosis import FEWEST, question_one_label

_RANGES = {
    "probabilities": "probabilities that sum to 1",
    "unit": "between 0 and 1",
    "signed": "between -1 and 1",
    "negative": "negated distances",
    "any": "not probabilities",
}


def _rows_in_range(values: Tensor) -> dict[str, Tensor]:
    low, high = values.amin(-1), values.amax(-1)
    return {
        "probabilities": rows_sum_to_one(values),
        "unit": (low >= -0.01) & (high <= 1.01),
        "signed": (low >= -1.01) & (high <= 1.01),
        "negative": high <= 0,
    }


def range_of(scores: Scores) -> str:
    """What later scores must look like to be of the same kind as these."""
    rows = _rows_in_range(scores.plain)
    possible = {
        "probabilities": ["probabilities", "unit"],
        "memberships": ["unit"],
        "tanh": ["signed"],
        "distances": ["negative"],
    }.get(scores.kind, [])
    if found := [name for name in possible if rows[name].all()]:
        return found[0]
    return "any" if rows["probabilities"].double().mean() < 0.5 else ""


def require_range(scores: Scores, expected: str) -> None:
    """Refuse scores of which most rows are plainly of another kind."""
    if not expected or not scores.samples:
        return
    rows = _rows_in_range(scores.plain)
    # A row or two of logits may sum to 1 by chance.
    sum_to_one = scores.samples * (scores.classes - 1) >= 8 and rows["probabilities"].all()
    if expected in ("any", "signed") and sum_to_one:
        found = "are probabilities"
    elif expected != "any" and rows[expected].double().mean() < 0.5:
        found = f"run from {scores.plain.min():.3g} to {scores.plain.max():.3g}"
    else:
        return
    raise DemurError(
        f"This rejector was set up on scores that are {_RANGES[expected]}, but these {found}. "
        "Its threshold holds only for the same kind: convert them, or calibrate a new one."
    )


def question_scores(scores: Scores, labels: Tensor, classes: Sequence[str]) -> str:
    """A question about the likely cause, if the labels or the error make no sense."""
    if len(labels) < FEWEST:
        return ""
    if (labels == labels[0]).all():
        return question_one_label(classes[int(labels[0])])
    answers, size = scores.predicted(), scores.classes
    right = float((answers == labels).double().mean())
    answered, labelled = (one.bincount(minlength=size) / len(one) for one in (answers, labels))
    chance = float(answered @ labelled)
    if right > 0.7 or right - chance > 0.1 * (1 - chance):
        return ""
    lead = f"The error is {1 - right:.0%}, no better than guessing."
    good = (1 + float(labelled.max())) / 2  # halfway from the best guess to no error
    if (scores.plain.argmin(1) == labels).double().mean() > good:
        either = "Are the two classes swapped, or are" if size == 2 else "Are"
        return (
            f"{lead} The lowest score is usually the right one. {either} the scores distances "
            "or losses? Negate them, so that higher means more likely."
        )
    shifts = ((labels - answers) % size).bincount() / len(labels)
    if shifts.max() > good:
        shift = (int(shifts.argmax()) + size // 2) % size - size // 2
        return f"{lead} Are the labels shifted? Most are {shift:+d} classes from the answer."
    if size <= 1000 and confusions(labels, answers, size).amax(0).sum() / len(labels) > good:
        return f"{lead} Are the columns in another order than their classes? Each fits another."
    if answered.max() > 0.9:
        return (
            f"{lead} Nearly every answer is {classes[int(answered.argmax())]!r}. Is that column "
            "no class at all, or did the model learn nothing?"
        )
    return (
        f"{lead} Are the labels from the right column, and in the order of the samples? "
        "Or has the model not been trained for long enough?"
    )
