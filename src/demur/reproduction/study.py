"""A study: training commands, and an analysis of the runs that they leave."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from torch import Tensor

from demur.errors import CannotFit
from demur.evaluation.comparison import Evaluation, Protocol, Result, compare
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.inputs.sources import find_scores, read_run_scores
from demur.rejection import Curve, ErrorBudget, Method, Scores, catalogue
from demur.reproduction.claims import Claim, Systems
from demur.reproduction.outcomes import Outcome

# A figure, [mean, deviation], [figure, low, high], or words. Rates are in percent.
Cell = float | list[float] | str
Row = dict[str, Cell]


@dataclass
class Findings:
    tables: dict[str, dict[str, Row]] = field(default_factory=dict)
    claims: list[tuple[str, bool, str]] = field(default_factory=list)  # 0.1.0's; see Study.claims
    figures: dict[str, bytes] = field(default_factory=dict)

    def claim(self, text: str, outcome: tuple[bool, str]) -> None:
        self.claims.append((text, bool(outcome[0]), outcome[1]))


@dataclass(frozen=True)
class Study:
    """`analyse` makes the tables from the study's folder, and `systems` reads one training's."""

    title: str
    minutes: int  # on two cores
    steps: dict[str, str]  # the folder of each run or sweep, and its overrides
    analyse: Callable[[Path], Findings]
    claims: Sequence[Claim] = ()
    systems: Callable[[Path], Systems] = lambda _: {}
    folds: bool = False  # whether each training has its own test digits
    runs_of: str = ""  # another study of the same steps, whose folder it shares
    rounds: int = 1  # how often each fold is trained. The folders hold one round after another.


TRAININGS = 3
FOLDS = 7  # Each leaves 60,000 of MNIST's digits outside it, as the official split does.
ROUNDS = 2  # Much of an AURC's noise is the luck of one training, which a second one halves.
LEAN = "rejection.resamples=0"  # The analysis makes its own intervals.


def repeated(steps: Callable[[int], Mapping[str, str]], count: int = TRAININGS) -> dict[str, str]:
    """The steps of each training, in numbered folders."""
    return {f"{n}/{name}": f"{one} {LEAN}" for n in range(count) for name, one in steps(n).items()}


def reseeded(steps: Mapping[str, str], folds: bool = False, rounds: int = 1) -> dict[str, str]:
    """The same steps in every training, with a new seed and perhaps on a new fold."""

    def own(n: int) -> dict[str, str]:
        fold = f" data.folds={FOLDS} data.fold={n % FOLDS}" if folds else ""
        return {name: f"{one}{fold} seed={100 + n}" for name, one in steps.items()}

    return repeated(own, rounds * (FOLDS if folds else TRAININGS))


def trainings(folder: Path) -> list[Path]:
    """A study's numbered folders, or its own if it has none."""
    numbered = (one for one in folder.glob("*") if one.name.isdecimal())
    return sorted(numbered, key=lambda one: int(one.name)) or [folder]


def read_runs(source: Path) -> list[RunScores]:
    return [read_run_scores(path) for path in find_scores(source)]


def judge(
    members: Sequence[RunScores], methods: Sequence[str], max_error: float = 0.001, **protocol: Any
) -> Evaluation:
    goal = ErrorBudget(max_error)
    return compare(Committee(list(members)), Protocol(goal, methods[0], only=methods, **protocol))


def outcome(method: Method, runs: Sequence[RunScores]) -> Outcome:
    """Of a fitted method, on test."""
    committee = Committee(list(runs))
    label, confidence = method(committee.members("test"))
    outliers = method(committee.outliers).confidence if committee.outliers else None
    return Outcome(confidence, label != committee.labels("test"), outliers)


def fitted(
    runs: Sequence[RunScores],
    names: Iterable[str],
    fit_on: str = "val",
    extra: Mapping[str, catalogue.Rule] | None = None,
) -> dict[str, Method]:
    """The named methods, less any that have nothing to learn from."""
    committee, known, found = Committee(list(runs)), catalogue.methods(len(runs), extra), {}
    split = fit_on if committee.has(fit_on) else "train"
    for name in names:
        with suppress(CannotFit):
            found[name] = known[name].fit(committee.members(split), committee.labels(split))
    return found


def outcomes(runs: Sequence[RunScores], names: Iterable[str], **fit: Any) -> dict[str, Outcome]:
    return {name: outcome(one, runs) for name, one in fitted(runs, names, **fit).items()}


def under_rule(method: Method, runs: Sequence[RunScores]) -> Outcome:
    """At the threshold that the method's paper fixes."""
    assert method.own_threshold is not None
    return outcome(method, runs).at(method.own_threshold)


def best_member(runs: Sequence[RunScores], criterion: str, **fit: Any) -> Outcome | None:
    """That of the member with the least validation AURC, if any has one."""
    members = [(one, run) for run in runs for one in fitted([run], [criterion], **fit).values()]
    if not members or "val" not in runs[0].splits:
        return None

    def val_aurc(member: tuple[Method, RunScores]) -> float:
        scores, labels = member[1].splits["val"]
        return float(Curve.judging(member[0]([scores]), labels).aurc)

    method, run = min(members, key=val_aurc)
    return outcome(method, [run])


def pct(share: Any, digits: int = 2) -> Cell:
    return "none" if math.isnan(share) else round(100 * float(share), digits)


def error_of(scores: Scores, labels: Tensor) -> Cell:
    return pct((scores.predicted() != labels).double().mean())


def over_seeds(shares: Sequence[float], digits: int = 2) -> Cell:
    """
    >>> over_seeds([0.01, 0.03]), over_seeds([0.01, math.nan])
    ([2.0, 1.41], 'none')
    """
    if any(map(math.isnan, shares)):  # as when a rule accepts nothing
        return "none"
    spread = [statistics.stdev(shares)] if len(shares) > 1 else []
    return [round(100 * value, digits) for value in (statistics.mean(shares), *spread)]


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
