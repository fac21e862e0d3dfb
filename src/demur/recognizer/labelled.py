"""A recognizer's answers to the labelled images of a folder, as evidence for a certificate."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import UNREADABLE, Answers, AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.guarantee.certifying import LabelledAnswers
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.layouts import Layout
from demur.recognizer.predictions import Prediction
from demur.tables.diagnosis import question_answers
from demur.tables.labels import LabelRow, read_labels
from demur.tables.samples import Sample, digests, fresh
from demur.tables.sketches import sketch

log = logging.getLogger(__name__)

_ACCEPT_ALL = AnswerThresholds(Threshold(-math.inf), Threshold(-math.inf))


class _Answer(NamedTuple):
    """A prediction without its picture, of which thousands would fill the memory."""

    text: str
    confidence: float
    digest: int | None = None
    problem: str = ""  # why the image cannot be read

    @classmethod
    def of(cls, one: Prediction) -> Self:
        return cls(
            one.label or ("" if one.reason == "blank" else UNREADABLE),
            (one.confidence or 0.0) if one.decision == "accept" else -math.inf,
            None if one.frame is None else int(digests([one.frame])[0]),
            one.reason if one.decision == "error" else "",
        )


_NOT_FOUND = _Answer(UNREADABLE, -math.inf, problem="no such field is found on its page")


def labelled_fields(
    recognizer: FieldRecognizer, folder: Path, per_form: bool = False, workers: int = 1
) -> LabelledAnswers:
    """The fields are read exactly as a batch would be, so the certificate covers all of that."""
    layout, pattern = recognizer.layout, recognizer.pattern
    labels = read_labels(
        folder,
        fits=pattern.allows if pattern.expression else None,
        as_label=recognizer.type.label if recognizer.type else None,
        as_label_of=layout.as_label,
        fields=layout.fields,
    )
    rows = _drawn_at_random(labels, folder)
    if per_form:
        _require_every_field(rows, layout.fields, folder)
    read = _read(recognizer, [row.name for row in rows], workers)
    answered = list(zip(rows, read, strict=True))
    problems = [(row.name, answer.problem) for row, answer in answered if answer.problem]
    answered = [(row, answer) for row, answer in answered if not answer.problem]
    leave_out_unreadable(problems, len(answered))

    names = [row.name for row, _ in answered]
    sketches = sketches_of(layout, names)
    samples = [Sample(x.name, x.label, sketches.get(x.name), y.digest) for x, y in answered]
    kept, source = fresh_samples(recognizer, samples, folder, per_form)
    answers = Answers(
        [answer.text for _, answer in answered],
        [answer.confidence for _, answer in answered],
        [row.label for row, _ in answered],
        names,
        [row.extra.get("group", "") for row, _ in answered],
    )[kept]
    if question := question_answers(answers):
        log.warning("%s", question)
    return LabelledAnswers(
        answers=answers, source=source, layout=layout.named_by(names).description
    )


def answers_to(recognizer: FieldRecognizer, names: Sequence[str], labels: Sequence[str]) -> Answers:
    """For fields that are known to be evidence."""
    read = _read(recognizer, names)
    return Answers([one.text for one in read], [one.confidence for one in read], labels, names)


def _read(recognizer: FieldRecognizer, names: Sequence[str], workers: int = 1) -> list[_Answer]:
    # What is rejected even now has an objection, and no threshold will ever accept it.
    found = recognizer.layout.read_named(recognizer.with_thresholds(_ACCEPT_ALL), names, workers)
    read = {one.path: _Answer.of(one) for one in found}
    return [read.get(name, _NOT_FOUND) for name in names]


def sketches_of(layout: Layout, names: Sequence[str]) -> dict[str, np.ndarray]:
    cuts = layout.pictures(names)
    return {cut.name: sketch(cut.pixels) for cut in cuts if cut.pixels is not None}


def fresh_samples(
    recognizer: Any, samples: Sequence[Sample], folder: Path, per_form: bool = False
) -> tuple[np.ndarray, str]:
    """Which samples are neither copies nor learned from, and a certificate's name for those."""
    kept = fresh(samples, recognizer.seen, recognizer.sketches, per_form)
    if not kept.any():
        raise DemurError(
            f"The recognizer was trained on every image in {folder}, so they cannot certify it. "
            "Calibrate on other labelled images.",
            path=folder,
        )
    if kept.all():
        return kept, str(folder)
    left_out = f"{(~kept).sum():,} images were left out, as copies or as seen in training"
    return kept, f"{folder} ({left_out})"


def leave_out_unreadable(problems: Sequence[tuple[str, str]], readable: int) -> None:
    """Such an image is never accepted in a batch either, so a promise holds without it."""
    if not problems:
        return
    first = "The first is {}: {}.".format(*problems[0])
    if not readable:
        raise DemurError(f"None of the labelled images can be read. {first}", path=problems[0][0])
    log.warning("%d labelled images cannot be read and are left out. %s", len(problems), first)


def _require_every_field(rows: Sequence[LabelRow], fields: Sequence[str], folder: Path) -> None:
    labelled = {row.name.rpartition("#field=")[2] for row in rows}
    if lacking := [name for name in fields if name not in labelled]:
        raise DemurError(
            f"A promise per form needs a label for every field, but {folder} has none for "
            f"{lacking[0]!r}. Label it too, or take it out of the form file.",
            path=folder,
        )


def _drawn_at_random(labels: Sequence[LabelRow], folder: Path) -> list[LabelRow]:
    rows = [row for row in labels if row.drawn == "random"]
    if not rows:
        raise DemurError(
            f"No field of {folder} was drawn at random, so none can certify.",
            path=folder,
            remedy="Label a random sample of all fields.",
            command_line="Label a random sample of all, with demur review FOLDER --sample N.",
        )
    if left := len(labels) - len(rows):
        log.warning("%d fields were not drawn at random and are left out.", left)
    return rows
