"""How release 0.1.0 tested a claim, for programs that call it. The studies use `claims`."""

from collections.abc import Sequence

from demur.evaluation.bootstrap import Bootstrap, interval
from demur.evaluation.comparison import Evaluation, Result

_FIGURES = {
    "aurc": ("AURC", 4),
    "error": ("error", 2),
    "oracle_rejection": ("oracle rejection at zero error", 2),
}
NO_GAP = "no clear gap"
_GAPS = {-1: "clearly lower", 0: NO_GAP, 1: "clearly higher"}


def beats(
    evaluation: Evaluation, first: Result, rivals: Sequence[Result], figure: str = "aurc"
) -> tuple[bool, str]:
    """Whether `first` is clearly lower than its strongest rival, by a paired bootstrap."""
    rival = min(rivals, key=lambda one: one.row[figure])
    gap, evidence = _gap(evaluation, first, rival, figure)
    return gap < 0, evidence


def trails(evaluation: Evaluation, last: Result, rivals: Sequence[Result]) -> tuple[bool, str]:
    """Whether the AURC of `last` is clearly higher than that of its weakest rival."""
    gap, evidence = _gap(evaluation, last, max(rivals, key=lambda one: one.row["aurc"]), "aurc")
    return gap > 0, evidence


def matches(
    evaluation: Evaluation, first: Result, rival: Result, figure: str = "aurc"
) -> tuple[bool, str]:
    """Whether `first` does as well as `rival`: it is not clearly higher."""
    gap, evidence = _gap(evaluation, first, rival, figure)
    return gap <= 0, evidence


def _gap(evaluation: Evaluation, first: Result, rival: Result, figure: str) -> tuple[int, str]:
    """-1 or 1 if `first` is clearly lower or higher, and otherwise 0; and the same in words."""
    labels = evaluation.panel.labels("test")
    resample = Bootstrap(len(labels), 200, seed=0)
    ours, theirs = (
        resample(one.verdict.confidence, one.verdict.label != labels)[figure]
        for one in (first, rival)
    )
    low, high = interval(figure, ours - theirs).values()
    gap, (title, digits) = (low > 0) - (high < 0), _FIGURES[figure]
    return gap, (
        f"{title} {first.row[figure]:.{digits}%} for {first.name} against "
        f"{rival.row[figure]:.{digits}%} for {rival.name}: {_GAPS[gap]}"
    )


def every(outcomes: Sequence[bool], what: str) -> tuple[bool, str]:
    """For a claim that is checked by counting, with no test of significance."""
    return all(outcomes), f"in {sum(outcomes)} of {len(outcomes)} {what}"
