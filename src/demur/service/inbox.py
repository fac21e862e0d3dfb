"""Files come in, are kept under their content's digest, and are read once in the background."""

import hashlib
import logging
import posixpath
import random
import re
import shutil
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import count, groupby
from json import dumps
from pathlib import Path
from sqlite3 import Connection
from typing import IO, Any

from demur.errors import DemurError
from demur.imaging.files import SUFFIXES
from demur.service import jobs, ledger
from demur.service.database import Busy, Conflict, Database, NotFound, value
from demur.service.editions import Edition, Editions
from demur.service.processes import Crashed, Stopped, Workers
from demur.service.sampling import draw_from_file
from demur.storage.atomic import replacing
from demur.tables.predictions import Row, digest
from demur.workflow.review.pictures import Picture

SCRATCH = ".scratch"  # the folder for what a request needs only while it lasts
MAX_BYTES = 100 * 2**20
MAX_WAITING = 10_000  # files
MAX_FIELDS = 200_000  # in one file
_SHEETS = 20  # whose pictures are made in one go
_log = logging.getLogger(__name__)


def keep(content: IO[bytes], name: str, home: Path, into: str) -> tuple[str, str]:
    """Copy a file into a folder of `home`. Returns its digest, and its path from `home`."""
    content.seek(0)
    found = hashlib.file_digest(content, "sha256").hexdigest()[:32]  # type: ignore[call-overload]
    suffix = posixpath.splitext(name)[1].lower()
    stored = f"{into}/{found[:2]}/{found}{suffix if suffix in SUFFIXES else ''}"
    if not (home / stored).is_file():
        content.seek(0)
        with replacing(home / stored) as scratch, scratch.open("wb") as file:
            shutil.copyfileobj(content, file)
    return found, stored


def rows_of(
    sheets: Iterator[list[Row]], progress: Callable[[int], object] = bool
) -> list[list[Row]]:
    """All that a job of reading gives, within the limit."""
    found, fields = [], 0
    for sheet in sheets:
        found.append(sheet)
        if (fields := fields + len(sheet)) > MAX_FIELDS:
            raise DemurError(f"it has more than the limit of {MAX_FIELDS:,} fields; split it")
        progress(len(found))
    return found


class Inbox:
    def __init__(self, folder: Path, database: Database, editions: Editions) -> None:
        self._folder, self._database, self._editions = folder, database, editions
        self.reading: dict[int, int] = {}  # the files that are under way, and their sheets so far
        self._drawing: set[int] = set()  # those whose pictures are being made
        self._crashed: set[int] = set()
        self._lock, self._storing = threading.Lock(), threading.Lock()
        self._news = threading.Event()

    def require_room(self) -> None:
        with self._database.reading() as db:
            if value(db, "SELECT count(*) FROM files WHERE state = 'waiting'") >= MAX_WAITING:
                raise Busy(f"{MAX_WAITING:,} files are waiting to be read. Send this one later.")

    def add(self, content: IO[bytes], name: str, form: str) -> tuple[str, bool]:
        """The file's id, and whether it is new. One that failed is tried again."""
        self._editions.current(form)
        with self._storing:
            self.require_room()
            found, stored = keep(content, name, self._folder, "files")
            with self._database.writing() as db:
                earlier = value(db, "SELECT stored FROM files WHERE digest = ?", found)
                db.execute("DELETE FROM files WHERE digest = ? AND state = 'failed'", (found,))
                is_new = _insert(db, found, _free_name(db, name), earlier or stored, form)
            if earlier not in (None, stored):
                (self._folder / stored).unlink()
        self.wake()
        return found, is_new

    def remove(self, file: str) -> None:
        """Forget a file that nobody has worked on."""
        with self._storing:
            with self._database.writing() as db:
                found = _forget(db, file)
            with suppress(OSError):  # Windows keeps a file that a worker has open.
                (self._folder / found["stored"]).unlink()

    def read_again(self, file: str, form: str) -> None:
        """For a file that failed, or that was read with the wrong form."""
        self._editions.current(form)
        with self._database.writing() as db:
            found = _forget(db, file)
            _insert(db, file, found["name"], found["stored"], form)
        self.wake()

    def result(self, file: str) -> dict[str, Any]:
        with self._database.reading() as db:
            found = _file(db, file)
            fields = ledger.fields_where(db, "file = ?", found["id"])
        rows = ledger.final_table(fields, self._editions.by_id).rows()
        is_open = [one.awaits(*one.tasks) for one in fields]
        return self._described(found, sum(is_open)) | {
            "fields": [row | {"final": not one} for row, one in zip(rows, is_open, strict=True)]
        }

    def listing(self, search: str, only_problems: bool, skipped: int, most: int) -> dict[str, Any]:
        """The latest files first."""
        of_file = "FROM sheets JOIN fields ON sheet = sheets.id WHERE file = files.id"
        is_open = "EXISTS (SELECT 1 FROM tasks WHERE field = fields.id AND +answer IS NULL)"
        with self._database.reading() as db:
            found = db.execute(
                f"SELECT *, (SELECT count(*) {of_file}) AS fields, (SELECT count(*) {of_file} AND "
                f"{is_open}) AS open FROM files WHERE instr(lower(name), lower(?)) AND "
                "(problem != '' OR NOT ?) ORDER BY id DESC LIMIT ? OFFSET ?",
                (search, only_problems, most + 1, skipped),
            ).fetchall()
            counts = dict(db.execute("SELECT state, count(*) FROM files GROUP BY state").fetchall())
        files = [
            self._described(one, one["open"])
            | {"count": one["fields"], "sheets": self.reading.get(one["id"])}
            for one in found[:most]
        ]
        return {"files": files, "has_more": len(found) > most, "counts": counts}

    def _described(self, file: Any, pending: int) -> dict[str, Any]:
        state = file["state"]
        if state == "read":
            state = "review" if pending else "done"
        elif state == "waiting" and file["id"] in self.reading:
            state = "reading"
        known = {key: file[key] for key in ("name", "form", "day", "problem")}
        return {"id": file["digest"], **known, "state": state, "pending": pending}

    # In the background

    def wake(self) -> None:
        self._news.set()

    def work(self, workers: Workers, stop: threading.Event) -> None:
        """Several threads may do this at once. Pictures come first: people wait for them."""
        while not stop.is_set():
            try:
                self._news.clear()
                if not (self._draw_next(workers) or self._read_next(workers)):
                    self._news.wait(1)
            except Stopped:
                return
            except Exception as error:  # The disk may be full. The file stays where it is.
                _log.warning("Reading is held up, and will be tried again: %s", error)
                stop.wait(5)

    def _read_next(self, workers: Workers) -> bool:
        with self._lock, self._database.reading() as db:
            waiting = db.execute("SELECT * FROM files WHERE state = 'waiting' ORDER BY id")
            if not (file := next((one for one in waiting if one["id"] not in self.reading), None)):
                return False
            self.reading[number := file["id"]] = 0
        try:
            edition = self._editions.current(file["form"])
            try:
                with workers.one() as worker:
                    job = worker.run(jobs.read, edition.folder, file["stored"])
                    sheets = rows_of(job, lambda done: self.reading.update({number: done}))
            except DemurError as error:
                if self._deserves_retry(number, error):
                    return True
                sheets = [[Row("", None, None, "error", str(error))]]
            with self._database.writing() as db:
                store(db, number, edition, sheets)
        finally:
            with self._lock:
                del self.reading[number]
        return True

    def _draw_next(self, workers: Workers) -> bool:
        with self._lock, self._database.reading() as db:
            if not (fields := _without_pictures(db, self._drawing)):
                return False
            self._drawing.add(file := fields[0]["file"])
        try:
            names = {one["id"]: one["stored"] + one["part"] for one in fields}
            by_sheet = groupby(fields, lambda one: one["sheet"])
            sheets = [[names[one["id"]] for one in some] for _, some in by_sheet]
            reader = self._editions.by_id(fields[0]["edition"]).folder
            made: dict[str, Picture] = {}
            try:
                with workers.one() as worker:
                    for index, pictures in enumerate(worker.run(jobs.pictures, reader, sheets)):
                        made |= pictures
                        sheets[index] = []
            except DemurError as error:
                if self._deserves_retry(file, error):
                    return True
                made |= dict.fromkeys(next(filter(None, sheets), []), Picture(problem=str(error)))
            with self._database.writing() as db:
                _store_pictures(
                    db, file, {n: made[name] for n, name in names.items() if name in made}
                )
        finally:
            with self._lock:
                self._drawing.remove(file)
        return True

    def _deserves_retry(self, file: int, error: DemurError) -> bool:
        """A machine that shuts down may kill the workers first, through no fault of the file."""
        is_first = isinstance(error, Crashed) and file not in self._crashed
        if is_first:
            self._crashed.add(file)
        return is_first


def store(db: Connection, file: int, edition: Edition, sheets: Sequence[Sequence[Row]]) -> None:
    """A file's rows go in together with its change of state, so they can never go in twice."""
    has_failed = all(row.decision == "error" for sheet in sheets for row in sheet)
    query = "UPDATE files SET state = ?, problem = ?, edition = ? WHERE id = ? AND state = ?"
    state = "failed" if has_failed else "read"
    changed = db.execute(query, (state, _problem(sheets), edition.id, file, "waiting")).rowcount
    if has_failed or not changed:
        return
    for rows in sheets:
        sheet = db.execute("INSERT INTO sheets VALUES (NULL, ?, ?)", (file, random.random()))
        db.executemany(
            "INSERT INTO fields (sheet, part, label, confidence, decision, reason, lot) "
            "VALUES (?, ?, ?, ?, ?, ?, ?)",
            [(sheet.lastrowid, *row.finite, random.random()) for row in rows],
        )
    draw_from_file(db, file, edition)
    # In the order of reading, which says nothing of why a field is asked about.
    for field in ledger.fields_where(db, "file = ?", file):
        if field.stored["is_drawn"] or field.stored["decision"] != "accept":
            ledger.queue(db, field.stored["id"], ledger.FIRST, field.stored["id"])


def _problem(sheets: Sequence[Sequence[Row]]) -> str:
    """Why whole pages gave no reading at all."""
    lost = Counter(sheet[0].reason for sheet in sheets if all(map(_was_not_seen, sheet)))
    if not lost:
        return "" if sheets else "nothing to read was found in it"
    reason = lost.most_common(1)[0][0]
    return reason if len(sheets) == 1 else f"{lost.total():,} of {len(sheets):,} pages: {reason}"


def _was_not_seen(row: Row) -> bool:
    is_unplaced = "#field=" in row.path and row.label is None and not row.confidence
    return row.decision == "error" or is_unplaced


def _without_pictures(db: Connection, busy: set[int]) -> list[Any]:
    """Such fields of one file, from the sheet that is first in the queue on."""
    unready = db.execute(
        "SELECT file, sheet FROM tasks JOIN placed_fields ON placed_fields.id = field "
        "WHERE answer IS NULL AND ready = 0 ORDER BY rank"
    )
    if not (first := next((one for one in unready if one["file"] not in busy), None)):
        return []
    return db.execute(
        "SELECT * FROM placed_fields WHERE file = ? AND sheet BETWEEN ? AND ? AND EXISTS "
        "(SELECT 1 FROM tasks WHERE field = placed_fields.id AND NOT ready) ORDER BY id",
        (first["file"], first["sheet"], first["sheet"] + _SHEETS - 1),
    ).fetchall()


def _store_pictures(db: Connection, file: int, pictures: dict[int, Picture]) -> None:
    if not value(db, "SELECT 1 FROM files WHERE id = ?", file):  # It was removed meanwhile.
        return
    pages = {page: digest(page) for page in {one.page for one in pictures.values()} if page}
    query = "INSERT OR IGNORE INTO pages VALUES (?, ?, ?)"
    db.executemany(query, [(name, file, page) for page, name in pages.items()])
    for field, one in pictures.items():
        shown = one.content, one.problem, pages.get(one.page), dumps(one.outline)
        db.execute("REPLACE INTO pictures VALUES (?, ?, ?, ?, ?)", (field, *shown))
        db.execute("UPDATE tasks SET ready = 1 WHERE field = ?", (field,))


def _file(db: Connection, file: str) -> Any:
    if found := db.execute("SELECT * FROM files WHERE digest = ?", (file,)).fetchone():
        return found
    raise NotFound("There is no file with that id.")


def _insert(db: Connection, *values: str) -> bool:
    query = "INSERT OR IGNORE INTO files (digest, name, stored, form, day) VALUES (?, ?, ?, ?, ?)"
    return db.execute(query, (*values, str(date.today()))).rowcount > 0


def _forget(db: Connection, file: str) -> Any:
    found = _file(db, file)
    fields = ledger.fields_where(db, "file = ?", found["id"])
    if any(task["answer"] is not None for field in fields for task in field.tasks.values()):
        raise Conflict(f"People have answered fields of {found['name']}, so it stays as it is.")
    db.execute("DELETE FROM files WHERE id = ?", (found["id"],))
    return found


def _free_name(db: Connection, given: str) -> str:
    """Scanners use their names again. A # would be taken for the start of a page or a field."""
    text = given.encode(errors="backslashreplace").decode()
    name = re.sub(r"[#\x00-\x1f\x7f]", "_", text).strip()[-200:] or "upload"
    stem, suffix = posixpath.splitext(name)
    query = "SELECT count(*) FROM files WHERE name BETWEEN ? AND ?"
    numbers = count(2 + value(db, query, f"{stem} (", f"{stem} )"))
    while value(db, "SELECT 1 FROM files WHERE name = ?", name):
        name = f"{stem} ({next(numbers)}){suffix}"
    return name
