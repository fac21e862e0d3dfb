"""Stathopoulos 2011: slices and squints, and error-correcting output codes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.reporting import plots
from demur.evaluation.reporting.report import Report
from demur.rejection import Curve, HammingDistance, MeanScores, SquintVote
from demur.rejection.fusion.squinting import OUTCOMES
from demur.reproduction import codebook_tables
from demur.reproduction.claims import Claim, Systems
from demur.reproduction.outcomes import ERROR, ERROR_LEFT, REJECTED, Outcome
from demur.reproduction.study import (
    FOLDS,
    ROUNDS,
    Findings,
    Row,
    Study,
    error_of,
    judge,
    outcomes,
    over_seeds,
    pct,
    read_runs,
    reseeded,
    trainings,
    under_rule,
)
from demur.reproduction.verdicts import Relation
from demur.training.callbacks.checkpointer import read_history

_EPOCHS = {10: 40, 20: 24, 30: 18, 40: 15, 50: 13, 60: 12}  # by slice, with distortions
_TRAININGS = {"plain": "without distortions", "distorted": "with distortions"}
_PLACE_CODE = "Error of the place code (5.4)"
_LEFT, _REJECTED = "Hamming rule: error left", "Hamming rule: rejection"


def _errors(run: RunScores, training: str) -> Row:
    return {f"{split}, {training}": error_of(*run.splits[split]) for split in ("train", "test")}


def _baselines(found: Findings, runs: Mapping[str, RunScores]) -> None:
    """The two classic measures: the top output is FRM, and the top-two gap is FTRM."""
    judged = {name: judge([run], ["ftrm", "frm"], resamples=0) for name, run in runs.items()}
    areas = {n: [one.results[c].row["aurc"] for c in ("frm", "ftrm")] for n, one in judged.items()}
    found.tables["AURC of the two classic measures (Figures 5.7 to 5.10)"] = {
        name: {"top output": pct(top, 4), "top-two gap": pct(gap, 4)}
        for name, (top, gap) in areas.items()
    }


def _slices(folder: Path) -> Findings:
    found, folder = Findings(), trainings(folder)[0]
    baseline = found.tables[_PLACE_CODE] = {f"{n}K": {} for n in _EPOCHS}
    runs = {}
    for step, training in _TRAININGS.items():
        classes = found.tables[f"Outcomes by number of squints, {training} (5.5, 5.6)"] = {}
        curves = {}
        for size in _EPOCHS:
            (run,), name = read_runs(folder / f"{size}k-{step}"), f"{size}K"
            runs[f"{name} {training}"] = run
            baseline[name] |= _errors(run, training)
            single = judge([run], ["ftrm", "squint_confidence"], resamples=0)
            squinting = Report(single).squinting
            for key in OUTCOMES:
                classes[f"{name} {key}"] = {str(n): pct(shares[key]) for n, shares, _ in squinting}
            for rule, number in ("unanimity", "5.7"), ("plurality", "5.8"):
                table = found.tables.setdefault(f"Squint {rule}, {training} ({number})", {})
                table[f"{name} reliability"], table[f"{name} rejection"] = _by_count(run, rule)
            curves[name] = squinting[-1][2]
            if size == 10:
                by_count = {f"{count} squints": curve for count, _, curve in squinting[:1:-1]}
                found.figures[f"Eq. 4.8 on 10K, {training}"] = plots.reliability(by_count)
        found.figures[f"Eq. 4.8 with 9 squints, {training}"] = plots.reliability(curves)
    _baselines(found, runs)
    return found


def _by_count(run: RunScores, rule: str) -> tuple[Row, Row]:
    scores, labels = run.splits["test"]
    reliability: Row = {}
    rejection: Row = {}
    for count in range(scores.views):
        verdict = SquintVote(rule)([scores.take_views(slice(count + 1))])
        curve = Curve.judging(verdict, labels)
        reliability[str(count)], rejection[str(count)] = (
            pct(curve.reliability[0]),
            pct(curve.rejection[0]),
        )
    return reliability, rejection


def _slice_systems(folder: Path) -> Systems:
    found = defaultdict[str, list[Outcome]](list)
    for size, step in product(_EPOCHS, _TRAININGS):
        runs = read_runs(folder / f"{size}k-{step}")
        measured = outcomes(runs, ["ftrm", "frm"])
        for name in f"{size}K", _TRAININGS[step], "no rule", "top-two gap":
            found[name].append(measured["ftrm"])
        found["top output"].append(measured["frm"])
        for rule in "unanimity", "plurality":
            found[rule].append(under_rule(SquintVote(rule), runs))
    return found


def _heads(numbers: Sequence[int], folder: Path) -> dict[str, RunScores]:
    names = ["place code", *(f"ECOC-{number}" for number in numbers)]
    return dict(zip(names, read_runs(folder / "heads"), strict=True))


def _codes(numbers: Sequence[int], folder: Path) -> Findings:
    found, folders = Findings(), trainings(folder)
    each = [_heads(numbers, one) for one in folders]
    table = found.tables["Output codes"] = {}
    for name in each[0]:
        judged = [judge([runs[name]], ["ftrm", "hamming"], resamples=0) for runs in each]
        table[name] = {"error": over_seeds([one.best.row["error"] for one in judged])}
        if rules := [one.results["hamming"].row for one in judged if "hamming" in one.results]:
            table[name][_LEFT] = over_seeds([1 - row["rule_reliability"] for row in rules])
            table[name][_REJECTED] = over_seeds([row["rule_rejection"] for row in rules])
    if (folders[0] / "plain").exists():
        both = *read_runs(folders[0] / "plain"), each[0]["place code"]
        pair = dict(zip(_TRAININGS.values(), both, strict=True))
        row = {key: cell for name, run in pair.items() for key, cell in _errors(run, name).items()}
        found.tables[_PLACE_CODE] = {"place code": row}
        _baselines(found, pair)
    return found


def _to_the_stopping_rule(folder: Path) -> Findings:
    found = _codes([5], folder)
    for name, row in found.tables["Output codes"].items():
        histories = (read_history(Path(_heads([5], one)[name].name)) for one in trainings(folder))
        row["epochs"] = ", ".join(str(max(map(len, one.values()), default=0)) for one in histories)
    return found


def _code_systems(numbers: Sequence[int], folder: Path) -> Systems:
    heads, found = _heads(numbers, folder), defaultdict[str, list[Outcome]](list)
    for step in "plain", "early":
        if (folder / step).exists():
            (heads[step],) = read_runs(folder / step)
    for name, run in heads.items():
        measured = outcomes([run], ["ftrm", "frm"])
        found[name].append(measured["ftrm"])
        if name.startswith("ECOC"):
            ruled = under_rule(MeanScores(HammingDistance()), [run])
            found["ECOC"].append(measured["ftrm"])
            found["Hamming rule"].append(ruled)
            found[f"{name}, Hamming rule"].append(ruled)
        elif name != "early":
            found["top-two gap"].append(measured["ftrm"])
            found["top output"].append(measured["frm"])
    return found


_GAP = Claim("The top-two gap beats the top output", "5.4", "top-two gap", "top output")
_SLICE_CLAIMS = (
    Claim("60K has a lower error than 10K", "5.4", "60K", "10K", ERROR),
    Claim("Distortions lower the error", "5.4", "with distortions", "without distortions", ERROR),
    _GAP,
    Claim("Squint unanimity raises reliability", "5.5.2.1", "unanimity", "no rule", ERROR_LEFT),
    Claim("Squint plurality raises reliability", "5.5.2.2", "plurality", "no rule", ERROR_LEFT),
)
_CODE_CLAIMS = (
    Claim("ECOC beats the place code", "5.7.1", "ECOC", "place code", ERROR),
    Claim("The Hamming rule raises reliability", "5.7.2", "Hamming rule", "ECOC", ERROR_LEFT),
)
_EARLY = Claim(
    "After 20 epochs ECOC errs no more than the finished place code",
    "5.7.1.1",
    "early",
    "place code",
    ERROR,
    Relation.NO_HIGHER,
)
_HARM = Claim("Distortions harm printed characters", "5.4", "plain", "place code", ERROR)


def _code_claims(numbers: Sequence[int]) -> list[Claim]:
    shortest, longest = (f"ECOC-{numbers[end]}, Hamming rule" for end in (0, -1))
    text = "The Hamming rule rejects less under the shortest code than the longest"
    return [*_CODE_CLAIMS, Claim(text, "5.7.2", shortest, longest, REJECTED)]


def _mnist_codes(
    size: int, overrides: str, minutes: tuple[int, int], rounds: int = 1
) -> dict[str, Study]:
    """Tables from the official split, and verdicts from folds. `minutes` is that of each."""
    official, folds = minutes
    title, heads = f"Stathopoulos: ECOC on MNIST-{size}K", f"-m experiment=ecoc {_LEAN}{overrides}"
    ends = 1, 5
    return {
        f"ecoc_{size}k_folds": Study(
            f"{title}, in {FOLDS} folds",
            folds,
            reseeded({"heads": f"{heads} head=place,ecoc1,ecoc5"}, folds=True, rounds=rounds),
            lambda _: Findings(),
            _code_claims(ends),
            partial(_code_systems, ends),
            folds=True,
            rounds=rounds,
        ),
        f"ecoc_{size}k": Study(
            f"{title} (Tables 5.11, 5.14)",
            official,
            reseeded({"heads": heads}),
            partial(_codes, range(1, 6)),
        ),
    }


def _printed(data: str, title: str, minutes: int, substitute: str = "") -> Study:
    common = f"model=simard data={data} outliers.test=0"
    heads = "head=place,ecoc6,ecoc7,ecoc8,ecoc9,ecoc10"
    steps = {
        "heads": f"-m {common} distortion=mild {heads} fuse=false",
        "plain": f"{common} distortion=none",
    }
    title = f"Stathopoulos on {title} (Tables 5.4, 5.13, 5.15)"
    numbers = range(6, 11)
    claims = [replace(one, substitute=substitute) for one in (*_code_claims(numbers), _HARM, _GAP)]
    analyse, systems = partial(_codes, numbers), partial(_code_systems, numbers)
    return Study(title, minutes, reseeded(steps), analyse, claims, systems)


_LEAN = "outliers.test=0 callbacks=none"
_THESIS = f"data=mnist data.size=10000 model=simard recipe=oneill distortion=oneill {_LEAN}"
_SLICES = {
    f"{size}k-{step}": f"experiment=squinting recipe=muon data.size={size}000 {_LEAN} "
    + (f"recipe.epochs={epochs}" if step == "distorted" else "recipe.epochs=8 distortion=none")
    for size, epochs in _EPOCHS.items()
    for step in _TRAININGS
}
STUDIES = {
    "squints": Study(
        "Stathopoulos: slices and squints (Tables 5.4 to 5.8)",
        16,
        reseeded(_SLICES),
        _slices,
        _SLICE_CLAIMS,
        _slice_systems,
    ),
    "codebooks": codebook_tables.STUDY,
    **_mnist_codes(10, "", minutes=(10, 12)),
    "ecoc_paper": Study(
        "Stathopoulos: ECOC on MNIST-10K, by the thesis's recipe as we infer it",
        11,
        reseeded(
            {
                "heads": f"-m {_THESIS} head=place,ecoc5 fuse=false",
                "early": f"{_THESIS} head=ecoc5 recipe.epochs=20",
            }
        ),
        _to_the_stopping_rule,
        (*_CODE_CLAIMS, _EARLY),
        partial(_code_systems, [5]),
    ),
    **_mnist_codes(
        60, " data.size=60000 recipe=muon recipe.epochs=25", minutes=(25, 36), rounds=ROUNDS
    ),
    "printed": _printed(
        "printed", "the stand-in `printed`, not CENPARMI-MPC", 4, "`printed` for CENPARMI-MPC"
    ),
    "cenparmi_mpc": _printed("cenparmi_mpc", "CENPARMI-MPC", 45),
}

# Table 5.16 has the thesis's best on test. These are the same settings, whatever our best may be.
_BEST = {  # the study of its codes, the number of squints, and the code without and with its rule
    "MNIST-10K": ("ecoc_10k", 9, 5, 5),
    "MNIST-60K": ("ecoc_60k", 8, 1, 4),
    "CENPARMI-MPC": ("cenparmi_mpc", 0, 10, 8),
}


def best_results(tables: Mapping[str, Mapping[str, Mapping[str, Row]]]) -> dict[str, Row]:
    """Table 5.16, from each study's tables. Figures that no study has yet are left out."""

    def cell(study: str, title: str, row: str, column: str) -> Any:
        return tables.get(study, {}).get(title, {}).get(row, {}).get(column)

    rows = defaultdict[str, dict[str, Any]](dict)
    for data, (study, squints, plain, ruled) in _BEST.items():
        source, name = ("squints", data[-3:]) if squints else (study, "place code")
        for training in _TRAININGS.values():
            error, rejection = f"error left, {training}", f"rejection, {training}"
            rows[f"{data} baseline"][error] = cell(source, _PLACE_CODE, name, f"test, {training}")
            unanimity = partial(cell, source, f"Squint unanimity, {training} (5.7)")
            if reliability := unanimity(f"{name} reliability", str(squints)):
                rows[f"{data} {squints} squints"] |= {
                    error: round(100 - reliability, 2),
                    rejection: unanimity(f"{name} rejection", str(squints)),
                }
        code = partial(cell, study, "Output codes")  # The codes all train with distortions.
        rows[f"{data} ECOC-{plain}"][error] = code(f"ECOC-{plain}", "error")
        rows[f"{data} ECOC-{ruled}, Hamming rule"] |= {
            error: code(f"ECOC-{ruled}", _LEFT),
            rejection: code(f"ECOC-{ruled}", _REJECTED),
        }
    return {name: {k: v for k, v in row.items() if v is not None} for name, row in rows.items()}
