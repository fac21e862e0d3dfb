"""Wang 2013: criteria on one network, committees, and class specialists."""

import statistics
from dataclasses import replace
from functools import partial
from pathlib import Path

import torch

from demur.evaluation import plots
from demur.evaluation.comparison import Evaluation
from demur.evaluation.run_scores import RunScores
from demur.recognizer import Recognizer
from demur.rejection.scores import confusions
from demur.reproduction.study import (
    Findings,
    Row,
    Study,
    beats,
    error_of,
    judge,
    matches,
    pct,
    read_runs,
    rejection_row,
    trails,
)
from demur.runs import records
from demur.runs.settings import Settings

_CRITERIA = "ftrm", "frm", "ldam", "svmm", "aucm", "aucm_all"
_FUSIONS = (
    *("soft_ftrm", "soft_frm", "soft_svmm", "s1_ftrm", "s1_svmm", "s2_ftrm", "s2_svmm"),
    *("mean_ftrm", "hard"),
)


def _analyse(max_error: float, folder: Path) -> Findings:
    found = Findings()
    members = {"SM": read_runs(folder / "sm"), "DR": read_runs(folder / "dr")}
    found.tables["Members"] = {
        **{f"M{i}": _errors(one) for i, one in enumerate(members["SM"])},
        **{f"G{i + 1}": _errors(one) | _own_error(one) for i, one in enumerate(members["DR"])},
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
        _against_members(found, kind, evaluation)
    _between_committees(found, committees["SM"], committees["DR"])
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
        single = judge(members[index : index + 1], _CRITERIA, max_error, fit_on="train")
        curves = {name: result.curve for name, result in single.results.items()}
        found.figures = {f"Criteria on M{index}": plots.reliability(curves)} | found.figures
    found.tables["Criteria on M0"] = {n: rejection_row(one) for n, one in single.results.items()}
    frm, ftrm, ldam = (single.results[name] for name in ("frm", "ftrm", "ldam"))
    found.claim("LDAM is worse than FRM and FTRM", trails(single, ldam, [frm, ftrm]))
    if svmm := single.results.get("svmm"):  # absent if there are no errors to learn from
        found.claim("SVMM beats FRM and LDAM", beats(single, svmm, [frm, ldam]))
        found.claim("SVMM does as well as FTRM", matches(single, svmm, ftrm))
    if aucm := single.results.get("aucm"):
        found.claim("AUCM beats FRM and FTRM", beats(single, aucm, [frm, ftrm]))
        weight = aucm.rejector.method.criterion.weights[1]  # type: ignore[attr-defined]
        found.tables["AUCM on M0"] = {"weight of the second rank": {"w": round(float(weight), 2)}}


def _against_members(found: Findings, kind: str, committee: Evaluation) -> None:
    criteria = "ftrm", "frm", "svmm"
    alone = [judge([one], criteria, fit_on="train", resamples=0) for one in committee.panel.runs]
    for criterion in criteria:
        if soft := committee.results.get(f"soft_{criterion}"):
            rivals = [replace(one.results[criterion], name="its best member") for one in alone]
            claim = f"Under {criterion.upper()}, {kind} rejects better than its best member"
            found.claim(claim, beats(committee, soft, rivals))
    ours = committee.best.row["error"]
    theirs = statistics.mean(one.row["error"] for one in committee.members)
    evidence = f"{ours:.2%} against a mean of {theirs:.2%}"
    found.claim(f"{kind} errs a fifth less than its members", (ours <= 0.8 * theirs, evidence))


def _between_committees(found: Findings, sm: Evaluation, dr: Evaluation) -> None:
    """The thesis argues these by the rejection at zero error, but for specialists in SM."""
    soft, s1, s2 = (dr.results[name] for name in ("soft_ftrm", "s1_ftrm", "s2_ftrm"))
    named = replace(soft, name="DR"), [replace(sm.best, name="SM")]
    found.claim("DR rejects better than SM", beats(dr, *named))
    found.claim("DR reaches zero error sooner than SM", beats(dr, *named, "oracle_rejection"))
    found.claim("Specialists (S1) improve SM", beats(sm, sm.results["s1_ftrm"], [sm.best]))
    found.claim("S1 brings DR to zero error sooner", beats(dr, s1, [soft], "oracle_rejection"))
    found.claim("S1 does so sooner than S2", beats(dr, s1, [s2], "oracle_rejection"))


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


def _study(data: str, title: str, minutes: int, max_error: float) -> Study:
    steps = {kind: f"-m experiment=wang_{data}_{kind}" for kind in ("sm", "dr")}
    return Study(f"Wang on {title}", minutes, steps, partial(_analyse, max_error))


STUDIES = {
    "wang_mnist": _study(
        "mnist", "MNIST (Figures 7, 9, 11; Tables 4, 5, 10, 11, 13, 14)", 35, 0.001
    ),
    "wang_usps": _study("usps", "USPS V1 (Tables 8, 9a)", 4, 0.01),
    "wang_usps_v2": _study("usps_v2", "USPS V2 (Tables 8, 9b)", 3, 0.01),
    "wang_cenparmi": _study("cenparmi", "CENPARMI (Tables 6, 7, 12)", 4, 0.01),
}
