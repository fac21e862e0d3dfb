"""A table while it is being written: its lock, and the journal from which a job is resumed.

All of it is in the folder `TABLE.unfinished`, which goes when the table is whole. Nothing is
hidden, so a job that is killed leaves only what its owner can see and resume.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TextIO

from demur.errors import DemurError, OutputExists
from demur.imaging.regions import Region
from demur.storage.storable import check_version
from demur.tables.predictions import Row

VERSION = 1
_LOCK, _JOURNAL, _SCRATCH = "lock", "journal.jsonl", "part-"
_PATIENCE = 1.0  # seconds. The workers of a job that was killed hold its lock a moment longer.


class OutputInUse(DemurError):
    """Another job is writing the table at `path`."""


class JournalEntry(NamedTuple):
    row: Row
    stamp: str  # of the file that it was read from


def stamp_of(name: str | os.PathLike[str]) -> str:
    """Changes when a file does. Scanners use the same names again."""
    with suppress(OSError, ValueError, DemurError):
        status = Path(Region.parse(name).file).stat()
        return f"{status.st_size} {status.st_mtime_ns}"
    return ""


def folder_of(table: Path) -> Path:
    return Path(f"{table.resolve()}.unfinished")


def has_journal(table: Path) -> bool:
    return os.path.isfile(folder_of(table) / _JOURNAL)  # noqa: PTH113 (Path.is_file may raise)


class Unfinished:
    """Made by `reserved`."""

    def __init__(self, table: Path) -> None:
        self.table, self.folder = table, folder_of(table)
        self._journal = self.folder / _JOURNAL

    def refuse_earlier_job(self) -> None:
        if self._journal.exists():
            raise OutputExists(
                f"An earlier job for {self.table} was stopped, and its rows are in {self.folder}.",
                path=self.folder,
                remedy="Pass resume=True to carry on, or overwrite=True to start again.",
                command_line="Add --resume to carry on, or --overwrite to start again.",
            )

    def entries(self, certificate: str) -> list[JournalEntry]:
        """What an earlier job read, up to any line that it was stopped in."""
        header, entries = None, []
        with (
            suppress(FileNotFoundError, ValueError, TypeError, KeyError, RecursionError),
            self._journal.open("rb") as lines,
        ):
            first = json.loads(lines.readline())
            header = first["version"], first["certificate"]
            for line in lines:
                *cells, stamp = json.loads(line)
                entries.append(JournalEntry(Row(*cells), stamp))
        if header is None:
            return []
        check_version(self._journal, header[0], VERSION)
        if header[1] != certificate:
            raise DemurError(
                f"The rows in {self.folder} were read with another reader, or other settings.",
                path=self.folder,
                remedy="Resume with the same ones, or pass overwrite=True in place of resume.",
                command_line="Resume with the same ones, or give --overwrite in place of --resume.",
            )
        return entries

    def journalled(
        self, certificate: str, kept: Sequence[JournalEntry], rows: Iterator[Row]
    ) -> Iterator[Row]:
        """The rows that were kept, and then the new ones, each written down before it is given."""
        yield from (entry.row for entry in kept)
        if (first := next(rows, None)) is None:
            return
        # Replaced whole, so that a second kill cannot cost the rows of the first job.
        scratch = self.scratch(_JOURNAL)
        with scratch.open("w") as file:
            file.write(json.dumps({"version": VERSION, "certificate": certificate}) + "\n")
            for entry in *kept, JournalEntry(first, stamp_of(first.path)):
                _write(file, entry)
        scratch.replace(self._journal)
        with self._journal.open("a", buffering=1) as file:
            yield first
            for row in rows:
                _write(file, JournalEntry(row, stamp_of(row.path)))
                yield row

    def scratch(self, name: str) -> Path:
        return self.folder / f"{_SCRATCH}{name}"

    def finish(self) -> None:
        self._journal.unlink(missing_ok=True)

    def _tidy(self) -> None:
        for path in self.folder.glob(f"{_SCRATCH}*"):
            path.unlink()
        (self.folder / _LOCK).unlink()  # Last, since another job may begin as soon as it is gone.


def _write(file: TextIO, entry: JournalEntry) -> None:
    file.write(json.dumps([*entry.row, entry.stamp]) + "\n")


@contextmanager
def reserved(table: Path) -> Iterator[Unfinished]:
    """Keep other jobs from a table. The system releases the lock if this process is killed."""
    import filelock

    work = Unfinished(table)
    lock = filelock.FileLock(work.folder / _LOCK, _PATIENCE, thread_local=False)
    try:
        work.folder.mkdir(parents=True, exist_ok=True)
        with lock:
            try:
                yield work
            finally:
                with suppress(OSError):  # Windows removes no file that is open.
                    work._tidy()
    except filelock.Timeout:
        raise OutputInUse(
            f"Another job is writing {table}. Wait for it, or choose another name.", path=table
        ) from None
    except OSError as error:
        raise DemurError(f"Cannot write {table}: {error.strerror or error}.", path=table) from error
    finally:
        with suppress(OSError):  # It stays while it holds a journal, or another job's lock.
            work.folder.rmdir()
