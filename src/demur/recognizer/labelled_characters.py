"""A character recognizer's answers to labelled images, in any of the forms that train one."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from demur.data.own import OUTLIER_FOLDER, read_pool
from demur.errors import DemurError
from demur.guarantee.answers import Answers
from demur.guarantee.certifying import LabelledClasses
from demur.guarantee.graded import Graded
from demur.recognizer.base import digests
from demur.recognizer.labelled import fresh_samples, leave_out_unreadable, sketches_of
from demur.recognizer.layouts import Boxes
from demur.rejection.diagnosis import question_scores
from demur.rejection.scores import OUTLIER
from demur.tables.samples import Sample

log = logging.getLogger(__name__)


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

    files = [str(path) for samples in pool if samples.paths is not None for path in samples.paths]
    names = files or [f"{folder}, sample {index} (from 0)" for index in range(len(frames))]
    sketches = sketches_of(Boxes(), files)
    samples = list(map(Sample, names, labels, map(sketches.get, names), digests(frames).tolist()))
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
        layout=Boxes().named_by(files).description,
    )
