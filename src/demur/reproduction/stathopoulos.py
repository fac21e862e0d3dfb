"""Stathopoulos 2011: slices and squints, and error-correcting output codes."""

import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import cast

import numpy as np
from scipy import stats

from demur.evaluation import plots
from demur.evaluation.comparison import Evaluation, Result
from demur.evaluation.report import Report
from demur.evaluation.run_scores import RunScores
from demur.rejection import Curve, SquintVote
from demur.rejection.squinting import OUTCOMES
from demur.reproduction import codebook_tables
from demur.reproduction.study import (
    Findings,
    Row,
    Study,
    beats,
    error_of,
    every,
    judge,
    over_seeds,
    pct,
    read_runs,
)
from demur.training.callbacks.checkpointer import read_history

_EPOCHS = {10: 40, 20: 24, 30: 18, 40: 15, 50: 13, 60: 12}  # by slice, with distortions
_TRAININGS = {"plain": "without distortions", "distorted": "with distortions"}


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
    lower = [gap < top for top, gap in areas.values()]
    found.claim("The top-two gap beats the top output", every(lower, "runs, by AURC"))


def _slices(folder: Path) -> Findings:
    found = Findings()
    baseline = found.tables["Error of the place code (5.4)"] = {f"{n}K": {} for n in _EPOCHS}
    runs, errors = {}, {}
    gains: dict[str, list[bool]] = {"unanimity": [], "plurality": []}
    for step, training in _TRAININGS.items():
        outcomes = found.tables[f"Outcomes by number of squints, {training} (5.5, 5.6)"] = {}
        curves = {}
        for size in _EPOCHS:
            (run,), name = read_runs(folder / f"{size}k-{step}"), f"{size}K"
            runs[f"{name} {training}"] = run
            baseline[name] |= _errors(run, training)
            single = judge([run], ["ftrm", "squint_confidence"], resamples=0)
            errors[step, size], squinting = single.best.row["error"], Report(single).squinting
            for key in OUTCOMES:
                outcomes[f"{name} {key}"] = {str(n): pct(shares[key]) for n, shares, _ in squinting}
            for rule, number in ("unanimity", "5.7"), ("plurality", "5.8"):
                table = found.tables.setdefault(f"Squint {rule}, {training} ({number})", {})
                table[f"{name} reliability"], table[f"{name} rejection"] = _by_count(run, rule)
                plain, *_, most = cast(Iterable[float], table[f"{name} reliability"].values())
                gains[rule].append(most > plain)
            curves[name] = squinting[-1][2]
            if size == 10:
                by_count = {f"{count} squints": curve for count, _, curve in squinting[:1:-1]}
                found.figures[f"Eq. 4.8 on 10K, {training}"] = plots.reliability(by_count)
        found.figures[f"Eq. 4.8 with 9 squints, {training}"] = plots.reliability(curves)
    for rule, raised in gains.items():
        found.claim(f"Squint {rule} raises reliability", every(raised, "runs, with 9 squints"))
    helped = [errors["distorted", size] < errors["plain", size] for size in _EPOCHS]
    found.claim("Distortions lower the test error", every(helped, "slices"))
    fell = [errors[step, 60] < errors[step, 10] for step in _TRAININGS]
    found.claim("60K has a lower error than 10K", every(fell, "ways of training"))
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


def _codes(numbers: Sequence[int], folder: Path) -> Findings:
    """The sweep's jobs go by head, and within a head by seed."""
    found, runs = Findings(), read_runs(folder / "heads")
    names = ["place code", *(f"ECOC-{number}" for number in numbers)]
    seeds = len(runs) // len(names)
    judged = [judge([run], ["ftrm", "hamming"], resamples=0) for run in runs]
    by_head = {name: judged[i * seeds : (i + 1) * seeds] for i, name in enumerate(names)}
    errors = {name: [one.best.row["error"] for one in group] for name, group in by_head.items()}
    table = found.tables["Output codes"] = {}
    for name, group in by_head.items():
        table[name] = {"error": over_seeds(errors[name])}
        if rules := [one.results["hamming"].row for one in group if "hamming" in one.results]:
            table[name]["Hamming rule: error left"] = over_seeds(
                [1 - r["rule_reliability"] for r in rules]
            )
            table[name]["Hamming rule: rejection"] = over_seeds(
                [r["rule_rejection"] for r in rules]
            )
    _hamming_claims(found, [by_head[name] for name in names[1:]])
    claim = "ECOC beats the place code under the same recipe"
    if seeds > 1:
        # Pooling the codes avoids crediting ECOC with the luckiest of five.
        pooled = [error for name in names[1:] for error in errors[name]]
        p = stats.ttest_ind(pooled, errors[names[0]], alternative="less").pvalue
        means = statistics.mean(pooled), statistics.mean(errors[names[0]])
        evidence = (
            f"{means[0]:.2%} over all codes against {means[1]:.2%}, {seeds} seeds each; "
            f"one-sided t-test p = {p:.1g}"
        )
        found.claim(claim, (p < 0.05, evidence))
    else:
        ends: list[Result] = [replace(by_head[n][0].best, name=n) for n in (names[-1], names[0])]
        found.claim(claim, beats(judged[0], ends[0], ends[1:], "error"))
    _early_learning(found, runs[:seeds], runs[-seeds:], names[-1])
    if (folder / "plain").exists():
        (plain,) = read_runs(folder / "plain")
        row = _errors(plain, _TRAININGS["plain"]) | _errors(runs[0], _TRAININGS["distorted"])
        found.tables["Error of the place code (5.4)"] = {"place code": row}
        pair = dict(zip(_TRAININGS.values(), (plain, runs[0]), strict=True))
        without, distorted = (
            replace(judge([run], ["ftrm"], resamples=0).best, name=f"training {name}")
            for name, run in pair.items()
        )
        claim = "Distortions harm printed characters"
        found.claim(claim, beats(judged[0], without, [distorted], "error"))
        _baselines(found, pair)
    return found


def _hamming_claims(found: Findings, codes: list[list[Evaluation]]) -> None:
    """`codes` are by length, and then by seed."""
    rows = [[one.results["hamming"].row for one in seeds] for seeds in codes]
    raised = [1 - row["rule_reliability"] < row["error"] for seeds in rows for row in seeds]
    found.claim("The Hamming rule raises reliability", every(raised, "runs"))
    rejected = [statistics.mean(row["rule_rejection"] for row in seeds) for seeds in rows]
    grew = [longer >= shorter for shorter, longer in pairwise(rejected)]
    found.claim("It rejects more as the code grows longer", every(grew, "steps in length"))


def _early_learning(
    found: Findings, place: list[RunScores], code: list[RunScores], name: str
) -> None:
    """5.7.1.1: in 20 epochs, ECOC reaches the error that the place code has after 160."""
    histories = [
        [read_history(Path(run.name)).get("val/error") for run in runs] for runs in (place, code)
    ]
    if not all(histories[0]):  # A whole slice leaves no validation data.
        return
    goal, errors = np.mean(histories, axis=1)  # type: ignore[arg-type]
    reached = np.flatnonzero(errors <= goal[-1]) + 1
    when = f"at epoch {reached[0]} of {len(errors)}" if len(reached) else "never"
    found.claim(
        "ECOC reaches the place code's last error in an eighth of the epochs",
        (any(reached <= len(errors) / 8), f"{name}, on validation data: {when}"),
    )


def _printed(data: str, title: str, minutes: int) -> Study:
    common = f"model=simard data={data} outliers.test=0"
    heads = "head=place,ecoc6,ecoc7,ecoc8,ecoc9,ecoc10"
    steps = {
        "heads": f"-m {common} distortion=mild {heads} fuse=false",
        "plain": f"{common} distortion=none",
    }
    return Study(
        f"Stathopoulos on {title} (Tables 5.4, 5.13, 5.15)",
        minutes,
        steps,
        partial(_codes, range(6, 11)),
    )


_LEAN = "outliers.test=0 callbacks=none"
_HEADS = f"-m experiment=ecoc {_LEAN}"
STUDIES = {
    "squints": Study(
        "Stathopoulos: slices and squints (Tables 5.4 to 5.8)",
        7,
        {
            f"{size}k-{step}": (
                f"experiment=squinting recipe=muon data.size={size}000 {_LEAN} "
                + (
                    f"recipe.epochs={epochs}"
                    if step == "distorted"
                    else "recipe.epochs=8 distortion=none"
                )
            )
            for size, epochs in _EPOCHS.items()
            for step in _TRAININGS
        },
        _slices,
    ),
    "codebooks": codebook_tables.STUDY,
    "ecoc_10k": Study(
        "Stathopoulos: ECOC on MNIST-10K (Tables 5.11, 5.14)",
        13,
        {"heads": f"{_HEADS} seed=1,2,3"},
        partial(_codes, range(1, 6)),
    ),
    "ecoc_60k": Study(
        "Stathopoulos: ECOC on MNIST-60K (Tables 5.11, 5.14)",
        7,
        {"heads": f"{_HEADS} data.size=60000 recipe=muon recipe.epochs=25"},
        partial(_codes, range(1, 6)),
    ),
    "printed": _printed("printed", "the stand-in `printed`, not CENPARMI-MPC", 3),
    "cenparmi_mpc": _printed("cenparmi_mpc", "CENPARMI-MPC", 15),
}
