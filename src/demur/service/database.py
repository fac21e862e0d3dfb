"""The service's SQLite database, whose tables are in schema.sql."""

import json
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from demur.errors import DemurError
from demur.storage.storable import check_version

VERSION = 1
FILE_NAME = "demur.sqlite"
_APPLICATION = int.from_bytes(b"dmur")


class NotFound(DemurError):
    """There is no such file, form or task."""


class Conflict(DemurError):
    """What was asked for would undo someone's work, or has been overtaken by it."""


class Busy(DemurError):
    """A queue is full. The same request may succeed later."""


class Database:
    """One transaction writes at a time. Any number read beside it."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        try:
            self._writer = self._connect()
            self._create_or_check()
        except sqlite3.DatabaseError as error:
            raise DemurError(f"Cannot open {path}: {error}.", path=path) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All of it is on the disk once the block is left, or none after an error."""
        with self._lock, self._writer:
            self._writer.execute("BEGIN IMMEDIATE")
            yield self._writer

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """The state at one moment."""
        with closing(self._connect()) as db:
            db.execute("BEGIN")
            yield db

    def close(self) -> None:
        with self._lock:
            self._writer.close()

    def _connect(self) -> Connection:
        db = sqlite3.connect(self._path, isolation_level=None, check_same_thread=False)
        db.row_factory = sqlite3.Row
        return db

    def _create_or_check(self) -> None:
        db = self._writer
        if not value(db, "SELECT count(*) FROM sqlite_master"):
            schema = Path(__file__).with_name("schema.sql").read_text()
            marks = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {VERSION};"
            db.executescript(f"BEGIN; {schema} {marks} COMMIT;")
        if value(db, "PRAGMA application_id") != _APPLICATION:
            raise DemurError(f"{self._path} belongs to another program. Choose another folder.")
        check_version(self._path, value(db, "PRAGMA user_version"), VERSION)
        for pragma in "journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON":
            db.execute(f"PRAGMA {pragma}")


def value(db: Connection, query: str, *parameters: Any) -> Any:
    """The first column of the first row, if there is one."""
    row = db.execute(query, parameters).fetchone()
    return row and row[0]


def setting(db: Connection, name: str, default: Any = None) -> Any:
    found = value(db, "SELECT value FROM settings WHERE name = ?", name)
    return default if found is None else json.loads(found)


def set_setting(db: Connection, name: str, content: Any) -> None:
    db.execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(content)))
