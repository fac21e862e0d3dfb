"""One queue for several people. A browser tab, or seat, holds a task while it shows it."""

import json
import time
from datetime import date, datetime
from sqlite3 import Connection
from typing import Any, NamedTuple

from demur.errors import DemurError
from demur.forms.checks import FAILED
from demur.service import ledger
from demur.service.database import Conflict, Database, NotFound, value
from demur.service.editions import Editions
from demur.storage.pages import data_url
from demur.tables.field_text import UNREADABLE, as_field_text, text_problem
from demur.workflow.batches import Batch
from demur.workflow.merging import Entry
from demur.workflow.review.page import field_of, rule_in

LEASE = 90  # seconds after the last sign of life, at which a task goes to someone else
_TOGETHER = 12  # fields of a check that are shown at once
_OPEN = "answer IS NULL AND ready = 1"


class Person(NamedTuple):
    name: str
    seat: str


class Reviewing:
    def __init__(self, database: Database, editions: Editions) -> None:
        self._database, self._editions = database, editions
        self._seen: dict[str, float] = {}  # when each person was last here

    def next(self, person: Person) -> dict[str, Any]:
        """The task that the seat holds, held for longer, or else the first that is free."""
        with self._database.writing() as db:
            return self._next(db, person)

    def answer(self, person: Person, key: str, typed: str) -> dict[str, Any]:
        """Store an answer or change one's own, and go on as `next` does."""
        with self._database.writing() as db:
            task, field, batch = self._own(db, person, key)
            label = _spelled(typed, field.entry(batch))
            if label != task["answer"]:  # A request may be sent again when its reply is lost.
                _require_last_look(task, field)
                db.execute(
                    "UPDATE tasks SET answer = ?, reviewer = ?, answered = ?, seat = NULL, "
                    "until = 0 WHERE id = ?",
                    (label, person.name, time.time(), task["id"]),
                )
                ledger.settle(db, task["field"], batch)
            return self._next(db, person)

    def take_back(self, person: Person, key: str) -> dict[str, Any]:
        """Remove an answer. Its task is open again, and with this seat."""
        with self._database.writing() as db:
            task, field, batch = self._own(db, person, key)
            _require_last_look(task, field)
            _release(db, person)
            db.execute(
                "UPDATE tasks SET answer = NULL, reviewer = NULL, answered = NULL, seat = ? "
                "WHERE id = ?",
                (person.seat, task["id"]),
            )
            ledger.settle(db, task["field"], batch)
            return self._next(db, person)

    def pass_over_page(self, person: Person, key: str) -> dict[str, Any]:
        """Mark as unreadable the free fields of a sheet that were not found on the task's page."""
        with self._database.writing() as db:
            task, field, batch = self._own(db, person, key)
            found = db.execute(
                "UPDATE tasks SET answer = :label, reviewer = :name, answered = :now, seat = NULL, "
                "until = 0 WHERE answer IS NULL AND (seat = :seat OR until < :now) AND field IN ("
                "SELECT id FROM fields JOIN pictures ON field = id WHERE sheet = :sheet AND "
                "content = x'' AND page = (SELECT page FROM pictures WHERE field = :field)) "
                "RETURNING field",
                person._asdict()
                | {"label": UNREADABLE, "now": time.time()}
                | {"sheet": field.stored["sheet"], "field": task["field"]},
            ).fetchall()
            for (number,) in found:
                ledger.settle(db, number, batch)
            return self._next(db, person)

    def earlier(self, person: Person, steps: int) -> dict[str, Any] | None:
        """The task that this person answered so many answers ago, counted from 1."""
        with self._database.reading() as db:
            tasks = _answered(db, person, 1, steps - 1)
            return self._shown(db, tasks[0]) if tasks else None

    def leave(self, person: Person) -> None:
        with self._database.writing() as db:
            _release(db, person)
            self._seen.pop(person.name, None)

    def page(self, digest: str) -> bytes:
        with self._database.reading() as db:
            if content := value(db, "SELECT content FROM pages WHERE digest = ?", digest):
                return content
        raise NotFound("There is no such page.")

    def _next(self, db: Connection, person: Person) -> dict[str, Any]:
        now = time.time()
        self._seen = {name: at for name, at in self._seen.items() if at > now - LEASE}
        self._seen[person.name] = now
        others = sorted(self._seen.keys() - {person.name})
        held = "SELECT * FROM tasks INDEXED BY held_tasks WHERE seat = ? ORDER BY rank"
        task = db.execute(held, (person.seat,)).fetchone()
        if task is None:
            # A second look is for someone else, if anyone else is here.
            free = (
                f"SELECT * FROM tasks WHERE {_OPEN} AND until < ? AND avoid IS NOT ? ORDER BY rank"
            )
            task = db.execute(f"{free} LIMIT 1", (now, person.name if others else None)).fetchone()
        if task:
            _hold(db, task, person, now)
        midnight = datetime.combine(date.today(), datetime.min.time()).timestamp()
        today = (
            "SELECT count(*) FROM tasks WHERE answer IS NOT NULL AND reviewer = ? AND answered >= ?"
        )
        return {
            "task": task and self._shown(db, task),
            "left": value(db, "SELECT length FROM queue"),
            "today": value(db, today, person.name, midnight),
            "others": others,
            "recent": [
                {"picture": _picture(db, one["field"]), "label": one["answer"]}
                for one in _answered(db, person, 6)
            ],
        }

    def _own(
        self, db: Connection, person: Person, key: str
    ) -> tuple[Any, ledger.StoredField, Batch]:
        task = db.execute("SELECT * FROM tasks WHERE key = ?", (key,)).fetchone()
        if task is None:
            raise Conflict("That field needs no answer any more.")
        if task["answer"] is not None and task["reviewer"] != person.name:
            raise Conflict(f"{task['reviewer']} answered that field while you were away.")
        if task["seat"] != person.seat and task["until"] >= time.time():
            raise Conflict("That field went to someone else while you were away.")
        (field,) = ledger.fields_where(db, "id = ?", task["field"])
        return task, field, self._editions.by_id(field.stored["edition"]).batch

    def _shown(self, db: Connection, task: Any) -> dict[str, Any]:
        """As desk.js takes it. Nothing in it depends on what the reader made of the field."""
        (field,) = ledger.fields_where(db, "id = ?", task["field"])
        batch, name = (
            self._editions.by_id(field.stored["edition"]).batch,
            "_" + field.stored["part"],
        )
        picture = db.execute("SELECT * FROM pictures WHERE field = ?", (task["field"],)).fetchone()
        shown = {
            "key": task["key"],
            "rule": rule_in(batch, name, batch.classes),
            "field": field_of(name),
            "answer": task["answer"],
            "picture": _picture(db, task["field"]),
            "page": picture["page"] and f"/ui/pages/{picture['page']}",
            "outline": json.loads(picture["outline"]) or None,
        }
        if picture["problem"]:
            shown |= {"name": field.entry(batch).row.path, "reason": picture["problem"]}
        return shown | (_check(db, field, batch) if task["look"] == ledger.CHECK else {})


def _check(db: Connection, field: ledger.StoredField, batch: Batch) -> dict[str, Any]:
    sheet = ledger.fields_where(db, "sheet = ?", field.stored["sheet"])
    checks = [one for one in ledger.failed_checks(sheet, batch) if field.key in one.fields]
    values, keys = ledger.values(sheet, batch), {key for one in checks for key in one.fields}
    related = [one for one in sheet if one.key in keys]
    before = sum(one.stored["id"] < field.stored["id"] for one in related)
    start = max(min(before - _TOGETHER // 2, len(related) - _TOGETHER), 0)
    return {
        "reason": FAILED + "; ".join(one.text for one in checks) if checks else "",
        "guess": values[field.key],
        "together": [
            {
                "picture": _picture(db, one.stored["id"]),
                "title": one.key,
                "label": values[one.key],
                "current": one.key == field.key,
            }
            for one in related[start : start + _TOGETHER]
        ],
    }


def _hold(db: Connection, task: Any, person: Person, now: float) -> None:
    db.execute("UPDATE tasks SET seat = ? WHERE id = ?", (person.seat, task["id"]))
    if task["look"] == ledger.CHECK:  # One person sees a sheet's checks through.
        db.execute(
            "UPDATE tasks SET seat = ? WHERE look = ? AND +answer IS NULL AND +ready AND until < ? "
            "AND field IN (SELECT id FROM fields WHERE sheet = "
            "(SELECT sheet FROM fields WHERE id = ?))",
            (person.seat, ledger.CHECK, now, task["field"]),
        )
    db.execute("UPDATE tasks SET until = ? WHERE seat = ?", (now + LEASE, person.seat))


def _release(db: Connection, person: Person) -> None:
    db.execute("UPDATE tasks SET seat = NULL, until = 0 WHERE seat = ?", (person.seat,))


def _answered(db: Connection, person: Person, count: int, skipped: int = 0) -> list[Any]:
    query = "SELECT * FROM tasks WHERE answer IS NOT NULL AND reviewer = ? ORDER BY answered DESC"
    return db.execute(f"{query} LIMIT ? OFFSET ?", (person.name, count, skipped)).fetchall()


def _picture(db: Connection, field: int) -> str | None:
    content = value(db, "SELECT content FROM pictures WHERE field = ?", field)
    return data_url(content) if content else None


def _require_last_look(task: Any, field: ledger.StoredField) -> None:
    for other in field.tasks.values():
        if other["id"] > task["id"] and other["answer"] is not None:
            raise Conflict(f"{other['reviewer']} has looked at that field again since.")


def _spelled(typed: str, entry: Entry) -> str:
    if entry.as_label:
        return entry.as_label(typed)
    if not (classes := entry.batch.classes):
        if problem := text_problem(label := as_field_text(typed)):
            raise DemurError(problem)
        return label
    if typed not in (*classes, "", UNREADABLE):
        raise DemurError(f"A label is one of {' '.join(classes)}.")
    return typed
