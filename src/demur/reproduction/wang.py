"""Wang 2013: criteria on one network, committees, and class specialists."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import torch

from demur.evaluation.comparison import Evaluation
from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.reporting import plots
from demur.recognizer import Recognizer
from demur.rejection import SvmMargin
from demur.rejection.scores import confusions
from demur.reproduction.claims import OURS, Claim, Systems
from demur.reproduction.outcomes import ERROR, REJECTED_AT_999, Outcome
from demur.reproduction.study import (
    FOLDS,
    ROUNDS,
    TRAININGS,
    Findings,
    Row,
    Study,
    best_member,
    error_of,
    judge,
    outcomes,
    pct,
    read_runs,
    rejection_row,
    repeated,
    trainings,
)
from demur.reproduction.verdicts import Relation
from demur.runs import records
from demur.runs.settings import Settings

# libsvm's C of 1 times the weight of 400, on training scores.
THESIS_SVMM = SvmMargin(cost=400.0, rows=5000)
_FIT: dict[str, Any] = {"fit_on": "train", "extra": {"svmm": THESIS_SVMM, "svmm_ours": SvmMargin()}}
_CRITERIA = "ftrm", "frm", "ldam", "svmm", "svmm_ours", "aucm", "aucm_all"
_WEIGHTS = "svmm", "ftrm", "frm"
_SCATTERED = 3000  # right answers in Figure 8
_CLAIMED = "soft_ftrm", "soft_frm", "soft_svmm", "s1_ftrm", "s2_ftrm"
_FUSIONS = (
    *("soft_ftrm", "soft_frm", "soft_svmm", "s1_ftrm", "s1_svmm", "s2_ftrm", "s2_svmm"),
    *("mean_ftrm", "hard"),
)


def _analyse(max_error: float, folder: Path) -> Findings:
    found, folder = Findings(), trainings(folder)[0]
    members = {"SM": read_runs(folder / "sm"), "DR": read_runs(folder / "dr")}
    found.tables["Members"] = {
        **{f"M{i}": _errors(one) for i, one in enumerate(members["SM"])},
        **{f"G{i + 1}": _errors(one) | _own_error(one) for i, one in enumerate(members["DR"])},
    }
    _criteria(found, members["SM"], max_error)

    committees = {k: judge(one, _FUSIONS, max_error, **_FIT) for k, one in members.items()}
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
        found.figures |= _against_members(kind, evaluation)
    found.figures["The first two ranks on M0"] = _ranks(members["SM"][0])
    found.tables["Hard voting, SM"] = _hard_voting(committees["SM"])
    found.tables["Reliability of the committees"] = {
        f"{kind} {name}": {
            f"oracle rejection, {level}%": pct(one.results[name].curve.rejection_at(level / 100))
            for level in (99.67, 99.73, 99.78, 99.89, 99.94)
        }
        for kind, one in committees.items()
        for name in ("soft_ftrm", "soft_svmm")
        if name in one.results
    }
    found.tables["Training errors by true class, SM"] = _specialists(members["SM"])
    return found


def _errors(run: RunScores) -> Row:
    train, test = (error_of(*run.splits[split]) for split in ("train", "test"))
    return {"training error": train, "test error": test}


def _own_error(run: RunScores) -> Row:
    """On the half that a DR member drew, with its distorted copy."""
    settings = Settings.of(records.read_config(Path(run.name)))
    samples = settings.augment(settings.data.load(), settings.seed)
    (scores,) = Recognizer.load(run.name).score(samples.frames)
    return {"error on its re-sampled set": error_of(scores, torch.from_numpy(samples.labels))}


def _criteria(found: Findings, members: list[RunScores], max_error: float) -> None:
    for index in (2, 1, 0):  # Figure 9 shows two more networks, and M0 is the one to keep.
        single = judge(members[index : index + 1], _CRITERIA, max_error, **_FIT)
        curves = {name: result.curve for name, result in single.results.items()}
        found.figures = {f"Criteria on M{index}": plots.reliability(curves)} | found.figures
    found.tables["Criteria on M0"] = {n: rejection_row(one) for n, one in single.results.items()}
    if aucm := single.results.get("aucm"):  # absent if there are no errors to learn from
        weight = aucm.rejector.method.criterion.weights[1]  # type: ignore[attr-defined]
        found.tables["AUCM on M0"] = {"weight of the second rank": {"w": round(float(weight), 2)}}


def _ranks(run: RunScores) -> bytes:
    """Figure 8: training samples by their best score and their second."""
    scores, labels = run.splits["train"]
    ranked, right = scores.ranked(), scores.predicted() == labels
    with (plot := plots.Plot("First rank", "Second rank")) as axes:
        axes.plot(*ranked[right][:_SCATTERED, :2].T, ".", markersize=2, label="right (a sample)")
        axes.plot(*ranked[~right][:, :2].T, "x", markersize=4, label="wrong")
        axes.legend()
    return plot.png


def _against_members(kind: str, committee: Evaluation) -> dict[str, bytes]:
    """Figures 14 and 15: under each criterion, the committee beside its members."""
    alone = [judge([run], _WEIGHTS, resamples=0, **_FIT).results for run in committee.panel.runs]
    names = [f"M{i}" if kind == "SM" else f"G{i + 1}" for i in range(len(alone))]
    return {
        f"{kind} and its members under {criterion.upper()}": plots.reliability(
            {kind: soft.curve}
            | {
                n: one[criterion].curve
                for n, one in zip(names, alone, strict=True)
                if criterion in one
            }
        )
        for criterion in _WEIGHTS
        if (soft := committee.results.get(f"soft_{criterion}"))
    }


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


def _specialists(members: list[RunScores]) -> dict[str, Row]:
    """The sums of Table 13, and from them Table 14."""
    errors: dict[str, list[int]] = {}
    for index, run in enumerate(members):
        scores, labels = run.splits["train"]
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


def _systems(folder: Path) -> Systems:
    found: dict[str, Outcome | list[Outcome]] = {}
    sm, dr = read_runs(folder / "sm"), read_runs(folder / "dr")
    singles = [outcomes([run], _CRITERIA, **_FIT) for run in sm[:3]]  # Figures 7 and 9
    found |= {n: [one[n] for one in singles] for n in _CRITERIA if all(n in one for one in singles)}
    found |= {f"M0 {name}": one for name, one in singles[0].items()}
    for kind, runs in ("SM", sm), ("DR", dr):
        found |= {f"{kind} {n}": one for n, one in outcomes(runs, _CLAIMED, **_FIT).items()}
        found[f"{kind} members"] = [outcomes([run], ["ftrm"])["ftrm"] for run in runs]
        for criterion in _WEIGHTS:
            if best := best_member(runs, criterion, **_FIT):
                found[f"{kind} member {criterion}"] = best
    if (folder / "halves").exists():
        found["halves soft_ftrm"] = outcomes(read_runs(folder / "halves"), ["soft_ftrm"])[
            "soft_ftrm"
        ]
    return found


def _committee_claims(criteria: Sequence[str], substitute: str = "") -> list[Claim]:
    return [
        Claim(
            f"Under {name.upper()}, {kind} rejects better than its best member",
            "4.2.2.2",
            f"{kind} soft_{name}",
            f"{kind} member {name}",
            substitute=substitute,
        )
        for kind in ("SM", "DR")
        for name in criteria
    ]


def _small_set_claims(substitute: str = "") -> list[Claim]:
    """What the thesis claims for USPS and CENPARMI."""
    return [
        *_committee_claims(_WEIGHTS[:2], substitute),
        *(
            Claim(
                f"Under {name.upper()}, DR rejects better than SM",
                "4.2.2.2",
                f"DR soft_{name}",
                f"SM soft_{name}",
                substitute=substitute,
            )
            for name in _WEIGHTS[:2]
        ),
    ]


_sooner = partial(Claim, figure=REJECTED_AT_999, substitute="99.9% for 100% reliability")
_MNIST_CLAIMS = (
    Claim("LDAM is worse than FRM and FTRM", "3.2.3", ("frm", "ftrm"), "ldam"),
    Claim("SVMM beats FRM and LDAM", "6.1", "svmm", ("frm", "ldam")),
    Claim("SVMM and FTRM do alike", "3.2.3", "svmm", "ftrm", relation=Relation.SAME),
    Claim("AUCM beats FRM and FTRM", "3.3.3", "M0 aucm", ("M0 frm", "M0 ftrm")),
    *_committee_claims(_WEIGHTS),
    Claim(
        "SM errs a quarter less than its members",
        "4.2.2.2",
        "SM soft_ftrm",
        "SM members",
        ERROR,
        Relation.NO_HIGHER,
        factor=0.75,
    ),
    Claim("DR errs less than its members", "4.2.2.2", "DR soft_ftrm", "DR members", ERROR),
    *(
        _sooner(
            f"Under {name.upper()}, DR is reliable sooner than SM",
            "Table 11",
            f"DR soft_{name}",
            f"SM soft_{name}",
        )
        for name in _WEIGHTS[:2]
    ),
    Claim("Specialists improve SM", "5.2", ("SM s1_ftrm", "SM s2_ftrm"), "SM soft_ftrm"),
    _sooner("With S1, DR is reliable sooner", "5.2", "DR s1_ftrm", "DR soft_ftrm"),
    _sooner("With S1, DR is reliable sooner than with S2", "5.2", "DR s1_ftrm", "DR s2_ftrm"),
    Claim(
        "Our SVMM does as well as the thesis's",
        OURS,
        "svmm_ours",
        "svmm",
        relation=Relation.NO_HIGHER,
    ),
)
_USPS_CLAIMS = (
    *_small_set_claims("pooled USPS for V1 and V2"),
    Claim(
        "Drawing with and without replacement do alike",
        OURS,
        "DR soft_ftrm",
        "halves soft_ftrm",
        relation=Relation.SAME,
    ),
)


def _steps(
    data: str, count: int, sprint: int = 0, folds: bool = False, halves: bool = False
) -> dict[str, str]:
    """Both committees `count` times over, with a seed of its own for every network.

    With `folds` there are `count` of those, and each is trained once a round. `sprint` is the
    epochs of that recipe, which then replaces the experiment's longer one.
    """
    structures, draws = (7, 5) if data == "mnist" else (4, 4)

    def own(n: int) -> dict[str, str]:
        common = "fuse=false outliers.test=0"
        if folds:
            common += f" data.folds={count} data.fold={n % count}"
        if sprint:
            common += f" recipe=sprint recipe.epochs={sprint}"
        first = 100 * (n + 1)
        seeds = " ".join(f"members.M{i}.seed={first + i}" for i in range(structures))
        dr = f"-m experiment=wang_{data}_dr {common} seed=range({first + 10},{first + 10 + draws})"
        steps = {"sm": f"-m experiment=wang_{data}_sm {common} {seeds}"}
        return steps | {"dr": f"{dr} augment.replace=true"} | ({"halves": dr} if halves else {})

    return repeated(own, count * ROUNDS if folds else count)


def _official(data: str, title: str, minutes: int, max_error: float, sprint: int = 0) -> Study:
    """One training on the thesis's split, for its tables. It has too few errors for verdicts."""
    return Study(f"Wang on {title}", minutes, _steps(data, 1, sprint), partial(_analyse, max_error))


def _folds(title: str, minutes: int, steps: dict[str, str], claims: Sequence[Claim]) -> Study:
    title = f"Wang on {title}"
    return Study(title, minutes, steps, lambda _: Findings(), claims, _systems, True, rounds=ROUNDS)


STUDIES = {
    "wang_mnist_folds": _folds(
        f"{FOLDS} folds of MNIST", 40, _steps("mnist", FOLDS, sprint=4, folds=True), _MNIST_CLAIMS
    ),
    "wang_usps_folds": _folds(
        "10 folds of USPS", 25, _steps("usps", 10, sprint=10, folds=True, halves=True), _USPS_CLAIMS
    ),
    "wang_mnist": _official(
        "mnist",
        "MNIST (Figures 7 to 9, 11, 14, 15; Tables 4, 5, 10, 11, 13, 14)",
        12,
        0.001,
        sprint=10,
    ),
    "wang_usps": _official("usps", "USPS V1 (Tables 8, 9a)", 4, 0.01),
    "wang_usps_v2": _official("usps_v2", "USPS V2 (Tables 8, 9b)", 3, 0.01),
    "wang_cenparmi": Study(
        "Wang on CENPARMI (Tables 6, 7, 12)",
        12,
        _steps("cenparmi", TRAININGS),
        partial(_analyse, 0.01),
        _small_set_claims(),
        _systems,
    ),
}
