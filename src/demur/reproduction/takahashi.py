"""Takahashi and Nishiwaki: GLVQs with and without outliers; and the same for a CNN."""

from dataclasses import replace
from pathlib import Path

import torch

from demur.evaluation import plots
from demur.evaluation.comparison import OUTLIER_BUDGET, Evaluation, Result
from demur.evaluation.report import Report
from demur.reproduction.study import (
    Findings,
    Row,
    Study,
    beats,
    judge,
    matches,
    pct,
    read_runs,
    rejection_row,
    with_interval,
)

_METHODS = {
    "(a) GLVQ": "relative_distance",
    "(b) GLVQ with outliers": "relative_distance",
    "(c) class-modular": "sole_claim",
    "(d) class-modular with outliers": "sole_claim",
}
_TABLE = f"Digit error, and outliers accepted at {OUTLIER_BUDGET:.0%} digit rejection (oracle)"


def _row(evaluation: Evaluation, together: Row) -> Row:
    best, certified = evaluation.best, rejection_row(evaluation.best)
    kinds = Report(evaluation).outlier_kinds
    return {
        "digit error": with_interval(best, "error"),
        "digit AURC": pct(best.row["aurc"], 4),
        **{kind: pct(best.outliers_accepted(OUTLIER_BUDGET, mask)) for kind, mask in kinds.items()},
        **together,
        **{name: cell for name, cell in certified.items() if name.startswith("certified")},
        "certified: outliers accepted": pct(best.row["outliers_accepted"]),
    }


def _glvq(folder: Path) -> Findings:
    found = Findings()
    runs = zip(_METHODS.items(), read_runs(folder / "methods"), strict=True)
    judged = {name: judge([run], [rule]) for (name, rule), run in runs}
    results = [replace(one.best, name=name) for name, one in judged.items()]
    accepted = [one.outliers_accepted(OUTLIER_BUDGET) for one in results]
    found.tables[_TABLE] = {
        name: _row(one, {"all kinds": pct(share)})
        for (name, one), share in zip(judged.items(), accepted, strict=True)
    }
    rates = torch.logspace(-3, 0, 60)
    shares = {
        one.name: torch.tensor([one.outliers_accepted(r) for r in rates.tolist()])
        for one in results
    }
    found.figures["Digits (Figure 4)"] = plots.error({one.name: one.curve for one in results[::-1]})
    found.figures["Outliers (Figure 5)"] = plots.outliers(rates, shares)
    _claims(found, next(iter(judged.values())), results, accepted)
    return found


def _claims(found: Findings, any_one: Evaluation, results: list[Result], let: list[float]) -> None:
    """`let` is the share of outliers that each of the methods (a) to (d) lets through."""
    a, b, _, d = results
    found.claim(
        "Method (d) accepts under half the outliers of method (a)",
        (let[3] < let[0] / 2, f"{let[3]:.1%} against {let[0]:.1%}"),
    )
    found.claim(
        "Both (b) and (d) accept under half the outliers of both (a) and (c)",
        (
            max(let[1::2]) < min(let[::2]) / 2,
            f"at most {max(let[1::2]):.1%} against at least {min(let[::2]):.1%}",
        ),
    )
    found.claim("Method (d) reads digits as well as (a)", matches(any_one, d, a, "error"))
    found.claim("Method (d) rejects digits as well as (a)", matches(any_one, d, a))
    better, evidence = beats(any_one, d, [b])
    found.claim("Method (d) rejects digits better than (b)", (better, evidence))
    found.claim(
        "Method (d) is the best of the four",
        (
            better and let[3] < min(let[0], let[2]),
            f"against (b) on digits, as above; on outliers, {let[3]:.1%} against {let[1]:.1%}",
        ),
    )


def _cnn(folder: Path) -> Findings:
    found = Findings()
    names = "without outliers", "with outliers"
    judged = [judge([run], ["frm"]) for run in read_runs(folder / "cnn")]
    table = found.tables[_TABLE] = {}
    for name, evaluation in zip(names, judged, strict=True):
        trained_kinds = ~Report(evaluation).outlier_kinds["overlaid"]
        share = evaluation.best.outliers_accepted(OUTLIER_BUDGET, trained_kinds)
        table[name] = _row(evaluation, {"cut, pair and struck": pct(share)})
    return found


STUDIES = {
    "takahashi": Study(
        "Takahashi and Nishiwaki on MNIST", 3, {"methods": "-m experiment=takahashi"}, _glvq
    ),
    "outliers": Study("A CNN trained with outliers", 4, {"cnn": "-m experiment=outliers"}, _cnn),
}
