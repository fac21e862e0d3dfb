"""Train a run again from its own config, and say whether anything came out differently."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from demur.errors import DemurError
from demur.runs import records
from demur.runs.job import begin_anew
from demur.runs.records import Job, Status
from demur.storage.reading import read_bytes, read_npz
from demur.workflow.answer_sources import ANSWERS

_NOT_SCORES = "version", "data", "mistake_indices", "mistake_frames"


class Differences(NamedTuple):
    scores: list[str]  # none if the two are identical
    circumstances: list[str]  # of the provenance


def repeat(run: Path, out: Path) -> Differences:
    if (run / "sweep.json").is_file():
        raise DemurError(f"{run} is a sweep. Give one of its runs, such as {run / '0'}.")
    if not (run / "status.json").is_file():
        raise DemurError(f"{run} is not a run of demur train: it has no status.json.")
    if (status := Status.read(run)).state != "done":
        raise DemurError(f"{run} has not finished. To go on with it: demur train resume={run}")
    name = ANSWERS if (run / ANSWERS).exists() else "scores.npz"
    before, config = read_bytes(run / name), records.read_config(run) | {"resume": None}
    provenance = records.read_record(run / "provenance.json")
    if (logger := config["logger"] or {}).get("mode") == "online":
        logger["mode"] = "offline"  # Nobody asked for a copy to be sent.

    threads = torch.get_num_threads()
    torch.set_num_threads(provenance["threads"])  # The order of a sum depends on their number.
    try:
        begin_anew(Job(out, f"Repeat of {run}", config), status.overrides)
    finally:
        torch.set_num_threads(threads)

    compared = _answers if name == ANSWERS else _scores
    old, new = (
        dict(records.flat(one))
        for one in (provenance, records.read_record(out / "provenance.json"))
    )
    # What an earlier release did not record is not known to differ.
    changed = [
        f"{key}: {old.get(key) or 'none'}, now {new.get(key) or 'none'}"
        for key in old | new
        if key.partition(".")[0] in provenance and (old.get(key) or None) != (new.get(key) or None)
    ]
    return Differences(list(compared(before, read_bytes(out / name))), changed)


def _answers(before: bytes, after: bytes) -> Iterator[str]:
    pairs = list(zip_longest(before.splitlines()[1:], after.splitlines()[1:]))
    if count := sum(old != new for old, new in pairs):
        yield f"{ANSWERS}: {count:,} of {len(pairs):,} rows differ"


def _scores(before: bytes, after: bytes) -> Iterator[str]:
    old, new = (read_npz(one, Path("scores.npz")) for one in (before, after))
    for key, first in old.items():
        if key in _NOT_SCORES or key.endswith("_paths") or np.array_equal(first, new.get(key, ())):
            continue
        if key not in new or first.shape != new[key].shape:
            shape = list(new[key].shape) if key in new else "none"
            yield f"{key}: {list(first.shape)}, now {shape}"
        elif first.dtype.kind != "f":
            yield f"{key}: not the same"
        else:
            text = f"{key}: differ by up to {np.abs(first - new[key]).max():.3g}"
            if key.endswith("_scores"):
                flips = (first.argmax(1) != new[key].argmax(1)).sum()
                text += f", which changes {flips:,} of {len(first):,} answers"
            yield text
