"""The one step from labelled answers to thresholds, or to a refusal that says why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.guarantee.goal import Goal
from demur.guarantee.graded import Graded

SUSPECTS_LEAD = (
    "The most confident wrong answers follow. Some may be mislabelled: change a label only where "
    "the image plainly says otherwise, and remove no sample."
)
_SUSPECTS = 10


@dataclass(frozen=True, kw_only=True)
class LabelledAnswers:
    """A random sample of a reader's answers, none of them a copy or learned from."""

    answers: Answers
    source: str = ""  # the data's name, for the certificate
    layout: str | None = None  # how the fields were cut from their pages, if that is known
    guide: Answers | None = None  # other samples like them, which say where testing starts
    notes: Sequence[str] = ()

    def thresholds_for(self, goal: Goal) -> AnswerThresholds:
        return AnswerThresholds.choose(goal, self.answers, self.guide, self.source)


@dataclass(frozen=True, kw_only=True)
class LabelledClasses(LabelledAnswers):
    """A classifier's answers. A budget may be per class, and no answer is empty."""

    graded: Graded
    graded_guide: Graded | None = None

    def thresholds_for(self, goal: Goal) -> AnswerThresholds:
        threshold = goal.set_on(self.graded, self.graded_guide).naming(self.source)
        return AnswerThresholds(threshold, threshold)


class Refusal(DemurError):
    """The labels do not support the goal. `threshold.remedies` says what they do support.

    `suspects` describes the most confident wrong answers, which may be mislabelled.
    """

    threshold: Threshold
    notes: Sequence[str]
    suspects: Sequence[str]


def certify(sample: LabelledAnswers, goal: Goal) -> AnswerThresholds:
    """Thresholds that meet the goal. Raises `Refusal` if there are none."""
    thresholds = sample.thresholds_for(goal)
    if thresholds.is_set:
        return thresholds if sample.layout is None else thresholds.covering(sample.layout)
    refused, answers = thresholds.filled, sample.answers
    suspects = confidently_wrong(answers[answers.answer != ""])
    refusal = Refusal("\n".join([refused.summary, *sample.notes, *suspect_lines(suspects)]))
    refusal.threshold, refusal.notes, refusal.suspects = refused, sample.notes, suspects
    raise refusal


def confidently_wrong(answers: Answers) -> list[str]:
    """A line for each of the most confident errors."""
    order = np.argsort(-answers.confidence, kind="stable")
    wrong = order[(answers.wrong & (answers.confidence > -np.inf))[order]][:_SUSPECTS]
    return [
        f"{f'calibration sample {i} (from 0)' if answers.path is None else answers.path[i]}: "
        f"labelled {answers.label[i]!r}, read as {answers.answer[i]!r} "
        f"with confidence {answers.confidence[i]:.6g}"
        for i in wrong
    ]


def suspect_lines(suspects: Sequence[str]) -> list[str]:
    return [SUSPECTS_LEAD, *(f"    {line}" for line in suspects)] if suspects else []
