"""Thresholds certified anew. Each source supplies labelled answers, and `certify` decides."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from demur.errors import DemurError
from demur.fields.patterns import Pattern
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.certifying import LabelledAnswers, certify
from demur.guarantee.goal import Goal
from demur.recognizer.base import BaseRecognizer
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.labelled import labelled_fields
from demur.recognizer.loading import load
from demur.storage.atomic import refuse_overwrite
from demur.storage.storable import fingerprint
from demur.tables.answer_tables import holds_answers, read_answers
from demur.tables.diagnosis import question_answers
from demur.workflow.answer_sources import ANSWERS, with_splits

log = logging.getLogger(__name__)

_OWN_SPLIT = "the calibration split of"
_ON = "Add --on FOLDER, with a labels.csv for a random sample of your fields."
# Thresholds are opened before a recognizer, so one folder cannot hold both.
_RIVALS = {
    "recognizer": ["thresholds.json"],
    "thresholds": ["recognizer.json", "recognizer", "committee*/recognizer"],
}


@dataclass(frozen=True)
class Calibrated:
    """New thresholds, and the `content` that holds them and can be saved."""

    kind: Literal["recognizer", "thresholds", "rejector"]
    content: Any
    thresholds: AnswerThresholds
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, recognizer: BaseRecognizer, sample: LabelledAnswers, goal: Goal) -> Self:
        thresholds = certify(sample, goal)
        return cls("recognizer", recognizer.with_thresholds(thresholds), thresholds, sample.notes)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        folder = Path(folder)
        if not overwrite:
            refuse_overwrite(folder)
        for name in _RIVALS.get(self.kind, ()):
            if rival := next(folder.glob(name), None):
                raise DemurError(
                    f"{rival} is in the way of the new {self.kind}. Choose another folder.",
                    path=rival,
                )
        self.content.save(folder, overwrite=True)


def on_images(recognizer: Any, labelled: Path, goal: Goal, workers: int = 1) -> Calibrated:
    """From a folder of labelled images."""
    if not isinstance(recognizer, FieldRecognizer):
        return Calibrated.of(recognizer, recognizer.labelled(labelled), goal)
    if getattr(goal, "per_class", False):
        raise DemurError("A field reader has no classes, so its budget cannot be per class.")
    sample = labelled_fields(recognizer, labelled, getattr(goal, "per_form", False), workers)
    return Calibrated.of(recognizer, _naming_settings(recognizer, sample), goal)


def on_saved_answers(recognizer: FieldRecognizer, run: Path, goal: Goal) -> Calibrated:
    """From the answers that a field reader's run gave to its calibration split."""
    splits = read_answers(run / ANSWERS) if holds_answers(run / ANSWERS) else {}
    if "calibration" not in splits:
        cause = f"{run} has no answers to calibration samples."
    elif fingerprint(recognizer) != fingerprint(load(run)):
        cause = f"{run} has no answers to calibration samples under that pattern, type or form."
    elif (since := recognizer.threshold.source) and not since.startswith(_OWN_SPLIT):
        cause = (
            f"The recognizer in {run} was replaced by one calibrated on {since}, so the run's "
            "saved answers may not be its own."
        )
    else:
        sample = _calibration_split(splits, f"{_OWN_SPLIT} {recognizer.trained_on}")
        sample = replace(sample, layout=recognizer.threshold.layout)
        return Calibrated.of(recognizer, _naming_settings(recognizer, sample), goal)
    raise DemurError(cause, path=run, remedy="Calibrate on labelled fields.", command_line=_ON)


def on_table(splits: Mapping[str, Answers], source: str, goal: Goal, seed: int = 0) -> Calibrated:
    """From another reader's labelled answers, as `read_answers` gives them."""
    splits, notes = with_splits(splits, seed, need_test=False)
    if "calibration" not in splits:
        raise DemurError(
            f"{source} has no calibration split. Add one, or remove the split column.", path=source
        )
    thresholds = certify(_calibration_split(splits, source), goal)
    return Calibrated("thresholds", thresholds, thresholds, notes)


def _calibration_split(splits: Mapping[str, Answers], source: str) -> LabelledAnswers:
    if question := question_answers(splits["calibration"]):
        log.warning("%s", question)
    return LabelledAnswers(answers=splits["calibration"], source=source, guide=splits.get("val"))


def _naming_settings(recognizer: FieldRecognizer, sample: LabelledAnswers) -> LabelledAnswers:
    pattern = recognizer.pattern if recognizer.pattern != Pattern() else None
    parts = recognizer.type, pattern, "a second reader" if recognizer.second else None
    settings = " and ".join(str(part) for part in parts if part)
    return replace(sample, source=f"{sample.source}, read with {settings}") if settings else sample
