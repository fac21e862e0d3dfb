"""A folder that a scanner writes into. Its files are copied, and never moved or changed."""

import io
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from demur.errors import DemurError, explain
from demur.imaging.files import find_images
from demur.service.database import Busy, Database, setting, value
from demur.service.editions import NO_FORM, Editions
from demur.service.inbox import MAX_BYTES, Inbox

QUIET = 5.0  # seconds for which a file must not have changed
_UNFINISHED = {".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download"}
_log = logging.getLogger(__name__)


class FolderWatcher:
    def __init__(
        self, watched: Path, home: Path, database: Database, editions: Editions, inbox: Inbox
    ) -> None:
        self.folder, self._home, self._database = watched, home, database
        self._editions, self._inbox = editions, inbox
        self.problems: dict[str, str] = {}  # by the file's name
        self.changing: dict[Path, tuple[str, float]] = {}  # each file's stamp, and since when
        with database.reading() as db:
            self._taken = dict(db.execute("SELECT path, stamp FROM watched").fetchall())

    def work(self, stop: threading.Event) -> None:
        while not stop.is_set():
            start = time.monotonic()
            try:
                self.look(start, stop)
            except Exception as error:
                _log.warning("Cannot watch %s for now: %s", self.folder, error)
            stop.wait(max(1, min(5 * (time.monotonic() - start), 30)))  # Large folders take time.

    def look(self, now: float, stop: threading.Event | None = None) -> None:
        changing, problems = {}, {}
        for path in find_images(self.folder):
            if stop and stop.is_set():
                return
            if path.suffix.lower() in _UNFINISHED:
                continue
            try:
                if (stamp := _stamp(path.stat())) == self._taken.get(ascii(str(path))):
                    continue
                earlier, since = self.changing.get(path, ("", now))
                since = since if earlier == stamp else now
                if now - since < QUIET or not self._take(path, stamp):
                    changing[path] = stamp, since
            except (DemurError, OSError) as error:
                reason = error.strerror if isinstance(error, OSError) else explain(error)
                name = self._name(path).encode(errors="backslashreplace").decode()
                problems[name] = reason or "it cannot be read"
                changing[path] = self.changing.get(path, ("", now))
        self.changing, self.problems = changing, problems

    def _take(self, path: Path, stamp: str) -> bool:
        if not path.is_file():
            raise DemurError("it cannot be listed" if path.is_dir() else "it is no ordinary file")
        with path.open("rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > MAX_BYTES:
                raise DemurError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB; split it")
            if not size or _is_being_written(file):
                return False
            content = file.read(MAX_BYTES)
        if _stamp(path.stat()) != stamp:
            return False
        self._forget_beginning(key := ascii(str(path)), content)
        try:
            found, _ = self._inbox.add(io.BytesIO(content), self._name(path), self._form(path))
        except Busy:
            return False
        with self._database.writing() as db:
            db.execute("REPLACE INTO watched VALUES (?, ?, ?)", (key, stamp, found))
        self._taken[key] = stamp
        return True

    def _forget_beginning(self, key: str, content: bytes) -> None:
        """A copy over the network may stall for so long that its first part was taken."""
        with self._database.reading() as db:
            earlier = value(db, "SELECT digest FROM watched WHERE path = ?", key)
            stored = value(db, "SELECT stored FROM files WHERE digest = ?", earlier)
        with suppress(DemurError, OSError):
            part = (self._home / stored).read_bytes() if stored else content
            if len(part) < len(content) and content.startswith(part):
                self._inbox.remove(earlier)

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _form(self, path: Path) -> str:
        """That of a subfolder with a form's name, or else the one chosen in the inbox."""
        if (top := self._name(path).partition("/")[0]) in self._editions.forms:
            return top
        with self._database.reading() as db:
            return setting(db, "form", NO_FORM)


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns}"


def _is_being_written(file: IO[bytes]) -> bool:
    """Linux grants no lease on a file that is open for writing. Elsewhere there is no telling."""
    if sys.platform == "linux":
        import fcntl

        try:
            # The usual signal for a broken lease would end this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:  # Another user's file takes no lease at all.
            return isinstance(error, BlockingIOError) and _is_local(file)
    return False


def _is_local(file: IO[bytes]) -> bool:
    """Network file systems may refuse every lease, in the same words."""
    device = os.fstat(file.fileno()).st_dev
    for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if line.split()[2] == f"{os.major(device)}:{os.minor(device)}":
            return not line.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True
