"""Evaluation of arrays, runs, sweeps and files, from Python."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from demur.errors import DemurError, require_choice
from demur.evaluation.answer_evaluation import evaluate_table
from demur.evaluation.comparison import Protocol, compare
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.frames import answers_in, labelled
from demur.evaluation.inputs.run_scores import RunScores, Split
from demur.evaluation.inputs.sources import read_committee
from demur.guarantee.goal import Goal
from demur.rejection import Criterion, ErrorBudget, Method, catalogue
from demur.rejection.naming import ClassNames
from demur.rejection.scores import as_labels
from demur.tables.splitting import SPLITS, UNSPLIT
from demur.workflow.answer_sources import answer_table


def evaluate(
    scores: Any,
    labels: Any = None,
    *,
    max_error: float | Goal = 0.01,
    confidence: float = 0.95,
    method: str | Criterion | Method = "auto",
    kind: str | None = None,
    seed: int = 0,
    classes: Sequence[Any] | None = None,
) -> Any:
    """Compare every applicable rejection method, and certify a threshold for each.

    `scores` is [sample, class] or [member, sample, class], to be split by `seed`; or a mapping
    from split names to such arrays, with `labels` alike; or paths of runs, sweeps or scores files.
    Data frames and text labels are matched by name, and `classes` names an array's columns.
    The result is an `Evaluation`, whose `rejector` decides on new scores.

    For any reader's answers, give `Answers`, a mapping of those, or a table or data frame of
    label, answer and confidence. The result is an `AnswerEvaluation`, with `thresholds`.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> labels = rng.integers(3, size=4000)
    >>> scores = rng.normal(size=(4000, 3)) + 3 * np.eye(3)[labels]
    >>> evaluate(scores, labels, max_error=0.02).rejector.threshold.certified
    True
    """
    goal = max_error if isinstance(max_error, Goal) else ErrorBudget(max_error, confidence)
    name, extra = (method, {}) if isinstance(method, str) else _listed(method)
    protocol = Protocol(goal, name, seed=seed, extra=extra)
    given = [scores] if isinstance(scores, str | PathLike) else scores
    if isinstance(given, list | tuple) and given and isinstance(given[0], str | PathLike):
        paths = [Path(path) for path in given]
        if splits := answer_table(paths, name, kind):
            return evaluate_table(splits, protocol, str(paths[0]))
        return compare(read_committee(paths, kind).with_splits(seed), protocol)
    if splits := answers_in(scores):
        if name != "auto" or kind or labels is not None:
            raise DemurError(
                "Answers hold their labels and confidences: give no labels, method or kind."
            )
        return evaluate_table(splits, protocol)
    committee, names = _from_arrays(*labelled(scores, labels), kind, classes)
    evaluation = compare(committee.with_splits(seed), protocol)
    for result in evaluation.results.values():
        result.rejector.class_names = names
    return evaluation


def _listed(rule: catalogue.Rule) -> tuple[str, dict[str, catalogue.Rule]]:
    """The name that the comparison will give a rule, and what it must add to have it."""
    name = catalogue.name_of(rule)
    if not isinstance(rule, Method) or not hasattr(rule, "criterion"):
        return name, {name: rule}
    inner = catalogue.name_of(rule.criterion)  # The comparison pairs it with every criterion.
    return f"{name}_{inner}", {name: rule, inner: rule.criterion}


def _from_arrays(
    scores: Any, labels: Any, kind: str | None, classes: Sequence[Any] | None
) -> tuple[Committee, ClassNames]:
    if labels is None or isinstance(scores, Mapping) != isinstance(labels, Mapping):
        raise DemurError("Give labels in the form of the scores: one array, or one for each split.")
    if not isinstance(scores, Mapping):
        scores, labels = {UNSPLIT: scores}, {UNSPLIT: labels}
    for split in scores:
        require_choice("A split", split, (*SPLITS, UNSPLIT))
        if split not in labels:
            raise DemurError(f"The {split} split lacks labels.")
    largest = max(scores, key=lambda split: len(labels[split]), default=None)
    if largest is None or not len(labels[largest]):
        raise DemurError("There are no samples to evaluate.")
    names = ClassNames.of(scores[largest], labels[largest], classes)
    found: list[RunScores] = []
    for split, values in scores.items():
        members = names.members(values, kind)
        titles = names.names or [str(index) for index in range(members[0].classes)]
        found = found or [RunScores(f"member {i}", titles, {}) for i in range(len(members))]
        if (len(members), titles) != (len(found), found[0].classes):
            raise DemurError(f"The {split} split has other members or classes.")
        for run, member in zip(found, members, strict=True):
            if member.samples:
                truth = as_labels(names.indices(labels[split], values), member)
                run.splits[split] = Split(member, truth)
    return Committee(found), names
