"""Takahashi and Nishiwaki: GLVQs with and without outliers; and the same for a CNN."""

from dataclasses import replace
from pathlib import Path

import torch

from demur.evaluation import plots
from demur.evaluation.comparison import OUTLIER_BUDGET, Evaluation
from demur.evaluation.report import Report
from demur.reproduction.study import Findings, Row, Study, beats, judge, pct, sheets, with_interval

_METHODS = {
    "(a) GLVQ": "relative_distance",
    "(b) GLVQ with outliers": "relative_distance",
    "(c) class-modular": "sole_claim",
    "(d) class-modular with outliers": "sole_claim",
}
_TABLE = f"Digit error, and outliers accepted at {OUTLIER_BUDGET:.0%} digit rejection (oracle)"


def _row(evaluation: Evaluation) -> Row:
    best = evaluation.best
    kinds = Report(evaluation).outlier_kinds
    return {
        "digit error": with_interval(best, "error"),
        "digit AURC": pct(best.row["aurc"], 4),
        **{kind: pct(best.outliers_accepted(OUTLIER_BUDGET, mask)) for kind, mask in kinds.items()},
    }


def _glvq(folder: Path) -> Findings:
    found = Findings()
    runs = zip(_METHODS.items(), sheets(folder / "methods"), strict=True)
    judged = {name: judge([sheet], [rule]) for (name, rule), sheet in runs}
    results = [replace(one.best, name=name) for name, one in judged.items()]
    accepted = [one.outliers_accepted(OUTLIER_BUDGET) for one in results]
    found.tables[_TABLE] = {
        name: _row(one) | {"all kinds": pct(share)}
        for (name, one), share in zip(judged.items(), accepted, strict=True)
    }
    rates = torch.logspace(-3, 0, 60)
    shares = {
        one.name: torch.tensor([one.outliers_accepted(r) for r in rates.tolist()])
        for one in results
    }
    found.figures["Digits (Figure 4)"] = plots.error({one.name: one.curve for one in results[::-1]})
    found.figures["Outliers (Figure 5)"] = plots.outliers(rates, shares)
    worse, evidence = beats(next(iter(judged.values())), results[0], results[3:], "error")
    found.claims = [
        (
            "Method (d) accepts under half the outliers of method (a)",
            accepted[3] < accepted[0] / 2,
            f"{accepted[3]:.1%} against {accepted[0]:.1%}",
        ),
        ("Method (d) reads digits as well as method (a)", not worse, evidence),
    ]
    return found


def _cnn(folder: Path) -> Findings:
    found = Findings()
    names = "without outliers", "with outliers"
    judged = [judge([sheet], ["frm"]) for sheet in sheets(folder / "cnn")]
    table = found.tables[_TABLE] = {}
    for name, evaluation in zip(names, judged, strict=True):
        trained_kinds = ~Report(evaluation).outlier_kinds["overlaid"]
        share = evaluation.best.outliers_accepted(OUTLIER_BUDGET, trained_kinds)
        table[name] = _row(evaluation) | {"cut, pair and struck": pct(share)}
    return found


STUDIES = {
    "takahashi": Study(
        "Takahashi and Nishiwaki on MNIST", 3, {"methods": "-m experiment=takahashi"}, _glvq
    ),
    "outliers": Study("A CNN trained with outliers", 4, {"cnn": "-m experiment=outliers"}, _cnn),
}
