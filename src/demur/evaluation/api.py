"""Evaluation of arrays, runs, sweeps and files, from Python."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from demur.data.source import SPLITS
from demur.errors import DemurError, require_choice
from demur.evaluation.committee import Committee
from demur.evaluation.comparison import Evaluation, Protocol, compare
from demur.evaluation.run_scores import UNSPLIT, RunScores, Split
from demur.evaluation.sources import read_committee
from demur.rejection import ErrorBudget
from demur.rejection.scores import as_labels, as_members
from demur.rejection.thresholds import Goal


def evaluate(
    scores: Any,
    labels: Any = None,
    *,
    max_error: float | Goal = 0.01,
    confidence: float = 0.95,
    method: str = "auto",
    kind: str | None = None,
    seed: int = 0,
) -> Evaluation:
    """Compare every applicable rejection method, and certify a threshold for each.

    `scores` is [sample, class] or [member, sample, class], to be split by `seed`; or a mapping
    from split names to such arrays, with `labels` alike; or paths of runs, sweeps or scores files.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> labels = rng.integers(3, size=4000)
    >>> scores = rng.normal(size=(4000, 3)) + 3 * np.eye(3)[labels]
    >>> evaluate(scores, labels, max_error=0.02).rejector.threshold.certified
    True
    """
    paths = [scores] if isinstance(scores, str | PathLike) else scores
    if isinstance(paths, list | tuple) and paths and isinstance(paths[0], str | PathLike):
        committee = read_committee([Path(path) for path in paths], kind)
    else:
        committee = _from_arrays(scores, labels, kind)
    goal = max_error if isinstance(max_error, Goal) else ErrorBudget(max_error, confidence)
    protocol = Protocol(goal, method, seed=seed)
    return compare(committee.with_splits(seed), protocol)


def _from_arrays(scores: Any, labels: Any, kind: str | None) -> Committee:
    if labels is None or isinstance(scores, Mapping) != isinstance(labels, Mapping):
        raise DemurError("Give labels in the form of the scores: one array, or one for each split.")
    if not isinstance(scores, Mapping):
        scores, labels = {UNSPLIT: scores}, {UNSPLIT: labels}
    found: list[RunScores] = []
    for name, values in scores.items():
        require_choice("A split", name, (*SPLITS, UNSPLIT))
        members = as_members(values, kind)
        classes = [str(index) for index in range(members[0].classes)]
        found = found or [RunScores(f"member {i}", classes, {}) for i in range(len(members))]
        if name not in labels or (len(members), classes) != (len(found), found[0].classes):
            raise DemurError(f"The {name} split lacks labels, or has other members or classes.")
        for run, member in zip(found, members, strict=True):
            if member.samples:
                run.splits[name] = Split(member, as_labels(labels[name], member))
    if not found or not found[0].splits:
        raise DemurError("There are no samples to evaluate.")
    return Committee(found)
