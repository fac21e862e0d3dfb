"""A study: training commands, and an analysis of the runs that they leave."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from torch import Tensor

from demur.evaluation.bootstrap import Bootstrap, interval
from demur.evaluation.committee import Committee
from demur.evaluation.comparison import Evaluation, Protocol, Result, compare
from demur.evaluation.run_scores import RunScores
from demur.evaluation.sources import find_scores, read_run_scores
from demur.rejection import ErrorBudget, Scores

# A figure, [mean, deviation], [figure, low, high], or words. Rates are in percent.
Cell = float | list[float] | str
Row = dict[str, Cell]
_FIGURES = {
    "aurc": ("AURC", 4),
    "error": ("error", 2),
    "oracle_rejection": ("oracle rejection at zero error", 2),
}
NO_GAP = "no clear gap"
_GAPS = {-1: "clearly lower", 0: NO_GAP, 1: "clearly higher"}


@dataclass
class Findings:
    tables: dict[str, dict[str, Row]] = field(default_factory=dict)
    claims: list[tuple[str, bool, str]] = field(default_factory=list)  # claim, held, evidence
    figures: dict[str, bytes] = field(default_factory=dict)

    def claim(self, text: str, outcome: tuple[bool, str]) -> None:
        self.claims.append((text, bool(outcome[0]), outcome[1]))


@dataclass(frozen=True)
class Study:
    title: str
    minutes: int
    steps: dict[str, str]  # the folder of each run or sweep, and its overrides
    analyse: Callable[[Path], Findings]


def read_runs(source: Path) -> list[RunScores]:
    return [read_run_scores(path) for path in find_scores(source)]


def judge(
    members: Sequence[RunScores], methods: Sequence[str], max_error: float = 0.001, **protocol: Any
) -> Evaluation:
    goal = ErrorBudget(max_error)
    return compare(Committee(list(members)), Protocol(goal, methods[0], only=methods, **protocol))


def pct(share: Any, digits: int = 2) -> Cell:
    return "none" if math.isnan(share) else round(100 * float(share), digits)


def error_of(scores: Scores, labels: Tensor) -> Cell:
    return pct((scores.predicted() != labels).double().mean())


def over_seeds(shares: Sequence[float]) -> Cell:
    spread = [statistics.stdev(shares)] if len(shares) > 1 else []
    return [round(100 * value, 2) for value in (statistics.mean(shares), *spread)]


def with_interval(result: Result, name: str, digits: int = 2) -> Cell:
    return [round(100 * result.row[name + end], digits) for end in ("", "_low", "_high")]


def rejection_row(result: Result) -> Row:
    """The oracle figures, with the calibrated ones beside them."""
    row, nearest = result.row, result.rejector.threshold.best_max_error
    return {
        "error": with_interval(result, "error"),
        "AURC": with_interval(result, "aurc", 4),
        "oracle rejection, 99.9%": pct(row["oracle_rejection_999"]),
        "oracle rejection, no error": pct(row["oracle_rejection"]),
        "certified: rejection": f"none below {100 * nearest:g}"
        if nearest
        else pct(row["rejection"]),
        "certified: error left": pct(1 - row["reliability"], 3),
    }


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
