"""Thresholds certified anew for a reader of whole answers: a table of them, or a field reader."""

import logging
from dataclasses import replace
from pathlib import Path

from demur.errors import DemurError
from demur.evaluation.answer_evaluation import with_splits
from demur.evaluation.comparison import Protocol
from demur.evaluation.inputs.sources import ANSWERS
from demur.guarantee.goal import Goal
from demur.recognizer import FieldRecognizer, load
from demur.recognizer.examples import independent, read_examples
from demur.rejection import Answers, AnswerThresholds
from demur.tables.answer_tables import holds_answers, read_answers
from demur.tables.diagnosis import question_answers
from demur.workflow.advice import Refusal, Request

log = logging.getLogger(__name__)

_OWN_SPLIT = "the calibration split of"


def calibrate_table(
    splits: dict[str, Answers], protocol: Protocol, request: Request
) -> tuple[AnswerThresholds, list[str]]:
    (source,), (splits, notes) = (
        request.sources,
        with_splits(splits, protocol.seed, need_test=False),
    )
    if "calibration" not in splits:
        raise DemurError(f"{source} has no calibration split. Add one, or remove the split column.")
    return _certify(splits["calibration"], protocol.goal, source, request, splits.get("val")), notes


def calibrate_fields(
    source: Path,
    on: Path | None,
    goal: Goal,
    request: Request,
    pattern: str | None,
    check: str | None,
) -> FieldRecognizer:
    """On a folder of labelled fields, or else on the answers that the reader's run saved."""
    saved = load(source)
    reader, guide = saved.with_pattern(pattern, check), None
    if on:
        answers, origin = _read(reader, on)
    else:
        splits = read_answers(source / ANSWERS) if holds_answers(source / ANSWERS) else {}
        if "calibration" not in splits or reader.pattern != saved.pattern:
            under = " under that pattern" * ("calibration" in splits)
            raise DemurError(
                f"{source} has no answers to calibration samples{under}. Add --on FOLDER, with a "
                "labels.csv for a random sample of your fields."
            )
        answers, guide = splits["calibration"], splits.get("val")
        origin = f"{_OWN_SPLIT} {reader.trained_on}"
        if (since := saved.threshold.source) and not since.startswith(_OWN_SPLIT):
            raise DemurError(
                f"The recognizer in {source} was replaced by one calibrated on {since}, so the "
                "run's saved answers may not be its own. Add --on FOLDER."
            )
    if reader.pattern.expression or reader.pattern.check_digit:
        origin += f", read with {reader.pattern}"
    return replace(reader, thresholds=_certify(answers, goal, origin, request, guide))


def _read(reader: FieldRecognizer, folder: Path) -> tuple[Answers, str]:
    """The answers to those fields that can certify, and a name for them."""
    examples = read_examples(folder, reader.pattern.allows if reader.pattern.expression else None)
    random, fresh = sum(one.is_random for one in examples), independent(examples, reader.seen)
    if not random:
        raise DemurError(
            f"No field of {folder} was drawn at random, so none can certify. Label a random "
            "sample of all fields, with demur review FOLDER --sample N."
        )
    if random < len(examples):
        log.warning("%d fields were not drawn at random and are left out.", len(examples) - random)
    return reader.answers(fresh), fresh_samples_of(folder, random, len(fresh))


def fresh_samples_of(folder: Path, images: int, fresh: int) -> str:
    """A certificate's name for a folder, less its copies and what the recognizer learned from."""
    if not fresh:
        raise DemurError(
            f"The recognizer was trained on every image in {folder}, so they cannot certify it. "
            "Calibrate on other labelled images."
        )
    left_out = f" ({images - fresh:,} images were left out, as copies or as seen in training)"
    return f"{folder}{left_out * (fresh < images)}"


def _certify(
    answers: Answers, goal: Goal, source: str, request: Request, guide: Answers | None
) -> AnswerThresholds:
    if question := question_answers(answers):
        log.warning("%s", question)
    thresholds = AnswerThresholds.choose(goal, answers, guide, source)
    if not thresholds.is_set:
        raise Refusal(thresholds.filled, request, answers[answers.answer != ""], [])
    return thresholds
