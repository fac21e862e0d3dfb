"""Cakmakov et al. 2002: two feature families, their fusion, and the two-stage system."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from demur.evaluation.comparison import Result
from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.reporting import plots
from demur.rejection import TopTwoRule
from demur.rejection.fusion.two_stage import margin_statistics, top_two
from demur.reproduction.claims import OURS, Claim, Systems
from demur.reproduction.outcomes import ERROR, ERROR_LEFT, MISREAD, UNREAD
from demur.reproduction.study import (
    Findings,
    Study,
    fitted,
    judge,
    outcomes,
    pct,
    read_runs,
    reseeded,
    trainings,
    under_rule,
)
from demur.reproduction.verdicts import Relation

_MEMBERS = "structural", "statistical"
_SCHEMES = "average", "stacking", "dempster", "bayes", "generalised"
_RULES = {
    f"rule {rule}, s = {spread}": TopTwoRule(rule, spread)
    for rule, spread in ((1, 0.2), (2, 2), (2, 0.2), (3, 2), (3, 1), (4, 2), (4, 1))
}


def _rates(result: Result, labels: Tensor, threshold: float | None = None) -> dict[str, Any]:
    own = result.rejector.method.own_threshold
    accepted = result.verdict.accepted(threshold if threshold is not None else own or 0)
    right = result.verdict.label == labels
    return {
        "recognised": pct((accepted & right).double().mean()),
        "wrong": pct((accepted & ~right).double().mean()),
        "rejected": pct((~accepted).double().mean()),
        "reliability": pct(right[accepted].double().mean()),
    }


def _top_two(found: Findings, members: list[RunScores]) -> None:
    labels = members[0].splits["test"].labels
    (a1, a2), (b1, b2) = hits = [
        [answer == labels for answer in top_two(one.splits["test"].scores)[:2]] for one in members
    ]
    found.tables["Members (Table 2)"] = {
        name: {
            "recognised": pct(first.double().mean()),
            "top two": pct((first | second).double().mean()),
        }
        for name, (first, second) in zip(_MEMBERS, hits, strict=True)
    }
    events = {"a1 and b1": a1 & b1, "a1 or b1": a1 | b1, "any of the four": a1 | a2 | b1 | b2}
    found.tables["Which answers are right (Table 3)"] = {
        name: {"share": pct(event.double().mean())} for name, event in events.items()
    }
    found.tables["The top-two difference on val (Table 5)"] = {
        f"{name}, {which} is right": {"mean": round(mean, 3), "deviation": round(deviation, 3)}
        for name, run in zip(_MEMBERS, members, strict=True)
        for which, (mean, deviation) in zip(
            ("first", "second"), margin_statistics(*run.splits["val"]).tolist(), strict=True
        )
    }


def _members(folder: Path) -> list[RunScores]:
    return [run for name in _MEMBERS for run in read_runs(folder / name)]


def _analyse(folder: Path) -> Findings:
    found, members = Findings(), _members(trainings(folder)[0])
    _top_two(found, members)
    fused = judge(members, ["two_stage", *_SCHEMES, *_RULES], extra=_RULES)
    labels = fused.panel.labels("test")
    alone = [replace(one, name=name) for one, name in zip(fused.members, _MEMBERS, strict=True)]
    found.tables["A margin threshold on each member (Table 4)"] = {
        f"{one.name}, margin {margin}": _rates(one, labels, margin)
        for one in alone
        for margin in (0.2, 0.4, 0.6, 0.8)
    }
    found.tables["Cooperation (Table 1)"] = {
        name: {"recognised": pct(1 - fused.results[name].row["error"])} for name in _SCHEMES
    }
    weights = fused.results["generalised"].rejector.method.to_fields()["weights"].tolist()
    found.tables["Weights of the generalised committee"] = {
        name: {"weight": round(weight, 2)} for name, weight in zip(_MEMBERS, weights, strict=True)
    }
    found.tables["Rules and the two-stage system (Tables 7, 8)"] = {
        name: _rates(fused.results[name], labels) for name in (*_RULES, "two_stage")
    }
    curves = {name: fused.results[name].curve for name in ("two_stage", *_SCHEMES)}
    found.figures["Fusion"] = plots.error(curves, [one.curve for one in alone])
    return found


def _systems(folder: Path) -> Systems:
    members = _members(folder)
    rules = fitted(members, ["two_stage", *_RULES], extra=_RULES)
    return {
        **{name: outcomes(read_runs(folder / name), ["ftrm"])["ftrm"] for name in _MODELS},
        **outcomes(members, _SCHEMES),
        **{name: under_rule(rule, members) for name, rule in rules.items()},
    }


_ANGLES = "data=mnist outliers.test=0 model=mlp_structural"
_CHANGES = f"{_ANGLES} +model.features.changes=true"
_COUNTS = "data=mnist outliers.test=0 model=mlp_statistical"
_PRUNED = "model.prune=0.15"
_MODELS = {
    "structural": f"{_CHANGES} {_PRUNED}",
    "statistical": f"{_COUNTS} {_PRUNED}",
    "structural-whole": _CHANGES,
    "statistical-whole": _COUNTS,
    "angles": f"{_ANGLES} {_PRUNED}",
}
_FIRST_RULE, *_OTHER_RULES = _RULES
_CLAIMS = (
    *(
        Claim(
            f"Pruning 15% of the {name} inputs keeps the recognition rate",
            "2.3",
            name,
            f"{name}-whole",
            ERROR,
            Relation.NO_HIGHER,
        )
        for name in _MEMBERS
    ),
    *(
        Claim(f"Fusion by {n} beats both members", "Tables 1, 2", n, _MEMBERS, ERROR)
        for n in _SCHEMES
    ),
    *(
        Claim(
            f"Fusion by {name} beats the average, Dempster's rule and Bayes",
            "3",
            name,
            ("average", "dempster", "bayes"),
            ERROR,
        )
        for name in ("stacking", "generalised")
    ),
    Claim("Rule 1 gives the fewest wrong answers", "5", _FIRST_RULE, (*_OTHER_RULES,), MISREAD),
    Claim("Two stages raise reliability", "5", "two_stage", "generalised", ERROR_LEFT),
    Claim(
        "Two stages keep the recognition rate of fusion",
        "5",
        "two_stage",
        "generalised",
        UNREAD,
        Relation.NO_HIGHER,
    ),
    Claim(
        "Changes of angle read as well as angles",
        OURS,
        "structural",
        "angles",
        ERROR,
        Relation.NO_HIGHER,
    ),
)
_STEPS = reseeded(_MODELS, folds=True)
STUDIES = {
    "cakmakov": Study(
        "Cakmakov et al. on MNIST", 5, _STEPS, _analyse, _CLAIMS, _systems, folds=True
    )
}
