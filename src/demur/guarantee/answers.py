"""Any reader's answers, and the thresholds that decide on them. Light to import."""

import math
import unicodedata
from dataclasses import InitVar, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from demur.errors import DemurError
from demur.guarantee.certificate import Threshold
from demur.guarantee.graded import Graded, is_accepted
from demur.guarantee.scales import require_same_scale
from demur.storage import storable
from demur.storage.atomic import refuse_overwrite

if TYPE_CHECKING:
    from demur.guarantee.goal import Goal

VERSION = 1
UNREADABLE = "?"  # the label of a field that cannot be read, so that any answer to it is wrong


def as_text(value: Any) -> str:
    """A missing value is empty, and 7.0 is 7, as pandas makes them of a column with gaps."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip())
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None or type(value).__name__ == "NAType" else str(value)


def _texts(values: Any) -> np.ndarray:
    # As objects, one long answer does not widen all the others.
    items = values.tolist() if hasattr(values, "tolist") else values
    return np.array([as_text(value) for value in items], dtype=object)


@dataclass(eq=False)
class Answers:
    """Arrays of [sample]. Text is compared as text, so 007 is not 7.

    An empty answer says that the field is empty. Only the order of the confidences matters, and
    -inf is never accepted. `group` names what several samples share, such as their writer.

    >>> Answers(["007", "", "?"], [0.9, 0.8, 0.1], label=["7", "", "?"]).wrong.tolist()
    [True, False, True]
    """

    answer: Any
    confidence: Any
    label: Any = None
    path: Any = None
    if TYPE_CHECKING:
        group: Any = None
    else:  # Kept only if given, so that `vars` makes a table with no gaps.
        group: InitVar[Any] = None

    def __post_init__(self, group: Any = None) -> None:  # noqa: RUF033
        if group is not None:
            self.group = _texts(group)
        self.answer = _texts(self.answer)
        try:
            self.confidence = np.array(self.confidence, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise DemurError("Confidences must be numbers.") from error
        if self.label is not None:
            self.label = _texts(self.label)
        if self.path is not None:
            self.path = np.array([str(one) for one in self.path], dtype=object)
        for name, values in vars(self).items():
            if values is not None and values.shape != self.answer.shape:
                raise DemurError(
                    f"{len(self)} answers have a {name} of shape {list(values.shape)}."
                )
        for index in np.flatnonzero(~(self.confidence < np.inf))[:1]:
            raise DemurError(
                f"Answer {index} (from 0) has the confidence {self.confidence[index]}. "
                "Give a finite number, or -inf for an answer that must be rejected."
            )

    def __len__(self) -> int:
        return len(self.answer)

    def __getitem__(self, samples: Any) -> "Answers":
        return Answers(*(None if one is None else one[samples] for one in vars(self).values()))

    @property
    def wrong(self) -> np.ndarray:
        if self.label is None:
            raise DemurError("These answers have no labels to be judged by.")
        return (self.answer != self.label) | (self.label == UNREADABLE)

    @property
    def are_probabilities(self) -> bool:
        """Whether the confidences can be read as chances of being right."""
        given = self.confidence[self.confidence > -np.inf]
        return bool(len(given) and given.min() >= 0 and given.max() <= 1)

    def graded(self, empty: bool) -> Graded:
        """The empty answers, or the others."""
        chosen = (self.answer == "") == empty
        names, groups = (None if one is None else one[chosen] for one in (self.path, self.group))
        return Graded(self.confidence[chosen], self.wrong[chosen], names=names, groups=groups)


@dataclass(frozen=True)
class AnswerThresholds(storable.Storable):
    """One threshold for non-empty answers, and one for empty ones.

    Under one promise, a form of mostly empty fields would pay for errors in the filled ones.

    >>> from demur.rejection import AverageError
    >>> read = Answers(["12"] * 300, np.linspace(0, 1, 300), label=["13"] * 30 + ["12"] * 270)
    >>> thresholds = AnswerThresholds.choose(AverageError(0.01), read)
    >>> thresholds.accepts(["45", "46", ""], [0.5, 0.05, 0.9]).tolist()
    [True, False, False]
    """

    filled: Threshold = field(default_factory=Threshold)
    empty: Threshold = field(default_factory=Threshold)
    span: list[float] = field(default_factory=list, hash=False)  # least and most at calibration

    @classmethod
    def choose(
        cls, goal: "Goal", calibration: Answers, guide: Answers | None = None, source: str = ""
    ) -> "AnswerThresholds":
        """Thresholds from a random sample of labelled answers. See `is_set` for a refusal.

        `guide` is other labelled answers like them, and `source` names the data.
        """
        guides = (None, None)
        if guide is not None and guide.label is not None:
            guides = guide.graded(empty=False), guide.graded(empty=True)  # type: ignore[assignment]
        filled, empty = goal.set_apart(calibration.graded(False), calibration.graded(True), guides)
        given = calibration.confidence[calibration.confidence > -np.inf]
        span = [float(given.min()), float(given.max())] if len(given) else []
        return cls(filled.naming(source), empty.naming(source) if empty.is_set else empty, span)

    def covering(self, layout: str) -> "AnswerThresholds":
        return replace(self, filled=self.filled.covering(layout), empty=self.empty.covering(layout))

    def under(self, layout: str) -> "AnswerThresholds":
        return replace(self, filled=self.filled.under(layout), empty=self.empty.under(layout))

    def voided(self, made_with: str, used_with: str) -> "AnswerThresholds":
        filled, empty = (one.voided(made_with, used_with) for one in (self.filled, self.empty))
        return replace(self, filled=filled, empty=empty)

    @property
    def is_set(self) -> bool:
        """Whether non-empty answers can be accepted."""
        return self.filled.is_set

    @property
    def empty_summary(self) -> str:
        """What the threshold for empty answers adds to the other's summary, if anything."""
        filled, empty = self.filled, self.empty
        if not filled.samples + empty.samples or empty.summary == filled.summary:
            return ""
        if not empty.is_set:
            refusal = f"Empty answers are rejected. {empty.headline}"
            return refusal if empty.max_error else empty.summary
        if not self.is_set:
            return empty.summary
        summary = (
            f"The same holds for empty answers on their own: {empty.rejection:.2%} of "
            f"{empty.samples:,} were rejected."
        )
        if empty.only_this_pile and not filled.only_this_pile:
            summary += " They come from too few pages to speak for more than the sampled pile."
        if filled.certified:
            summary += " The confidence covers both promises together."
        return summary

    @property
    def summary(self) -> str:
        headline, newline, remedies = self.filled.summary.partition("\n")
        return f"{headline} {self.empty_summary}".rstrip() + newline + remedies

    def accepts(self, answer: Any, confidence: Any) -> np.ndarray:
        """Whether to accept one answer, or each of many."""
        if isinstance(answer, str):
            return self.accepts([answer], [confidence])[0]
        given = Answers(answer, confidence)
        least = np.where(given.answer == "", self.empty.value, self.filled.value)
        return is_accepted(given.confidence, least)

    def decide(self, answers: Answers) -> np.ndarray:
        """As `accepts`, but refuses confidences that are plainly on another scale."""
        if self.span:
            require_same_scale(answers.confidence[answers.confidence > -np.inf], *self.span)
        return self.accepts(answers.answer, answers.confidence)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        if not overwrite:
            refuse_overwrite(Path(folder), "Choose another folder, or pass overwrite=True.")
        storable.save_folder(Path(folder), "thresholds", self, VERSION)

    @staticmethod
    def are_in(folder: str | PathLike[str]) -> bool:
        return Path(folder, "thresholds.json").is_file()

    @staticmethod
    def load(folder: str | PathLike[str]) -> "AnswerThresholds":
        return storable.load_folder(Path(folder), "thresholds", VERSION)
