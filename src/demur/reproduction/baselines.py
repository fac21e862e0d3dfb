"""Do the papers' criteria still stand beside today's, on MNIST and under a shift to USPS?"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from demur.evaluation.inputs.run_scores import RunScores
from demur.reproduction.claims import OURS, Claim, Systems
from demur.reproduction.study import (
    FOLDS,
    Findings,
    Row,
    Study,
    fitted,
    judge,
    outcome,
    over_seeds,
    read_runs,
    reseeded,
    trainings,
)
from demur.reproduction.verdicts import Relation

_BUDGET = 0.01
_COMMON = (
    "data=mnist data.size=10000 data.val=2000 data.calibration=3000 recipe=muon recipe.epochs=10 "
    "shift=usps outliers.test=0 callbacks=none"
)
_NETWORKS = {
    "place": "head=place",
    "softmax": "head=softmax dropout=0.25 mahalanobis=true",
    "gambler": "head=gambler",
    "selective": "head=selective",
}
_PAPERS = {  # each system's network and criterion
    "FTRM": ("place", "ftrm"),
    "FRM": ("place", "frm"),
    "LDAM": ("place", "ldam"),
    "SVMM": ("place", "svmm"),
}
_TODAY = {
    "the largest softmax probability": ("softmax", "msp"),
    "energy": ("softmax", "energy"),
    "the Mahalanobis distance": ("softmax", "mahalanobis"),
    "MC dropout": ("softmax", "mc_dropout"),
    "Deep Gamblers": ("gambler", "abstention"),
    "SelectiveNet": ("selective", "abstention"),
}
_SYSTEMS = _PAPERS | {"FTRM on logits": ("softmax", "ftrm")} | _TODAY


def _networks(folder: Path) -> dict[str, RunScores]:
    return {name: read_runs(folder / name)[0] for name in _NETWORKS}


def _systems(shifted: bool, folder: Path) -> Systems:
    """Criteria are fitted on MNIST in either case."""
    runs, found = _networks(folder), {}
    for name, (network, criterion) in _SYSTEMS.items():
        run = tested = runs[network]
        if shifted and run.shifted:
            tested = replace(run, splits={"test": run.shifted})
        for method in fitted([run], [criterion]).values():
            found[name] = outcome(method, [tested])
    return found


def _tables(prefix: str, folder: Path) -> Findings:
    """`prefix` is that of the columns of results.csv to sum up."""
    each, table = [_networks(one) for one in trainings(folder)], dict[str, Row]()
    for name, (network, criterion) in _SYSTEMS.items():
        judged = [
            judge([runs[network]], [criterion, "ftrm"], _BUDGET, resamples=0) for runs in each
        ]
        rows = [one.results[criterion].row for one in judged if criterion in one.results]
        if len(rows) < len(each):
            continue
        certified = [row for row in rows if row["certified"]]
        columns = {"error": "error", "AURC": "aurc", "AUROC": "auroc"}
        table[name] = {
            title: over_seeds([row[prefix + key] for row in rows], 3 if key == "aurc" else 2)
            for title, key in columns.items()
        }
        table[name]["certified for 1%"] = f"{len(certified)} of {len(rows)}"
        if certified:
            table[name] |= {
                "rejected": over_seeds([row[f"{prefix}rejection"] for row in certified]),
                "error left": over_seeds([1 - row[f"{prefix}reliability"] for row in certified]),
            }
        if certified and prefix:
            fates = [row["shift_promise"] for row in certified]
            table[name] |= {fate: str(fates.count(fate)) for fate in ("survived", "broken")}
    return Findings({"Means over the trainings": table})


_CLAIMS = [
    Claim(f"{first} does as well as {second}", OURS, first, second, relation=Relation.NO_HIGHER)
    for first, second in [
        *(("FTRM", rival) for rival in _TODAY),
        ("SVMM", "the largest softmax probability"),
        ("FTRM on logits", "the largest softmax probability"),
    ]
]
_STEPS = reseeded({name: f"{_COMMON} {own}" for name, own in _NETWORKS.items()}, folds=True)
STUDIES = {
    "baselines": Study(
        f"Today's baselines on {FOLDS} folds of MNIST",
        4,
        _STEPS,
        partial(_tables, ""),
        _CLAIMS,
        partial(_systems, False),
        folds=True,
    ),
    "baselines_usps": Study(
        "The same networks and thresholds on USPS",
        4,
        _STEPS,
        partial(_tables, "shift_"),
        _CLAIMS,
        partial(_systems, True),
        runs_of="baselines",
    ),
}
