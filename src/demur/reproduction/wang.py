"""Wang 2013: criteria on one network, committees, and class specialists."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from demur.evaluation import plots
from demur.evaluation.comparison import Evaluation
from demur.evaluation.sheets import Sheet
from demur.rejection.scores import confusions
from demur.reproduction.study import Findings, Row, Study, beats, judge, pct, rejection_row, sheets

_CRITERIA = "ftrm", "frm", "ldam", "svmm", "aucm", "aucm_all"
_FUSIONS = (
    *("soft_ftrm", "soft_frm", "soft_svmm", "s1_ftrm", "s1_svmm", "s2_ftrm", "s2_svmm"),
    *("mean_ftrm", "hard"),
)


def _error(sheet: Sheet, split: str) -> float:
    scores, labels = sheet.splits[split]
    return float((scores.predicted() != labels).double().mean())


def _analyse(max_error: float, folder: Path) -> Findings:
    found = Findings()
    members = {"SM": sheets(folder / "sm"), "DR": sheets(folder / "dr")}
    names = [f"M{i}" for i in range(len(members["SM"]))] + [f"G{i + 1}" for i in range(9)]
    found.tables["Members"] = {
        name: {"training error": pct(_error(one, "train")), "test error": pct(_error(one, "test"))}
        for name, one in zip(names, [*members["SM"], *members["DR"]], strict=False)
    }
    _criteria(found, members["SM"], max_error)

    committees = {k: judge(one, _FUSIONS, max_error, fit_on="train") for k, one in members.items()}
    found.tables["Committees"] = {
        f"{kind} {name}": rejection_row(evaluation.results[name])
        for kind, evaluation in committees.items()
        for name in _FUSIONS[:-1]
        if name in evaluation.results
    }
    for kind, evaluation in committees.items():
        shown = [name for name in _FUSIONS[:-2] if name in evaluation.results]
        curves = {name: evaluation.results[name].curve for name in shown}
        faint = [member.curve for member in evaluation.members]
        found.figures[f"{kind} committee and specialists"] = plots.reliability(curves, faint)
        committee = evaluation.results["soft_ftrm"]
        claim = f"The {kind} committee rejects better than each of its members"
        found.claims.append((claim, *beats(evaluation, committee, evaluation.members)))
    sm, dr = committees["SM"], committees["DR"]
    soft = {kind: replace(one.results["soft_ftrm"], name=kind) for kind, one in committees.items()}
    found.claims += [
        ("DR rejects better than SM", *beats(dr, soft["DR"], [soft["SM"]])),
        (
            "Specialists (S1) improve DR",
            *beats(dr, dr.results["s1_ftrm"], [dr.results["soft_ftrm"]]),
        ),
    ]
    found.tables["Hard voting, SM"] = _hard_voting(sm)
    found.tables["Reliability of the committees"] = {
        f"{kind} soft_ftrm": {
            f"oracle rejection, {level}%": pct(one.curve.rejection_at(level / 100))
            for level in (99.67, 99.78, 99.94)
        }
        for kind, one in soft.items()
    }
    found.tables["Training errors by true class, SM"] = _specialists(members["SM"])
    return found


def _criteria(found: Findings, members: list[Sheet], max_error: float) -> None:
    for index in (2, 1, 0):  # Figure 9 shows two more networks, and M0 is the one to keep.
        single = judge(members[index : index + 1], _CRITERIA, max_error, fit_on="train")
        curves = {name: result.curve for name, result in single.results.items()}
        found.figures = {f"Criteria on M{index}": plots.reliability(curves)} | found.figures
    results = single.results
    found.tables["Criteria on M0"] = {name: rejection_row(one) for name, one in results.items()}
    for claim, name, rivals in (
        ("SVMM beats FRM and LDAM", "svmm", ("frm", "ldam")),
        ("AUCM beats FRM and FTRM", "aucm", ("frm", "ftrm")),
    ):
        if name in results:
            found.claims.append(
                (claim, *beats(single, results[name], [results[r] for r in rivals]))
            )
    if "aucm" in results:
        weight = results["aucm"].rejector.method.criterion.weights[1]  # type: ignore[attr-defined]
        found.tables["AUCM on M0"] = {"weight of the second rank": {"w": round(float(weight), 2)}}


def _hard_voting(evaluation: Evaluation) -> dict[str, Row]:
    verdict, count = evaluation.results["hard"].verdict, len(evaluation.members)
    right = verdict.label == evaluation.panel.labels("test")
    return {
        f"{votes} of {count}": {
            "rejection": pct(1 - verdict.accepted(votes).double().mean()),
            "reliability": pct(right[verdict.accepted(votes)].double().mean()),
        }
        for votes in range(count, count // 2, -1)
    }


def _specialists(members: list[Sheet]) -> dict[str, Row]:
    """The sums of Table 13, and from them Table 14."""
    errors: dict[str, list[int]] = {}
    for index, sheet in enumerate(members):
        scores, labels = sheet.splits["train"]
        counts = confusions(labels, scores.predicted(), scores.classes)
        errors[f"M{index}"] = (counts.sum(1) - counts.diag()).tolist()
    classes = members[0].classes
    table: dict[str, Row] = {n: dict(zip(classes, row, strict=True)) for n, row in errors.items()}
    for title, pick in ("fewest", min), ("most", max):
        table[title] = {
            name: " ".join(
                m for m, row in errors.items() if row[i] == pick(r[i] for r in errors.values())
            )
            for i, name in enumerate(classes)
        }
    return table


def _study(data: str, title: str, minutes: int, max_error: float) -> Study:
    steps = {kind: f"-m experiment=wang_{data}_{kind}" for kind in ("sm", "dr")}
    return Study(f"Wang on {title}", minutes, steps, partial(_analyse, max_error))


STUDIES = {
    "wang_mnist": _study(
        "mnist", "MNIST (Figures 7, 9, 11; Tables 4, 5, 10, 11, 13, 14)", 30, 0.001
    ),
    "wang_usps": _study("usps", "USPS V1 (Tables 8, 9a)", 4, 0.01),
    "wang_usps_v2": _study("usps_v2", "USPS V2 (Tables 8, 9b)", 3, 0.01),
    "wang_cenparmi": _study("cenparmi", "CENPARMI (Tables 6, 7, 12)", 4, 0.01),
}
