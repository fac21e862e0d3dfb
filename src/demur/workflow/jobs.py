"""Reading into a table, as a job that can be stopped at any moment and resumed."""

import hashlib
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.recognizer.layouts import Layout
from demur.recognizer.reading import Named
from demur.storage.atomic import refuse_overwrite
from demur.tables.predictions import Row
from demur.workflow.batches import Batch, read_batch
from demur.workflow.unfinished import JournalEntry, reserved, stamp_of


@dataclass(frozen=True)
class ReadingJob:
    """`read` gives the rows for inputs, and `decide` whatever depends on several rows together."""

    batch: Batch  # all but its rows
    read: Callable[[Iterable[Any]], Iterator[Row]]
    decide: Callable[[Iterator[Row]], Iterator[Row]] = iter
    layout: Layout | None = None  # Without one, reading is quick and starts again.
    step: int = 1  # rows that are computed together, and so must be again to come out the same

    def run(
        self, inputs: Iterable[Any], table: Path, as_json: bool, resume: bool, overwrite: bool
    ) -> Generator[Row, None, None]:
        """Each row of the table. It appears, with its record, once the last has been taken."""
        assert self.batch.certificate
        certificate = self.batch.certificate.id
        seen = _Inputs(certificate, as_json)
        with reserved(table) as work:
            entries: list[JournalEntry] = []
            inputs = seen.noting(inputs)
            if resume:
                inputs = _files(inputs)
                if (finished := _finished(table, str(seen))) is not None:
                    work.finish()
                    yield from finished
                    return
                entries = work.entries(certificate)
            if not overwrite:
                refuse_overwrite(table)
                if not resume:
                    work.refuse_earlier_job()
            if entries and self.layout:
                entries = entries[: len(entries) - len(entries) % self.step]
                entries, inputs = _still_valid(entries, list(inputs), self.layout)
            else:
                entries = []
            rows = self.decide(work.journalled(certificate, entries, self.read(inputs)))
            identity = yield from self.batch.write_rows(rows, work, as_json)
            replace(self.batch, id=identity, job=str(seen)).publish(work)


class _Inputs:
    """A checksum of what a job was given, by which a finished one is known."""

    def __init__(self, *settings: object) -> None:
        self._digest = hashlib.sha256(repr(settings).encode())

    def noting(self, inputs: Iterable[Any]) -> Iterator[Any]:
        for one in inputs:
            self._digest.update(ascii((str(one), stamp_of(one)) if _is_file(one) else 0).encode())
            yield one

    def __str__(self) -> str:
        return self._digest.hexdigest()[:32]


def _is_file(given: Any) -> bool:
    return isinstance(given, Path)


def _files(inputs: Iterable[Any]) -> list[Path]:
    files = list(inputs)
    if not all(map(_is_file, files)):
        raise DemurError("Only a job that reads files and folders can be resumed.")
    return files


def _finished(table: Path, job: str) -> list[Row] | None:
    """The rows, if this very job had written its table before it was stopped."""
    with suppress(DemurError, OSError):
        if (batch := read_batch(table)).job == job:
            return batch.rows
    return None


def _still_valid(
    entries: list[JournalEntry], files: Sequence[Path], layout: Layout
) -> tuple[list[JournalEntry], list[Any]]:
    """The entries up to the first file that is new or has changed, and what is left to read."""
    done = 0
    for index, file in enumerate(files):
        names = _names_from(file, entries, done)
        if not names:
            return entries[:done], list(files[index:])
        if done + len(names) == len(entries):  # The job may have stopped within this file.
            if (rest := layout.rest_of(str(file), names)) is None:
                return entries[:done], list(files[index:])
            return entries, [Named(rest), *files[index + 1 :]]
        done += len(names)
    return entries[:done], []


def _names_from(file: Path, entries: Sequence[JournalEntry], start: int) -> list[str]:
    """The names of the rows from `start` on that came from this file; none if it has changed."""
    names: list[str] = []
    stamp = stamp_of(file)
    for index in range(start, len(entries)):
        row, stamp_then = entries[index]
        is_within = row.path == str(file) or row.path.startswith(f"{file}#")
        if not is_within or row.path in names[:1]:  # A file may be given twice in a row.
            break
        if stamp_then != stamp:
            return []
        names.append(row.path)
    return names
