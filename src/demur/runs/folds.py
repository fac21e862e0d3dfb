"""After a sweep over `data.fold`: one results.csv for all the samples."""

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

from demur.evaluation.comparison import compare
from demur.evaluation.folds import pooled_rows
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.sources import read_run_scores
from demur.evaluation.reporting import terminal
from demur.runs import records
from demur.runs.grouping import common, is_repeat
from demur.runs.settings import protocol_of
from demur.storage.pages import percent
from demur.storage.tables import write_csv

_Folds = dict[int, list[Path]]  # each fold's jobs, which form its committee


def cross_validate(folder: Path, overrides: Mapping[Path, str]) -> None:
    """Pool the folds of the finished jobs, which come with the overrides that set each apart."""
    rows: list[dict[str, Any]] = []
    for name, folds in _systems(overrides):
        config = records.read_config(next(iter(folds.values()))[0])
        sizes = [len(folds.get(fold, ())) for fold in range(config["data"]["folds"])]
        if short := [str(fold) for fold, size in enumerate(sizes) if size < max(sizes)]:
            which = f" for {name}" if name else ""
            terminal.say(f"No cross-validated figures{which}: fold {', '.join(short)} lacks runs.")
        else:
            rows += [row | {"overrides": name} for row in _pool(folds, config)]
    if rows:
        write_csv(folder / "results.csv", rows)
        _show([row for row in rows if row["chosen"]])
        terminal.say(f"Cross-validated results: {folder / 'results.csv'}")


def _systems(overrides: Mapping[Path, str]) -> list[tuple[str, _Folds]]:
    """Jobs on the same folds are one system if they are fused, and otherwise one each."""
    jobs: dict[tuple[str, str], _Folds] = {}
    words: dict[tuple[str, str], list[list[str]]] = {}
    for job, own in overrides.items():
        config = records.read_config(job)
        if not config["data"].get("folds") or not (job / "scores.npz").exists():
            continue
        own_words = [word for word in own.split() if not word.lstrip("+").startswith("data.fold=")]
        data = json.dumps(config["data"] | {"fold": None}, sort_keys=True)
        apart = {True: [], False: own_words}.get(config["fuse"], filterfalse(is_repeat, own_words))
        key = data, " ".join(apart)
        jobs.setdefault(key, {}).setdefault(config["data"]["fold"], []).append(job)
        words.setdefault(key, []).append(own_words)
    return [(" ".join(common(words[key])), folds) for key, folds in jobs.items()]


def _pool(folds: _Folds, config: dict[str, Any]) -> list[dict[str, Any]]:
    protocol, compared = protocol_of(config), []
    for _, jobs in sorted(folds.items()):
        committee = Committee([read_run_scores(job / "scores.npz") for job in jobs])
        compared.append(compare(committee, replace(protocol, resamples=0)))
    title = f"{compared[0].data.rpartition(', fold ')[0]}, cross-validated in {len(folds)} folds"
    rows = pooled_rows(compared, protocol.resamples, protocol.seed)
    return [row | {"data": title} for row in rows]


def _show(rows: list[dict[str, Any]]) -> None:
    terminal.show_table(
        ["data", "overrides", "samples", "error", "AURC", "rejection", "reliability"],
        (
            [
                *(row["data"], row["overrides"], f"{row['samples']:,}"),
                *(percent(row["error"]), percent(row["aurc"], 4)),
                *(percent(row["rejection"]), percent(row["reliability"])),
            ]
            for row in rows
        ),
        text=2,
    )
