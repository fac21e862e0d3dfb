"""A character recognizer's answers to labelled images, in any of the forms that train one."""

import logging
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import torch

from demur.data.own import OUTLIER_FOLDER, as_evidence, read_pool
from demur.data.source import DataSet
from demur.errors import DemurError
from demur.guarantee.answers import Answers
from demur.guarantee.certifying import LabelledClasses
from demur.guarantee.graded import Graded
from demur.recognizer.labelled import fresh_samples, leave_out_unreadable
from demur.recognizer.layouts import Boxes
from demur.rejection.diagnosis import question_scores
from demur.rejection.scores import OUTLIER
from demur.tables.samples import Sample, fresh, kept_sketches

log = logging.getLogger(__name__)


def sketches_learned(dataset: DataSet, earlier: Any = None) -> np.ndarray:
    """Of the files that a run learns from, and those that the run which it starts from did."""
    samples = [*_files_of(dataset, "train"), *_files_of(dataset, "val")]
    return kept_sketches(samples, earlier.sketches if earlier else None)


def learned_by(recognizer: Any, dataset: DataSet, split: str) -> np.ndarray:
    """Which samples of a split it learned from, even if their files were saved again."""
    if samples := _files_of(dataset, split):
        return ~fresh(samples, recognizer.seen, recognizer.sketches)
    return recognizer.has_seen(dataset.splits[split].frames)


def _files_of(dataset: DataSet, split: str) -> list[Sample]:
    found = dataset.splits[split]
    named = replace(found, labels=np.array(dataset.classes)[found.labels])
    return [] if found.paths is None else as_evidence(named)


def labelled_characters(recognizer: Any, folder: Path) -> LabelledClasses:
    unreadable: list[tuple[str, str]] = []
    pool = list(read_pool(folder, recognizer.normalisation, unreadable=unreadable).values())
    frames = np.concatenate([samples.frames for samples in pool])
    labels = np.concatenate([samples.labels for samples in pool]).tolist()
    leave_out_unreadable(unreadable, len(frames))
    place = {OUTLIER_FOLDER: OUTLIER} | {name: i for i, name in enumerate(recognizer.classes)}
    if unknown := set(labels) - place.keys():
        raise DemurError(
            f"{folder} has the label {min(unknown)!r}, but the recognizer knows "
            f"{', '.join(recognizer.classes)}. Things in no class belong in {OUTLIER_FOLDER}/.",
            path=folder,
        )

    samples = as_evidence(whole := reduce(add, pool), str(folder))
    names = [one.name for one in samples]
    kept, source = fresh_samples(recognizer, samples, folder)

    scores = recognizer.score(frames[kept])
    truth = torch.tensor([place[label] for label in labels])[torch.from_numpy(kept)]
    known = truth >= 0
    if question := question_scores(scores[0].take(known), truth[known], recognizer.classes):
        log.warning("%s", question)
    verdict = recognizer.rejector.method(scores)
    guesses = [recognizer.classes[index] for index in verdict.label.tolist()]
    kept_labels, kept_names = np.array(labels)[kept], np.array(names, object)[kept]
    graded = Graded.of(verdict.confidence, verdict.label != truth, truth, recognizer.classes)
    # There is no guide, as the run's validation samples say nothing of other data.
    return LabelledClasses(
        answers=Answers(guesses, verdict.confidence.numpy(), kept_labels, kept_names),
        graded=replace(graded, names=kept_names),
        source=source,
        layout=Boxes().named_by([] if whole.paths is None else names).description,
    )
