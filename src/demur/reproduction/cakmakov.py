"""Cakmakov et al. 2002: two feature families, their fusion, and the two-stage system."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from demur.evaluation import plots
from demur.evaluation.comparison import Evaluation, Result
from demur.evaluation.run_scores import RunScores
from demur.recognizer import Recognizer
from demur.rejection import TopTwoRule
from demur.rejection.two_stage import margin_statistics, top_two
from demur.reproduction.study import Findings, Study, beats, judge, matches, pct, read_runs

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


def _rules(found: Findings, fused: Evaluation) -> None:
    labels = fused.panel.labels("test")
    rates = {name: _rates(fused.results[name], labels) for name in (*_RULES, "two_stage")}
    found.tables["Rules and the two-stage system (Tables 7, 8)"] = {**rates}
    first, *others = _RULES
    rival = min(others, key=lambda name: rates[name]["wrong"])
    least, next_least = rates[first]["wrong"], rates[rival]["wrong"]
    found.claim(
        "Rule 1 gives the fewest wrong answers",
        (least < next_least, f"{least:.2f}% against {next_least:.2f}% for {rival}"),
    )
    system, scheme = rates["two_stage"], 100 - 100 * fused.results["generalised"].row["error"]
    found.claim(
        "Two stages raise reliability and keep the recognition rate of fusion, to half a point",
        (
            system["reliability"] > scheme and system["recognised"] > scheme - 0.5,
            f"{system['reliability']:.2f}% reliable and {system['recognised']:.2f}% recognised, "
            f"against {scheme:.2f}% for the generalised committee",
        ),
    )


def _analyse(folder: Path) -> Findings:
    found, members = Findings(), read_runs(folder / "pruned")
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
    _rules(found, fused)
    curves = {name: fused.results[name].curve for name in ("two_stage", *_SCHEMES)}
    found.figures["Fusion"] = plots.error(curves, [one.curve for one in alone])
    for name in _SCHEMES:
        claim = f"Fusion by {name} beats both members"
        found.claim(claim, beats(fused, fused.results[name], alone, "error"))
    fixed = [fused.results[name] for name in ("average", "dempster", "bayes")]
    for name in "stacking", "generalised":
        claim = f"Fusion by {name} beats the average, Dempster's rule and Bayes"
        found.claim(claim, beats(fused, fused.results[name], fixed, "error"))

    for pruned, run, whole in zip(alone, members, read_runs(folder / "whole"), strict=True):
        before = replace(judge([whole], ["ftrm"], resamples=0).best, name="all inputs")
        held, evidence = matches(fused, replace(pruned, name="pruned"), before, "error")
        mlp = Recognizer.load(run.name).members[0].classifier.to_fields()
        kept = f"{len(mlp['kept'])} of {len(mlp['mean'])} inputs kept; {evidence}"
        found.claim(f"Pruning 15% of the {pruned.name} inputs costs nothing", (held, kept))
    return found


_STEPS = {
    "pruned": "-m experiment=cakmakov",
    "whole": "-m experiment=cakmakov model.prune=0 fuse=false",
}
STUDIES = {"cakmakov": Study("Cakmakov et al. on MNIST", 2, _STEPS, _analyse)}
