"""From the folders of runs and sweeps to a table of their settings."""

import csv
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import torch
from torch import Tensor

from demur.data.source import natural_order
from demur.errors import DemurError
from demur.evaluation.comparison import prepare_all
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.sources import read_run_scores
from demur.evaluation.settings_table import Key, SettingsTable, Trial
from demur.runs import records
from demur.runs.grouping import settings_of
from demur.runs.records import Status
from demur.runs.settings import protocol_of
from demur.tables.answer_tables import read_answers
from demur.workflow.answer_sources import ANSWERS

log = logging.getLogger(__name__)

_CELLS = {"True": 1.0, "False": 0.0, "": math.nan}
_WORDS = "method", "data", "shift_promise"  # the columns of results.csv that are no figures


def finished_runs(sources: Sequence[Path]) -> list[Path]:
    """Each once, however many of the folders hold it."""
    found: dict[Path, Path] = {}
    for source in sources:
        names = natural_order([str(path.parent) for path in source.rglob("status.json")])
        states = {Path(name): Status.read(Path(name)).state for name in names}
        if "done" not in states.values():
            problem = "holds no finished run" if source.is_dir() else "is not a folder"
            raise DemurError(f"{source} {problem}. Give sweeps or runs of demur train.")
        for run, state in states.items():
            if state == "done":
                found.setdefault(run.resolve(), run)
            else:
                log.warning("%s is left out, as its state is %s.", run, state)
    return list(found.values())


def read_trials(runs: Sequence[Path]) -> list[Trial]:
    trials: dict[tuple[str, int, str], tuple[Path, Trial]] = {}
    for setting, members in settings_of(runs).items():
        for run in members:
            trial = _trial(run, setting)
            first, _ = trials.setdefault((setting, trial.seed, trial.test), (run, trial))
            if first != run:
                log.warning("%s is left out: it has the setting and the seed of %s.", run, first)
        _require_same_data([one for key, one in trials.items() if key[0] == setting])
    return [trial for _, trial in trials.values()]


def _require_same_data(trials: Sequence[tuple[Path, Trial]]) -> None:
    """A data file may have changed between two runs that name it."""
    by_fold: dict[int | None, tuple[Path, Trial]] = {}
    for run, trial in trials:
        first, other = by_fold.setdefault(trial.fold, (run, trial))
        if other.test != trial.test:
            raise DemurError(
                f"{run} and {first} have one setting but were tested on other samples. Keep "
                "data.split_seed fixed and sweep data.fold, or compare them apart."
            )


def table_of(
    trials: Sequence[Trial],
    baseline: str = "",
    methods: Sequence[str] = (),
    resamples: int = 1000,
) -> SettingsTable:
    """`baseline` is any overrides of a setting, a method, or both."""
    known = list(dict.fromkeys(method for trial in trials for method in trial.figures))
    for name in methods:
        if name not in known:
            raise DemurError(f"No run has the method {name}. Choose from {', '.join(known)}.")

    def is_baseline(key: Key) -> bool:
        return {word.lstrip("+") for word in baseline.split()} <= {*key[0].split(), key[1]}

    table = SettingsTable.of(trials, is_baseline, methods, resamples)
    if not table.baselines:
        settings = "; ".join(dict.fromkeys(trial.setting for trial in trials))
        raise DemurError(
            f"No row is {baseline}, so it cannot be the baseline. The settings are: "
            f"{settings}. The methods are: {', '.join(methods or known)}."
        )
    return table


def _trial(run: Path, setting: str) -> Trial:
    config, provenance = records.read_config(run), records.read_record(run / "provenance.json")
    with (run / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    try:
        figures = {row["method"]: _figures(row) for row in rows}
        if not figures or not all({"error", "aurc"} <= one.keys() for one in figures.values()):
            raise ValueError("it lacks figures")
    except (KeyError, TypeError, ValueError) as error:
        raise DemurError(f"{run / 'results.csv'} is not as demur wrote it.") from error
    split = "test" if provenance["samples"]["test"] else "val"
    return Trial(
        setting,
        config["seed"],
        config["data"].get("fold"),
        re.sub(r", fold \d+ of (\d+)$", r", in \1 folds", provenance["data"]),
        provenance["data_checksums"][split],
        figures,
        partial(_outcomes, run, list(figures)),
    )


def _figures(row: Mapping[str, str]) -> dict[str, float]:
    """The ends of a run's own intervals say nothing about a mean."""
    figures = {
        name: _CELLS[cell] if cell in _CELLS else float(cell)
        for name, cell in row.items()
        if name not in _WORDS and not name.endswith(("_low", "_high"))
    }
    if fate := row.get("shift_promise"):
        figures |= {f"shift_{name}": float(fate == name) for name in ("survived", "broken")}
    return figures


def _outcomes(run: Path, methods: list[str]) -> dict[str, tuple[Tensor, Tensor]]:
    if (run / ANSWERS).exists():
        splits = read_answers(run / ANSWERS)
        answers = splits.get("test") or splits.get("val")
        if not answers:
            return {}
        return {methods[0]: (torch.from_numpy(answers.confidence), torch.from_numpy(answers.wrong))}
    scores = read_run_scores(run / "scores.npz")
    scores.splits.pop("calibration", None)  # Curves need no threshold.
    committee = Committee([scores])
    fitted = prepare_all(committee, replace(protocol_of(records.read_config(run)), only=methods))[0]
    test, labels = committee.members("test"), committee.labels("test")
    verdicts = {name: one.rejector.method(test) for name, one in fitted.items()}
    return {name: (one.confidence, one.label != labels) for name, one in verdicts.items()}
