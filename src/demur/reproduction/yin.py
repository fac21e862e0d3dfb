"""Yin et al.: three criteria on three classifiers, and five ways to fuse them."""

from dataclasses import replace
from itertools import product
from pathlib import Path

from demur.evaluation import plots
from demur.rejection import TransformedRank
from demur.reproduction.study import (
    Findings,
    Study,
    beats,
    judge,
    matches,
    pct,
    read_runs,
    rejection_row,
    trails,
)

_MEMBERS = "MLP", "MQDF", "SVM"
_FUSIONS = "yin_and", "yin_or", "yin_voting", "yin_average", "yin_ce", "yin_mse", "yin_mce"
_TRANSFORMS = {
    f"{scaling}, {activation}": TransformedRank(scaling=scaling, activation=activation)
    for scaling, activation in product(
        ("global", "multivariate", "gaussian"), ("sigmoid", "exponential", "linear")
    )
}


def _analyse(folder: Path) -> Findings:
    found, members = Findings(), read_runs(folder / "members")
    singles = found.tables["Single classifiers (Figures 1, 2)"] = {}
    transforms = found.tables["AURC of r3 by scaling and activation"] = {n: {} for n in _TRANSFORMS}
    with_r3 = []
    for member, run in zip(_MEMBERS, members, strict=True):
        single = judge([run], ["r3", "r1", "r2", *_TRANSFORMS], extra=_TRANSFORMS)
        criteria = [single.results[name] for name in ("r1", "r2", "r3")]
        singles |= {f"{member} {one.name}": rejection_row(one) for one in criteria}
        for name, row in transforms.items():
            row[member] = pct(single.results[name].row["aurc"], 4)
        found.figures[member] = plots.error({one.name: one.curve for one in criteria[::-1]})
        r1, r2, r3 = criteria
        found.claim(f"r2 and r3 beat r1 for the {member}", trails(single, r1, [r2, r3]))
        found.claim(f"r3 is the best criterion for the {member}", beats(single, r3, [r1, r2]))
        with_r3.append(replace(r3, name=member))
    found.claim("The SVM is the best classifier", beats(single, with_r3[2], with_r3[:2]))

    fused = judge(members, _FUSIONS)
    results = [fused.results[name] for name in _FUSIONS]
    found.tables["Fusion (Figure 3)"] = {one.name: rejection_row(one) for one in results}
    found.figures["Fusion"] = plots.error({one.name: one.curve for one in results})
    both, either, voting, average, *weighted = results
    found.claim("AND is the best fusion", beats(fused, both, results[1:]))
    found.claim("VOTING is worse than AND and OR", trails(fused, voting, [both, either]))
    best = min(weighted, key=lambda one: one.row["aurc"])
    found.claim("The average does as well as fitted weights", matches(fused, average, best))
    return found


STUDIES = {"yin": Study("Yin et al. on MNIST", 4, {"members": "-m experiment=yin"}, _analyse)}
