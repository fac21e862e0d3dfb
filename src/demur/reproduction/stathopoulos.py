"""Stathopoulos 2011: slices and squints, codebooks, and error-correcting output codes."""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from scipy import stats

from demur.evaluation import plots
from demur.evaluation.comparison import Result
from demur.evaluation.report import Report
from demur.evaluation.sheets import Sheet
from demur.models.codebook_search import find_codebook
from demur.models.codebooks import distances, exhaustive_search
from demur.rejection import Curve, SquintVote
from demur.reproduction.study import Findings, Row, Study, beats, judge, over_seeds, pct, sheets

_EPOCHS = {10: 40, 20: 24, 30: 18, 40: 15, 50: 13, 60: 12}  # by slice, with distortions
_TRAININGS = {"plain": "without distortions", "distorted": "with distortions"}
_LONGEST = 33
CODES = {  # classes, length, weight, distance
    1: (10, 11, 5, 5),
    2: (10, 15, 8, 7),
    3: (10, 31, 16, 15),
    4: (10, 41, 21, 17),
    5: (10, 45, 23, 21),
    6: (52, 9, 4, 2),
    7: (52, 17, 8, 5),
    8: (52, 27, 14, 9),
    9: (52, 31, 16, 13),
    10: (52, 45, 23, 19),
}


def _errors(sheet: Sheet, training: str) -> Row:
    return {
        f"{split}, {training}": pct((scores.predicted() != labels).double().mean())
        for split, (scores, labels) in sheet.splits.items()
        if split in ("train", "test")
    }


def _slices(folder: Path) -> Findings:
    found = Findings()
    baseline = found.tables["Error of the place code (5.4)"] = {}
    gaps, errors = [], {}
    for step, training in _TRAININGS.items():
        outcomes = found.tables[f"Outcomes of 9 squints, {training} (5.5, 5.6)"] = {}
        for size in _EPOCHS:
            (sheet,), name = sheets(folder / f"{size}k-{step}"), f"{size}K"
            baseline[name] = baseline.get(name, {}) | _errors(sheet, training)
            single = judge([sheet], ["ftrm", "frm", "squint_confidence"], resamples=0)
            gaps.append(single.results["ftrm"].row["aurc"] < single.results["frm"].row["aurc"])
            errors[step, size], report = single.best.row["error"], Report(single)
            outcomes[name] = {key: pct(share) for key, share in report.squinting[-1][1].items()}
            for rule, number in ("unanimity", "5.7"), ("plurality", "5.8"):
                table = found.tables.setdefault(f"Squint {rule}, {training} ({number})", {})
                table[f"{name} reliability"], table[f"{name} rejection"] = _by_count(sheet, rule)
            if size == 10:
                curves = {f"{count} squints": curve for count, _, curve in report.squinting[:1:-1]}
                found.figures[f"Eq. 4.8 on 10K, {training}"] = plots.reliability(curves)
    helped = [errors["distorted", size] < errors["plain", size] for size in _EPOCHS]
    found.claims = [
        (
            "Distortions lower the test error",
            all(helped),
            f"on {sum(helped)} of {len(helped)} slices",
        ),
        (
            "The top-two gap beats the top output",
            all(gaps),
            f"by AURC in {sum(gaps)} of {len(gaps)} runs",
        ),
    ]
    return found


def _by_count(sheet: Sheet, rule: str) -> tuple[Row, Row]:
    scores, labels = sheet.splits["test"]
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


def exhaustive_sizes(length: int) -> Row:
    """One row of each half of Table 5.9."""
    return {
        f"M {half}, D {offset:+}": len(exhaustive_search(length, weight, distance))
        for half, weight in (("low", length // 2), ("high", length // 2 + 1))
        for offset in (-3, -1, 1)
        if (distance := 2 * (length // 4) + offset) > 1
    }


def _codebooks(_: Path) -> Findings:
    found = Findings()
    sizes = {f"N = {length}": exhaustive_sizes(length) for length in range(_LONGEST, 5, -2)}
    found.tables["Words found by Algorithm 1; D is 2 floor(N/4) and an offset (5.9)"] = sizes
    table = found.tables["Distances in the codebooks (5.10, 5.12)"] = {}
    for number, parameters in CODES.items():
        words = find_codebook(*parameters)
        table[f"ECOC-{number}"] = {
            f"{name} {end}": int(pick(apart))
            for name, apart in (("rows,", distances(words)), ("columns,", distances(words.T)))
            for end, pick in (("least", min), ("most", max))
        }
    return found


def _codes(numbers: Sequence[int], folder: Path) -> Findings:
    """The sweep's jobs go by head, and within a head by seed."""
    found, runs = Findings(), sheets(folder / "heads")
    names = ["place code", *(f"ECOC-{number}" for number in numbers)]
    seeds = len(runs) // len(names)
    judged = [judge([sheet], ["ftrm", "hamming"], resamples=0) for sheet in runs]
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
        found.claims.append((claim, bool(p < 0.05), evidence))
    else:
        ends: list[Result] = [replace(by_head[n][0].best, name=n) for n in (names[-1], names[0])]
        found.claims.append((claim, *beats(judged[0], ends[0], ends[1:], "error")))
    if (folder / "plain").exists():
        (plain,) = sheets(folder / "plain")
        row = _errors(plain, _TRAININGS["plain"]) | _errors(runs[0], _TRAININGS["distorted"])
        found.tables["Error of the place code (5.4)"] = {"place code": row}
    return found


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


_HEADS = "-m experiment=ecoc outliers.test=0 callbacks=none"
STUDIES = {
    "squints": Study(
        "Stathopoulos: slices and squints (Tables 5.4 to 5.8)",
        7,
        {
            f"{size}k-{step}": (
                f"experiment=squinting data.size={size}000 callbacks=none outliers.test=0 "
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
    "codebooks": Study("Stathopoulos: codebooks (Tables 5.9, 5.10, 5.12)", 1, {}, _codebooks),
    "ecoc_10k": Study(
        "Stathopoulos: ECOC on MNIST-10K (Tables 5.11, 5.14)",
        13,
        {"heads": f"{_HEADS} seed=1,2,3"},
        partial(_codes, range(1, 6)),
    ),
    "ecoc_60k": Study(
        "Stathopoulos: ECOC on MNIST-60K (Tables 5.11, 5.14)",
        5,
        {"heads": f"{_HEADS} data.size=60000 recipe.epochs=14"},
        partial(_codes, range(1, 6)),
    ),
    "printed": _printed("printed", "the stand-in `printed`, not CENPARMI-MPC", 3),
    "cenparmi_mpc": _printed("cenparmi_mpc", "CENPARMI-MPC", 15),
}
