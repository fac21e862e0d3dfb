"""What an evaluation finds, whether of class scores or of a reader's answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from scipy import special
from torch import Tensor

from demur.evaluation import shift
from demur.evaluation.bootstrap import figures
from demur.evaluation.inputs.committee import Committee
from demur.guarantee.certificate import as_percent
from demur.guarantee.certifying import confidently_wrong
from demur.guarantee.graded import Graded, is_accepted
from demur.guarantee.promising import class_warning
from demur.rejection import Answers, Curve, Rejector, Threshold, Verdict
from demur.storage.atomic import write_together
from demur.storage.tables import csv_line
from demur.workflow.advice import Request, Step, next_steps

OUTLIER_BUDGET = 0.02  # the digit rejection at which methods are compared on outliers


class Measured(Protocol):
    """One way of rating answers, measured on test."""

    name: str
    curve: Curve
    row: dict[str, Any]
    val_aurc: float
    val_error: float


def operating_point(wrong: Any, accepted: Any | None, prefix: str = "") -> dict[str, float]:
    """Rejection and reliability, from arrays or tensors. They are NaN with no threshold."""
    rejection = reliability = math.nan
    if accepted is not None:
        count = int(accepted.sum())
        rejection = (len(wrong) - count) / len(wrong)
        reliability = int((~wrong)[accepted].sum()) / count if count else math.nan
    return {f"{prefix}rejection": rejection, f"{prefix}reliability": reliability}


def result_row(
    name: str, curve: Curve, threshold: Threshold, wrong: Any, accepted: Any
) -> dict[str, Any]:
    """The first columns of a row of results.csv."""
    return {
        "method": name,
        "samples": len(wrong),
        **{figure: float(value) for figure, value in figures(curve).items()},
        **operating_point(wrong, accepted if threshold.is_set else None),
        "threshold": threshold.value if threshold.is_set else math.nan,
        "certified": threshold.certified,
    }


class Evaluated(ABC):
    """What a report shows. `rows` is what results.csv holds, and `chosen` names a method."""

    results: Mapping[str, Measured]
    members: Sequence[Measured]
    chosen: str
    notes: list[str]
    questions: list[str]  # about input that makes no sense as it was read
    request: Request

    @property
    @abstractmethod
    def threshold(self) -> Threshold: ...

    @property
    @abstractmethod
    def data(self) -> str:
        """The data set's title, if it has one."""

    @abstractmethod
    def answers(self, split: str) -> Answers | None:
        """Those of the chosen method."""

    @abstractmethod
    def accepts(self, answers: Answers) -> np.ndarray: ...

    @property
    def reported(self) -> str:
        """The split that the figures are of."""
        return "test"

    @property
    def samples_name(self) -> str:
        return "test samples" if self.reported == "test" else "validation samples"

    @property
    def summary(self) -> str:
        """The promise or the refusal, less its remedies."""
        return self.threshold.headline

    @property
    def under_shift(self) -> str:
        """What became of the threshold on another data set, if one was scored."""
        return ""

    @property
    def best(self) -> Measured:
        return self.results[self.chosen]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [result.row for result in (*self.results.values(), *self.members)]

    @property
    def ranked(self) -> list[Measured]:
        """The chosen method, then the others by their validation AURC."""
        return sorted(
            self.results.values(),
            key=lambda one: (one.name != self.chosen, np.nan_to_num(one.val_aurc, nan=math.inf)),
        )

    @cached_property
    def test(self) -> Answers:
        answers = self.answers(self.reported)
        assert answers is not None
        return answers

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to rely on the threshold."""
        return [*self.questions, *filter(None, (self._breach(), self._class_warning()))]

    def _class_warning(self) -> str:
        return ""

    def _breach(self) -> str:
        threshold, wrong = self.threshold, self.test.wrong[self.accepts(self.test)]
        if not threshold.promised or threshold.max_error is None or not wrong.any():
            return ""
        if special.bdtrc(wrong.sum() - 1, len(wrong), threshold.max_error) > 0.05:
            return ""
        cause = "A promise on average allows that, or they" if threshold.on_average else "They"
        return (
            f"The budget does not hold on the {self.samples_name}: {wrong.sum():,} of "
            f"{len(wrong):,} accepted answers are wrong, {wrong.mean():.2%} against "
            f"{as_percent(threshold.max_error)}, which is more than chance. {cause} may be unlike "
            "the calibration samples; if so, calibrate on data like them."
        )

    def steps(self, folder: Path | None = None) -> list[Step]:
        """What to do next. `folder` is the run that has saved this threshold, if any."""
        request = Request([str(folder)], recognizer=str(folder)) if folder else self.request
        return next_steps(self.threshold, request)

    @cached_property
    def suspects(self) -> list[str]:
        """After a refusal, the calibration samples that did most to cause it."""
        calibration = None if self.threshold.is_set else self.answers("calibration")
        return confidently_wrong(calibration) if calibration else []

    def write(self, folder: Path, html: str) -> None:
        columns = list(dict.fromkeys(column for row in self.rows for column in row))
        table = map(csv_line, [columns, *(map(row.get, columns) for row in self.rows)])
        write_together({folder / "results.csv": "".join(table), folder / "report.html": html})


@dataclass
class Fitted:
    """A method made ready without the test split."""

    name: str
    rejector: Rejector
    val_aurc: float = math.nan
    val_error: float = math.nan


@dataclass
class Result(Fitted):
    """A fitted method's outcome on test."""

    verdict: Verdict = field(kw_only=True)
    curve: Curve = field(kw_only=True)
    outliers: Verdict | None = None
    row: dict[str, Any] = field(default_factory=dict)

    def outliers_accepted(self, rejection: float, among: Tensor | slice = slice(None)) -> float:
        """At the strictest threshold that rejects at most this share of test digits: an oracle."""
        assert self.outliers is not None
        threshold = self.curve.thresholds[int((self.curve.rejection > rejection + 1e-12).sum())]
        return float(self.outliers.accepted(threshold)[among].double().mean())


@dataclass
class Comparison(Evaluated):
    """Every method's figures on class scores."""

    panel: Committee = field(repr=False)
    results: dict[str, Result] = field(repr=False)
    members: list[Result] = field(repr=False)
    chosen: str
    notes: list[str]
    questions: list[str] = field(default_factory=list)
    request: Request = field(default_factory=Request, repr=False)

    @property
    def best(self) -> Result:
        return self.results[self.chosen]

    @property
    def rejector(self) -> Rejector:
        """The chosen method with its threshold, ready to decide on new scores."""
        return self.best.rejector

    @property
    def threshold(self) -> Threshold:
        return self.rejector.threshold

    @property
    def data(self) -> str:
        return self.panel.runs[0].data

    @property
    def under_shift(self) -> str:
        if "shift_error" not in self.best.row:
            return ""
        return shift.in_words(self.best.row, self.panel.runs[0].shifted_data, self.threshold)

    def answers(self, split: str) -> Answers | None:
        if not self.panel.has(split):
            return None
        return self.panel.answers(split, self.rejector.method(self.panel.members(split)))

    def accepts(self, answers: Answers) -> np.ndarray:
        return is_accepted(answers.confidence, self.threshold.value)

    def _class_warning(self) -> str:
        """From the test samples too, as a rare class may have too few in calibration to tell."""
        splits = [split for split in ("calibration", "test") if self.panel.has(split)]
        verdicts = [self.rejector.method(self.panel.members(split)) for split in splits]
        label, confidence = (torch.cat(parts) for parts in zip(*verdicts, strict=True))
        truth = torch.cat([self.panel.labels(split) for split in splits])
        graded = Graded.of(confidence, label != truth, truth, self.panel.runs[0].classes)
        return class_warning(graded, self.threshold) or self.threshold.warning
