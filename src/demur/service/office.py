"""All the parts of the service, on one folder that no other process is using."""

import shutil
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from filelock import FileLock, Timeout

from demur.errors import DemurError
from demur.recognizer.loading import BUILTIN
from demur.service import jobs
from demur.service.database import FILE_NAME, Database, set_setting, setting
from demur.service.editions import NO_FORM, Editions
from demur.service.exports import Exports
from demur.service.forms import Forms
from demur.service.inbox import SCRATCH, Inbox, rows_of
from demur.service.processes import Workers
from demur.service.reviewing import Reviewing
from demur.service.sampling import SHARE, Sampling
from demur.service.watching import FolderWatcher
from demur.tables.predictions import Row
from demur.workflow.reader import Reader, load

TIME_LIMIT = 60.0  # seconds for each page
_OWN = "blanks", "files", "forms", "readers", "samples", SCRATCH


class Office:
    """Nothing is read in the background until `start`."""

    def __init__(
        self,
        folder: Path,
        reader: Reader | None = None,
        workers: int = 1,
        time_limit: float = TIME_LIMIT,
    ) -> None:
        self.folder = folder = folder.absolute()
        self.watcher: FolderWatcher | None = None
        self._count, self._stop = workers, threading.Event()
        self._threads: list[threading.Thread] = []
        with ExitStack() as stack:
            stack.enter_context(_lock(folder))
            self.database = database = Database(folder / FILE_NAME)
            stack.callback(database.close)
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)
            (folder / SCRATCH).mkdir(exist_ok=True)
            # Two pools, so that a request never waits behind a long file in the inbox.
            self._prompt, self._background = (Workers(folder, workers, time_limit) for _ in "ab")
            self.editions = editions = Editions(folder, database)
            self.forms = Forms(folder, database, editions, self._prompt)
            self.inbox = Inbox(folder, database, editions)
            self.reviewing = Reviewing(database, editions)
            self.sampling = Sampling(folder, database, editions)
            self.exports = Exports(folder, database, editions, self.forms)
            stack.callback(self.halt)
            if reader or not editions.given:
                editions.use_reader(reader or load(BUILTIN))
            self.forms.follow_files()
            editions.prune()
            self._closing = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def watch(self, watched: Path) -> None:
        real, home = watched.resolve(), self.folder.resolve()
        if not real.is_dir():
            raise DemurError(f"{watched} is not a folder, so it cannot be watched.")
        if home.is_relative_to(real) or any(real.is_relative_to(home / own) for own in _OWN):
            raise DemurError(
                f"{watched} holds the service's own files. Watch a folder beside it, or a new one "
                "inside it."
            )
        self.watcher = FolderWatcher(real, self.folder, self.database, self.editions, self.inbox)

    def start(self) -> None:
        work = [partial(self.inbox.work, self._background, self._stop)] * self._count
        work += [partial(self.watcher.work, self._stop)] if self.watcher else []
        self._threads = [threading.Thread(target=one, daemon=True) for one in work]
        for thread in self._threads:
            thread.start()

    def read(self, scan: IO[bytes], name: str, form: str = NO_FORM) -> list[Row]:
        """The rows that `predict` gives. Nothing is kept."""
        reader = self.editions.current(form).folder
        try:
            with self._prompt.one() as worker:
                sheets = rows_of(worker.run(jobs.read, reader, scan.read()))
        except DemurError as error:
            return [Row(name, None, None, "error", str(error))]
        return [row._replace(path=name + row.path).finite for sheet in sheets for row in sheet]

    def settings(self) -> dict[str, Any]:
        with self.database.reading() as db:
            return {"form": setting(db, "form", NO_FORM), "share": setting(db, "share", SHARE)}

    def change_settings(self, form: str | None = None, share: float | None = None) -> None:
        """`form` is for the files that are dropped or watched, and `share` is drawn at random."""
        if form is not None:
            self.editions.current(form)
        if share is not None and not 0 <= share <= 1:
            raise DemurError("The share to check is from 0% to 100%.")
        with self.database.writing() as db:
            for name, given in ("form", form), ("share", share):
                if given is not None:
                    set_setting(db, name, given)

    def halt(self) -> None:
        """Stop all jobs. A file that was being read waits for the next start."""
        self._stop.set()
        self.inbox.wake()
        for part in self._prompt, self._background, self.sampling:
            part.close()
        for thread in self._threads:
            thread.join(10)


def _lock(folder: Path) -> Any:
    if folder.is_file():
        raise DemurError(f"{folder} is a file. Give a folder for the service to keep its state in.")
    # Its own folders are written to, and one of them is emptied at each start.
    taken = [own for own in _OWN if own != "forms" and (folder / own).exists()]
    if taken and not (folder / FILE_NAME).exists():
        raise DemurError(f"{folder / taken[0]} is in the way. Give the service a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return FileLock(folder / ".lock", timeout=0, thread_local=False).acquire()
    except Timeout:
        raise DemurError(f"Another demur serve is using {folder}. Stop it first.") from None
