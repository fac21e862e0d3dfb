"""Yin et al.: three criteria on three classifiers, and five ways to fuse them."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import torch

from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.reporting import plots
from demur.rejection import TransformedRank
from demur.rejection.base import NEVER
from demur.reproduction.claims import OURS, Claim, Systems
from demur.reproduction.outcomes import Outcome, area_to
from demur.reproduction.study import (
    ROUNDS,
    Findings,
    Row,
    Study,
    judge,
    outcomes,
    pct,
    read_runs,
    rejection_row,
    reseeded,
    trainings,
)
from demur.reproduction.verdicts import Relation

_MEMBERS = "MLP", "MQDF", "SVM"
_FUSIONS = "yin_and", "yin_or", "yin_voting", "yin_average", "yin_ce", "yin_mse", "yin_mce"
_TRANSFORMS = {
    f"{scaling}, {activation}": TransformedRank(scaling=scaling, activation=activation)
    for scaling, activation in product(
        ("global", "multivariate", "gaussian"), ("sigmoid", "exponential", "linear")
    )
}


def _analyse(folder: Path) -> Findings:
    found, members = Findings(), read_runs(trainings(folder)[0] / "members")
    singles = found.tables["Single classifiers (Figures 1, 2)"] = {}
    transforms = found.tables["AURC of r3 by scaling and activation"] = {n: {} for n in _TRANSFORMS}
    for member, run in zip(_MEMBERS, members, strict=True):
        single = judge([run], ["r3", "r1", "r2", *_TRANSFORMS], extra=_TRANSFORMS)
        criteria = [single.results[name] for name in ("r1", "r2", "r3")]
        singles |= {f"{member} {one.name}": rejection_row(one) for one in criteria}
        for name, row in transforms.items():
            row[member] = pct(single.results[name].row["aurc"], 4)
        found.figures[member] = plots.error({one.name: one.curve for one in criteria[::-1]})

    fused = judge(members, _FUSIONS)
    results = [fused.results[name] for name in _FUSIONS]
    reach = float((results[0].verdict.confidence > NEVER).double().mean())
    shared = f"AURC to {reach:.2%} coverage, where members agree"
    found.tables["Fusion (Figure 3)"] = {
        one.name: rejection_row(one) | {shared: pct(area_to(one.curve, reach), 4)}
        for one in results
    }
    found.figures["Fusion"] = plots.error({one.name: one.curve for one in results})
    found.tables["Which member sets the confidence"] = _deciding(members)
    return found


def _deciding(members: list[RunScores]) -> dict[str, Row]:
    """OR follows the least sure member, and AND the surest. Their r3 need not share a scale."""
    rated = torch.stack([outcomes([run], ["r3"])["r3"].confidence for run in members])
    deciders = {"OR": rated.argmin(0), "AND": rated.argmax(0)}
    return {
        member: {rule: pct((one == index).double().mean()) for rule, one in deciders.items()}
        for index, member in enumerate(_MEMBERS)
    }


def _systems(folder: Path) -> Systems:
    members = read_runs(folder / "members")
    found: dict[str, Outcome] = outcomes(members, _FUSIONS)
    for member, run in zip(_MEMBERS, members, strict=True):
        found |= {f"{member} {n}": one for n, one in outcomes([run], ["r1", "r2", "r3"]).items()}
    either = found["yin_or"]
    alone = found["MQDF r3"].confidence.masked_fill(~either.accepted, NEVER)
    return found | {"MQDF r3 where all agree": replace(either, confidence=alone)}


_WEIGHTED = "yin_ce", "yin_mse", "yin_mce"
_CLAIMS = (
    Claim("The SVM is the best classifier", "3.1", "SVM r3", ("MLP r3", "MQDF r3")),
    *(
        Claim(f"r2 and r3 beat r1 for the {m}", "3.1", (f"{m} r2", f"{m} r3"), f"{m} r1")
        for m in _MEMBERS
    ),
    *(
        Claim(f"r3 is the best criterion for the {m}", "3.1", f"{m} r3", (f"{m} r1", f"{m} r2"))
        for m in _MEMBERS
    ),
    Claim("AND is the best voting rule", "3.2", "yin_and", ("yin_or", "yin_voting")),
    Claim("AND beats linear combination", "3.2", "yin_and", ("yin_average", *_WEIGHTED)),
    Claim("VOTING is worse than AND and OR", "3.2", ("yin_and", "yin_or"), "yin_voting"),
    Claim(
        "The average and fitted weights do alike",
        "3.2",
        "yin_average",
        _WEIGHTED,
        relation=Relation.SAME,
    ),
    Claim("OR beats a threshold on MQDF alone", OURS, "yin_or", "MQDF r3 where all agree"),
)
_STEPS = reseeded(
    {"members": "-m experiment=yin fuse=false outliers.test=0"}, folds=True, rounds=ROUNDS
)
STUDIES = {
    "yin": Study(
        "Yin et al. on MNIST", 17, _STEPS, _analyse, _CLAIMS, _systems, folds=True, rounds=ROUNDS
    )
}
