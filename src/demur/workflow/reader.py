"""A reader: what `demur.load` gives, and what calibrates and reads batches."""

import os
import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, Self

from demur.errors import DemurError
from demur.guarantee.answers import AnswerThresholds
from demur.guarantee.goal import Goal
from demur.imaging.files import SUFFIXES
from demur.imaging.regions import Box
from demur.recognizer import loading
from demur.recognizer.base import BaseRecognizer
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.layouts import Boxes, Layout
from demur.recognizer.predictions import drift, tally
from demur.recognizer.reading import expand
from demur.storage.storable import fingerprint
from demur.tables.answer_tables import decide_table, read_answers
from demur.tables.predictions import BatchId, Row, is_json_name
from demur.tables.whole_forms import whole_forms
from demur.workflow import calibration
from demur.workflow.batches import Batch, Certificate, likely_folder
from demur.workflow.calibration import Calibrated
from demur.workflow.goals import goal_from, saved_goal
from demur.workflow.jobs import ReadingJob

Place = str | PathLike[str]


def load(name: Place, **settings: Any) -> "Reader":
    """The reader "builtin", or that of a folder: a certified one, a run or a sweep.

    The settings are those of `ImageReader.with_settings`, such as `type="integer"`.
    """
    if AnswerThresholds.are_in(name):
        return TableReader(os.fspath(name), AnswerThresholds.load(name)).with_settings(**settings)
    return ImageReader(os.fspath(name), loading.load(name)).with_settings(**settings)


@dataclass(frozen=True, repr=False)
class Reader(ABC):
    """It never changes, and several threads may read with it at once."""

    name: str

    @property
    @abstractmethod
    def thresholds(self) -> AnswerThresholds:
        """With their promise, or the reason why they make none."""

    @abstractmethod
    def with_settings(self, **settings: Any) -> Self: ...

    @abstractmethod
    def calibrate(self, labelled: Place, max_error: float | None = None, **goal: Any) -> Self:
        """A reader with thresholds that a random sample of labelled fields certifies.

        `goal` takes the other settings of `make_goal`; with none, the goal is the saved one.
        Raises `Refusal` if the labels do not support it.
        """

    def save(self, folder: Place, overwrite: bool = False) -> None:
        self._saved.save(folder, overwrite)

    def read_batch(
        self,
        inputs: Any,
        out: Place | None = None,
        *,
        resume: bool = False,
        overwrite: bool = False,
        workers: int = 1,
    ) -> Batch:
        """A row for each field. Warns if the promise is void, or the images seem unlike its own.

        With `out` the table is written as it goes, so that a job that is stopped can `resume`.
        """
        given = self.rows(inputs, out, resume=resume, overwrite=overwrite, workers=workers)
        rows = list(given)
        for message in filter(None, [*self.notes, self.drift(count_decisions(rows))]):
            warnings.warn(message, stacklevel=2)
        return self.batch_of(rows, inputs, out)

    def rows(
        self,
        inputs: Any,
        out: Place | None = None,
        *,
        resume: bool = False,
        overwrite: bool = False,
        workers: int = 1,
        as_json: bool | None = None,
    ) -> Generator[Row, None, None]:
        """As `read_batch`, but as they come, in constant memory and with no warnings."""
        if resume and out is None:
            raise DemurError(
                "Only a job that writes a table can be resumed.",
                remedy="Pass its name as out.",
                command_line="Add the same --out FILE.",
            )
        job, found = self._job(inputs, workers)
        if out is None:
            return (row for row in job.decide(job.read(found)))
        as_json = is_json_name(Path(out)) if as_json is None else as_json
        return job.run(found, Path(out), as_json, resume, overwrite)

    def batch_of(self, rows: list[Row], inputs: Any, out: Place | None = None) -> Batch:
        """The batch of the rows that it gave for these inputs."""
        first = inputs[0] if isinstance(inputs, list | tuple) and inputs else inputs
        name = out or (first if isinstance(first, str | PathLike) else "batch")
        return Batch(os.fspath(name), rows, str(BatchId(rows)), certificate=self.certificate)

    def expected_rows(self, inputs: Any) -> int | None:
        """About how many rows these inputs will give, if that can be told without reading."""
        return None

    @cached_property
    def certificate(self) -> Certificate:
        """Its id covers all that is saved: the weights, every setting and the thresholds."""
        thresholds, pipeline = self.thresholds, fingerprint(self._saved.content)
        return Certificate.of(self.name, thresholds.filled, thresholds.empty, pipeline)

    @property
    def notes(self) -> list[str]:
        """What whoever relies on its decisions has to be told."""
        return []

    def drift(self, decisions: Counter[str]) -> str | None:
        """A warning if too many were rejected for the fields to be like the labelled ones."""
        return drift(self.thresholds.filled, decisions)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.thresholds.summary}>"

    def _goal(self, max_error: float | None, settings: dict[str, Any]) -> Goal:
        given = settings if max_error is None else settings | {"max_error": max_error}
        return goal_from(given, saved_goal(self.thresholds.filled, Path(self.name)))

    @property
    @abstractmethod
    def _saved(self) -> Calibrated: ...

    @abstractmethod
    def _job(self, inputs: Any, workers: int) -> tuple[ReadingJob, Iterable[Any]]:
        """How to read, and the single inputs to read."""


@dataclass(frozen=True, repr=False)
class ImageReader(Reader):
    """Reads files, folders, bytes, open files, Pillow images and arrays, or lists of those."""

    recognizer: BaseRecognizer

    @property
    def thresholds(self) -> AnswerThresholds:
        return self.recognizer.thresholds_under(self.recognizer.layout)

    @property
    def notes(self) -> list[str]:
        if self.thresholds.filled.promised != self.recognizer.threshold.promised:
            return [f"Note: {self.thresholds.filled.summary}"]
        return self.recognizer.notes

    def with_settings(
        self,
        boxes: Iterable[Box | str] = (),
        form: Place | None = None,
        layout: Layout | None = None,
        table: bool = False,
        **settings: Any,
    ) -> Self:
        """The same reader, for pages with `boxes`, of a `form` file, with a `table`, or a `layout`.

        The other settings say what a field holds: type, places, order, min, max, mark, pattern,
        check and second. A change keeps the thresholds, but voids their promise.
        """
        if sum(map(bool, (boxes, form, table, layout))) > 1:
            raise DemurError("Give only one of boxes, form, table and layout.")
        if form:
            from demur.forms.form_file import load_form

            layout = load_form(form)
        elif table:
            from demur.forms.grids.layout import RuledTables

            layout = RuledTables()
        recognizer = self.recognizer
        if settings:
            if not isinstance(recognizer, FieldRecognizer):
                raise DemurError(
                    f"{self.name} reads one character an image. A type, a pattern, a check digit "
                    f"and a second reader are for a field reader, such as {loading.BUILTIN}."
                )
            recognizer = recognizer.with_settings(**settings)
        if layout and not isinstance(layout, Boxes) and not isinstance(recognizer, FieldRecognizer):
            raise DemurError(
                f"{self.name} reads one character an image. Forms and tables are for a field "
                f"reader, such as {loading.BUILTIN}."
            )
        if boxes or layout:
            recognizer = replace(recognizer, layout=layout or Boxes.of(boxes))
        return replace(self, recognizer=recognizer)

    def calibrate(
        self, labelled: Place, max_error: float | None = None, *, workers: int = 1, **goal: Any
    ) -> Self:
        wanted = self._goal(max_error, goal)
        found = calibration.on_images(self.recognizer, Path(labelled), wanted, workers)
        return replace(self, recognizer=found.content)

    def batch_of(self, rows: list[Row], inputs: Any, out: Place | None = None) -> Batch:
        recognizer = self.recognizer
        return replace(
            super().batch_of(rows, inputs, out),
            classes=getattr(recognizer, "classes", None),
            type=recognizer.type.settings if isinstance(recognizer, FieldRecognizer) else {},
            layout=None if isinstance(recognizer.layout, Boxes) else recognizer.layout,
        )

    def expected_rows(self, inputs: Any) -> int | None:
        layout = self.recognizer.layout
        each = max(len(layout.boxes), 1) if isinstance(layout, Boxes) else len(layout.fields)
        return each * sum(1 for _ in expand(inputs)) or None

    @property
    def _saved(self) -> Calibrated:
        return Calibrated("recognizer", self.recognizer, self.thresholds)

    def _job(self, inputs: Any, workers: int) -> tuple[ReadingJob, Iterable[Any]]:
        found = expand(inputs)
        if (first := next(found, None)) is None:
            places = inputs if isinstance(inputs, list | tuple) else [inputs]
            named = ", ".join(os.fspath(one) for one in places if isinstance(one, str | PathLike))
            raise DemurError(f"There are no images in {named or 'what was given'}.")

        def read(images: Iterable[Any]) -> Iterator[Row]:
            for one in self.recognizer.predictions(images, workers):
                yield Row(one.path, one.label, one.confidence, one.decision, one.reason)

        decide: Any = whole_forms if self.thresholds.filled.per_form else iter
        layout, step = self.recognizer.layout, self.recognizer.batch_size
        job = ReadingJob(self.batch_of([], inputs), read, decide, layout, step)
        return job, chain([first], found)


@dataclass(frozen=True, repr=False)
class TableReader(Reader):
    """Decides on another reader's answers: tables with the columns path, answer and confidence."""

    stored: AnswerThresholds

    @property
    def thresholds(self) -> AnswerThresholds:
        return self.stored

    def with_settings(self, **settings: Any) -> Self:
        if any(value is not None for value in settings.values()):
            raise self._reads_no_images()
        return self

    def calibrate(
        self, labelled: Place, max_error: float | None = None, *, seed: int = 0, **goal: Any
    ) -> Self:
        wanted = self._goal(max_error, goal)
        found = calibration.on_table(read_answers(labelled), os.fspath(labelled), wanted, seed)
        return replace(self, stored=found.thresholds)

    def batch_of(self, rows: list[Row], inputs: Any, out: Place | None = None) -> Batch:
        folder = likely_folder(self._tables(inputs)[0], rows)
        return replace(super().batch_of(rows, inputs, out), folder=folder)

    @property
    def _saved(self) -> Calibrated:
        return Calibrated("thresholds", self.stored, self.stored)

    def _job(self, inputs: Any, workers: int) -> tuple[ReadingJob, Iterable[Any]]:
        tables = self._tables(inputs)
        decided = {table: decide_table(self.stored, table) for table in tables}
        batch = self.batch_of(decided[tables[0]], inputs)

        def read(found: Iterable[Path]) -> Iterator[Row]:
            return (row for table in found for row in decided[table])

        return ReadingJob(batch, read), tables

    def _tables(self, inputs: Any) -> list[Path]:
        given = inputs if isinstance(inputs, list | tuple) else [inputs]
        if not given or not all(isinstance(one, str | PathLike) for one in given):
            raise self._reads_no_images()
        tables = list(map(Path, given))
        if any(path.is_dir() or path.suffix.lower() in SUFFIXES for path in tables):
            raise self._reads_no_images()
        return tables

    def _reads_no_images(self) -> DemurError:
        return DemurError(
            f"{self.name} holds thresholds for another reader, and reads no images. Give it tables "
            "with the columns path, answer and confidence, and no boxes, form, type or pattern.",
            path=self.name,
        )


def count_decisions(rows: Iterable[Row]) -> Counter[str]:
    return Counter(key for row in rows for key in tally(row.decision, row.reason))
