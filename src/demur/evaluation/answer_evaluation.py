"""Calibrate a reader's answers, and report on test. There is no method to fit or to choose."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch

from demur.errors import DemurError
from demur.evaluation.bootstrap import add_intervals
from demur.evaluation.comparison import Protocol
from demur.evaluation.measures import calibration_error, ranking_measures
from demur.evaluation.results import Measured, result_row
from demur.evaluation.saving import Reportable
from demur.guarantee.goal import Goal
from demur.rejection import Answers, AnswerThresholds, Curve, Threshold
from demur.tables.diagnosis import question_answers
from demur.tables.splitting import UNSPLIT
from demur.workflow.advice import Request
from demur.workflow.answer_sources import with_splits


@dataclass
class _Reader:
    name: str
    curve: Curve
    row: dict[str, Any]
    val_aurc: float = math.nan
    val_error: float = math.nan


@dataclass
class AnswerEvaluation(Reportable):
    """A reader's figures. `thresholds` decides on its new answers."""

    splits: Mapping[str, Answers] = field(repr=False)
    thresholds: AnswerThresholds
    results: Mapping[str, Measured] = field(repr=False)
    chosen: str
    notes: list[str]
    questions: list[str]
    title: str = ""  # of the data set
    request: Request = field(default_factory=Request, repr=False)
    members = ()

    @property
    def reported(self) -> str:
        return "test" if "test" in self.splits else "val"

    @property
    def threshold(self) -> Threshold:
        return self.thresholds.filled

    @property
    def data(self) -> str:
        return self.title

    @property
    def summary(self) -> str:
        return self.thresholds.summary.partition("\n")[0]

    def answers(self, split: str) -> Answers | None:
        return self.splits.get(split)

    def accepts(self, answers: Answers) -> np.ndarray:
        return self.thresholds.accepts(answers.answer, answers.confidence)


def evaluate_answers(
    splits: Mapping[str, Answers],
    goal: Goal,
    *,
    name: str = "reader",
    data: str = "",
    resamples: int = 200,
    seed: int = 0,
) -> AnswerEvaluation:
    """Set thresholds on `calibration`, guided by `val`, and measure on `test`, or else on `val`."""
    splits = {split: answers for split, answers in splits.items() if len(answers)}
    if not splits.keys() & {"test", "val"}:
        raise DemurError("There are no test or validation answers to evaluate.")
    test, thresholds = splits.get("test") or splits["val"], AnswerThresholds()
    if "calibration" in splits:
        source = data and f"the calibration split of {data}"
        thresholds = AnswerThresholds.choose(goal, splits["calibration"], splits.get("val"), source)

    curve, accepted = Curve.of(*_outcome(test)), thresholds.accepts(test.answer, test.confidence)
    reader = _Reader(name, curve, result_row(name, curve, thresholds.filled, test.wrong, accepted))
    if "val" in splits:
        val = Curve.of(*_outcome(splits["val"]))
        reader.val_aurc, reader.val_error = float(val.aurc), float(val.error)
    empty = thresholds.empty.value if thresholds.empty.is_set else math.nan
    reader.row |= {"empty_threshold": empty, "val_aurc": reader.val_aurc, "chosen": True}
    reader.row |= ranking_measures(curve)
    if test.are_probabilities:
        confidence, wrong = _outcome(test)
        reader.row["ece"] = calibration_error(confidence.clamp(min=0), wrong)
    add_intervals({name: reader.row}, {name: _outcome(test)}, name, resamples, seed)
    reader.row |= {"data": data} if data else {}
    questions = list(filter(None, [question_answers(max(splits.values(), key=len))]))
    notes = []
    if "test" not in splits:
        notes.append("There is no test split: these figures are of the validation samples.")
    return AnswerEvaluation(splits, thresholds, {name: reader}, name, notes, questions, data)


def evaluate_table(
    splits: Mapping[str, Answers], protocol: Protocol, source: str = ""
) -> AnswerEvaluation:
    """As `evaluate_answers`, for answers that may lack splits. `source` is their file or run."""
    # A run has learned from its validation samples, so they cannot be made to calibrate.
    of_a_run = bool(source) and Path(source).is_dir()
    whole, notes = with_splits(splits, protocol.seed, not (of_a_run and "val" in splits), of_a_run)
    evaluation = evaluate_answers(
        whole, protocol.goal, data=source, resamples=protocol.resamples, seed=protocol.seed
    )
    if UNSPLIT in splits and source:
        notes.append("demur calibrate needs no test split, and uses them all.")
    evaluation.notes += notes
    evaluation.request = Request([source] if source else [], protocol.options)
    return evaluation


def _outcome(answers: Answers) -> tuple[torch.Tensor, torch.Tensor]:
    return torch.from_numpy(answers.confidence), torch.from_numpy(answers.wrong)
