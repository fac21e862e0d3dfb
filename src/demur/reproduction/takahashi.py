"""Takahashi and Nishiwaki: GLVQs with and without outliers; and the same for a CNN."""

from dataclasses import replace
from pathlib import Path

import torch

from demur.evaluation.comparison import OUTLIER_BUDGET, Evaluation
from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.reporting import plots
from demur.evaluation.reporting.report import Report
from demur.imaging.outliers import make_outliers
from demur.recognizer import Recognizer
from demur.rejection import Criterion, MeanScores, RelativeDistance, Scores, SoleClaim
from demur.rejection.criteria.two_thresholds import TunedClaim
from demur.rejection.scores import OUTLIER
from demur.reproduction.claims import OURS, Claim, Systems
from demur.reproduction.outcomes import OUTLIERS_ACCEPTED
from demur.reproduction.study import (
    ROUNDS,
    Findings,
    Row,
    Study,
    judge,
    outcome,
    pct,
    read_runs,
    rejection_row,
    reseeded,
    trainings,
    with_interval,
)
from demur.reproduction.verdicts import Relation
from demur.runs import records
from demur.runs.settings import build

_METHODS = (
    "(a) GLVQ",
    "(b) GLVQ with outliers",
    "(c) class-modular",
    "(d) class-modular with outliers",
)
_VAL_OUTLIERS = 3000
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


def _val_outliers(run: RunScores) -> Scores:
    """The run's scores for outliers made from validation digits."""
    digits = build(records.read_config(Path(run.name))["data"], "data").load().splits["val"]
    frames, _ = make_outliers(digits.frames, min(_VAL_OUTLIERS, len(digits)))
    return Recognizer.load(run.name).score(frames)[0]


def _tuned(run: RunScores) -> tuple[SoleClaim, Row]:
    """Eq. 2 with both thresholds tuned on validation data, and what they came to."""
    (digits, labels), outliers = run.splits["val"], _val_outliers(run)
    rule = TunedClaim(rejection=OUTLIER_BUDGET).fit(
        Scores.cat([digits, outliers]), torch.cat([labels, torch.full([outliers.samples], OUTLIER)])
    )
    a, b = rule.thresholds(digits, labels)
    loosest = outcome(MeanScores(SoleClaim()), [run]).confidence < 0
    return SoleClaim(rule.leniency), {
        "a": round(a, 3),
        "b": round(b, 3),
        "digits rejected at a = b = 0.5": pct(loosest.double().mean()),
    }


def _glvq(folder: Path) -> Findings:
    found, judged = Findings(), {}
    thresholds = found.tables[f"Eq. 2, tuned for {OUTLIER_BUDGET:.0%} digit rejection"] = {}
    runs = read_runs(trainings(folder)[0] / "methods")
    for name, run in zip(_METHODS, runs, strict=True):
        rule: Criterion = RelativeDistance()
        if name in _METHODS[2:]:
            rule, thresholds[name] = _tuned(run)
        judged[name] = judge([run], ["rule"], extra={"rule": rule})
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
    return found


def _systems(folder: Path) -> Systems:
    a, b, c, d = read_runs(folder / "methods")
    rules = {
        "(a)": (a, RelativeDistance()),
        "(b)": (b, RelativeDistance()),
        "(c)": (c, _tuned(c)[0]),
        "(d)": (d, _tuned(d)[0]),
        "(d) tied": (d, SoleClaim()),
    }
    return {name: outcome(MeanScores(rule), [run]) for name, (run, rule) in rules.items()}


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


_CLAIMS = (
    Claim(
        "Method (d) does as well as (a) on digits", "4.2", "(d)", "(a)", relation=Relation.NO_HIGHER
    ),
    Claim("Method (d) beats (b) on digits", "4.2", "(d)", "(b)"),
    Claim("Method (c) beats (a) on digits", "4.2", "(c)", "(a)"),
    *(
        Claim(
            f"Method {name} accepts under half the outliers of (a) and of (c)",
            "4.3",
            name,
            ("(a)", "(c)"),
            OUTLIERS_ACCEPTED,
            factor=0.5,
        )
        for name in ("(b)", "(d)")
    ),
    Claim(
        "Two tuned thresholds let fewer outliers through than tied ones",
        OURS,
        "(d)",
        "(d) tied",
        OUTLIERS_ACCEPTED,
    ),
    Claim(
        "Method (d) accepts no more outliers than (b)",
        OURS,
        "(d)",
        "(b)",
        OUTLIERS_ACCEPTED,
        Relation.NO_HIGHER,
    ),
)
_STEPS = reseeded({"methods": "-m experiment=takahashi"}, folds=True, rounds=ROUNDS)
STUDIES = {
    "takahashi": Study(
        "Takahashi and Nishiwaki on MNIST",
        15,
        _STEPS,
        _glvq,
        _CLAIMS,
        _systems,
        folds=True,
        rounds=ROUNDS,
    ),
    "outliers": Study("A CNN trained with outliers", 4, {"cnn": "-m experiment=outliers"}, _cnn),
}
