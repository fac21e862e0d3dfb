"""A study: training commands, and an analysis of the runs that they leave."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from demur.evaluation.bootstrap import Bootstrap, interval
from demur.evaluation.comparison import Evaluation, Protocol, Result, compare
from demur.evaluation.panel import Panel
from demur.evaluation.sheets import Sheet
from demur.evaluation.sources import find_scores, read_sheet
from demur.rejection import ErrorBudget

# A figure, [mean, deviation], [figure, low, high], or words. Rates are in percent.
Cell = float | list[float] | str
Row = dict[str, Cell]


@dataclass
class Findings:
    tables: dict[str, dict[str, Row]] = field(default_factory=dict)
    claims: list[tuple[str, bool, str]] = field(default_factory=list)  # claim, held, evidence
    figures: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    title: str
    minutes: int
    steps: dict[str, str]  # the folder of each run or sweep, and its overrides
    analyse: Callable[[Path], Findings]


def sheets(source: Path) -> list[Sheet]:
    return [read_sheet(path) for path in find_scores(source)]


def judge(
    members: Sequence[Sheet], methods: Sequence[str], max_error: float = 0.001, **protocol: Any
) -> Evaluation:
    goal = ErrorBudget(max_error)
    return compare(Panel(list(members)), Protocol(goal, methods[0], only=methods, **protocol))


def pct(share: Any, digits: int = 2) -> Cell:
    return "none" if math.isnan(share) else round(100 * float(share), digits)


def over_seeds(shares: Sequence[float]) -> Cell:
    spread = [statistics.stdev(shares)] if len(shares) > 1 else []
    return [round(100 * value, 2) for value in (statistics.mean(shares), *spread)]


def with_interval(result: Result, name: str, digits: int = 2) -> Cell:
    return [round(100 * result.row[name + end], digits) for end in ("", "_low", "_high")]


def rejection_row(result: Result) -> Row:
    """The oracle figures, with the calibrated ones beside them."""
    row = result.row
    return {
        "error": with_interval(result, "error"),
        "AURC": with_interval(result, "aurc", 4),
        "oracle rejection, 99.9%": pct(row["oracle_rejection_999"]),
        "oracle rejection, no error": pct(row["oracle_rejection"]),
        "certified: rejection": pct(row["rejection"]),
        "certified: error left": pct(1 - row["reliability"], 3),
    }


def beats(
    evaluation: Evaluation, first: Result, rivals: Sequence[Result], figure: str = "aurc"
) -> tuple[bool, str]:
    """Whether `first` is clearly lower than its strongest rival, by a paired bootstrap."""
    rival = min(rivals, key=lambda one: one.row[figure])
    labels = evaluation.panel.labels("test")
    resample = Bootstrap(len(labels), 200, seed=0)
    ours, theirs = (
        resample(one.verdict.confidence, one.verdict.label != labels)[figure]
        for one in (first, rival)
    )
    low, high = interval(figure, ours - theirs).values()
    digits = 4 if figure == "aurc" else 2
    verdict = "clearly lower" if high < 0 else "clearly higher" if low > 0 else "no clear gap"
    return high < 0, (
        f"{'AURC' if figure == 'aurc' else figure} {first.row[figure]:.{digits}%} for {first.name} "
        f"against {rival.row[figure]:.{digits}%} for {rival.name}: {verdict}"
    )
