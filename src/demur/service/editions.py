"""Which reader reads which form. Each pairing is saved whole, and is called an edition."""

import shutil
import threading
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from demur.errors import DemurError
from demur.forms.grids.layout import RuledTables
from demur.guarantee.answers import AnswerThresholds
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.layouts import Layout
from demur.service.database import Database, NotFound, set_setting, setting, value
from demur.storage.atomic import replacing
from demur.tables.predictions import digest
from demur.workflow.batches import Batch
from demur.workflow.reader import ImageReader, Reader, load

NO_FORM, TABLES = "", "(tables)"  # These stand where the name of a form does.


@dataclass(frozen=True)
class Edition:
    id: int
    form: str
    pipeline: str
    reader: str
    folder: str
    made: str
    thresholds: AnswerThresholds
    batch: Batch  # with no rows: the certificate, and the fields' layout and types

    @property
    def per_form(self) -> bool:
        return self.thresholds.filled.per_form


class Editions:
    def __init__(self, folder: Path, database: Database) -> None:
        self._folder, self._database, self._lock = folder, database, threading.RLock()
        self._current: dict[str, int] = {}
        self.by_id = lru_cache(maxsize=256)(self._opened)
        self._recall()

    @property
    def forms(self) -> list[str]:
        return sorted(self._current.keys() - {NO_FORM, TABLES}, key=str.casefold)

    @property
    def choices(self) -> list[str]:
        return [*self.forms, *sorted(self._current.keys() & {NO_FORM, TABLES})]

    @property
    def given(self) -> str | None:
        """The folder of the reader from which all current editions were made."""
        with self._database.reading() as db:
            return setting(db, "reader", {}).get("folder")

    def current(self, form: str) -> Edition:
        if form not in self._current:
            known = f"The forms are: {', '.join(self.forms)}." if self.forms else "There are none."
            raise NotFound(f"There is no form called {form[:80]!r}. {known}")
        return self.by_id(self._current[form])

    def use_reader(self, reader: Reader) -> None:
        """Read all forms with it from now on. The same reader again changes nothing."""
        if not isinstance(reader, ImageReader):
            raise DemurError(f"{reader.name} holds only thresholds, and reads no images.")
        given = {"name": Path(reader.name).resolve().name, "folder": self._save(reader)}
        editions = {NO_FORM: self._made(given, NO_FORM, reader)}
        layouts = {form: self.current(form).batch.layout for form in self.forms}
        if isinstance(reader.recognizer, FieldRecognizer):
            layouts[TABLES] = RuledTables()
        for form, layout in layouts.items():
            editions[form] = self._made(given, form, reader.with_settings(layout=layout))
        with self._database.writing() as db:
            db.execute("DELETE FROM forms")
            set_setting(db, "reader", given)
            db.executemany("REPLACE INTO forms VALUES (?, ?)", editions.items())
        self._recall()

    def use_form(self, form: str, layout: Layout) -> None:
        """A form that reads as it did keeps its edition, and so its certificate."""
        with self._lock:
            with self._database.reading() as db:
                given = setting(db, "reader")
            reader = load(self._folder / given["folder"], layout=layout)
            self._choose(form, self._made(given, form, reader))

    def use_thresholds(self, old: Edition, certified: Reader) -> None:
        with self._lock:
            folder = self._save(certified)
            with self._database.writing() as db:
                new = _insert(db, old.form, old.pipeline, old.reader, folder)
            if self.current(old.form).pipeline == old.pipeline:  # Or the form changed meanwhile.
                self._choose(old.form, new)

    def prune(self) -> None:
        """Each save of a form copies the reader. Drop the copies that never came to be used."""
        with self._database.writing() as db:
            db.execute(
                "DELETE FROM editions WHERE id NOT IN (SELECT edition FROM forms) AND pipeline NOT "
                "IN (SELECT pipeline FROM editions WHERE id IN (SELECT edition FROM files))"
            )
            used = {folder for (folder,) in db.execute("SELECT folder FROM editions")}
        for path in self._folder.glob("readers/*"):
            if f"readers/{path.name}" not in used | {self.given}:
                shutil.rmtree(path, ignore_errors=True)
        self.by_id.cache_clear()

    def _made(self, given: dict[str, str], form: str, reader: Any) -> int:
        """The latest edition of this reader and form, which is new if there has been none."""
        pipeline = digest(repr((given["folder"], form, reader.recognizer.layout.description)))
        with self._database.reading() as db:
            if found := value(db, "SELECT max(id) FROM editions WHERE pipeline = ?", pipeline):
                return found
        folder = self._save(reader)
        with self._database.writing() as db:
            return _insert(db, form, pipeline, given["name"], folder)

    def _save(self, reader: Reader) -> str:
        folder = f"readers/{reader.certificate.id}"
        if not (self._folder / folder).is_dir():
            with replacing(self._folder / folder) as scratch:
                reader.save(scratch)
        return folder

    def _choose(self, form: str, edition: int) -> None:
        with self._database.writing() as db:
            db.execute("REPLACE INTO forms VALUES (?, ?)", (form, edition))
        self._recall()

    def _recall(self) -> None:
        with self._database.reading() as db:
            self._current = dict(db.execute("SELECT name, edition FROM forms").fetchall())

    def _opened(self, number: int) -> Edition:
        with self._database.reading() as db:
            row = db.execute("SELECT * FROM editions WHERE id = ?", (number,)).fetchone()
        reader = load(self._folder / row["folder"])
        return Edition(**row, thresholds=reader.thresholds, batch=reader.batch_of([], ()))


def _insert(db: Connection, form: str, pipeline: str, reader: str, folder: str) -> int:
    made = datetime.now().isoformat(" ", "minutes")
    query = "INSERT INTO editions VALUES (NULL, ?, ?, ?, ?, ?)"
    return db.execute(query, (form, pipeline, reader, folder, made)).lastrowid or 0
