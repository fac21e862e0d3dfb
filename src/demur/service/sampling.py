"""Random samples for the audit and the certificate, and certifying on them."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cached_property
from itertools import accumulate, groupby, takewhile
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from demur.errors import DemurError
from demur.guarantee.certificate import Threshold
from demur.service import jobs, ledger
from demur.service.database import Conflict, Database, set_setting, setting
from demur.service.editions import Edition, Editions
from demur.service.processes import Workers
from demur.tables.labels import LabelRow, write_labels
from demur.workflow.goals import goal_from
from demur.workflow.reader import Reader
from demur.workflow.sample_size import first_sample_size

SHARE = 0.02  # of all fields, unless it has been set
_PILE = "edition IN (SELECT id FROM editions WHERE pipeline = :pipeline) AND day >= :since"


@dataclass(frozen=True)
class Wish:
    """A certificate that someone has in mind, for the files of a form from some day on."""

    form: str = ""
    max_error: float = 0.01
    on_average: bool = False
    per_form: bool = False
    since: str = ""

    @property
    def goal(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("max_error", "on_average", "per_form")}


def draw_from_file(db: Connection, file: int, edition: Edition) -> None:
    """Each field or sheet is drawn by its lot alone, whatever the reader made of it."""
    lot = "sheet_lot" if edition.per_form else "lot"
    db.execute(
        f"INSERT INTO draws (field, whole) SELECT id, ? FROM placed_fields WHERE file = ? "
        f"AND {lot} < ? ORDER BY id",
        (edition.per_form, file, setting(db, "share", SHARE)),
    )


class Sampling:
    def __init__(self, folder: Path, database: Database, editions: Editions) -> None:
        self._folder, self._database, self._editions = folder, database, editions
        self._worker = Workers(folder, 1, None)  # Each of its files has been read in time before.
        self._certifying = threading.Lock()

    def close(self) -> None:
        self._worker.close()

    def plan(self, wish: Wish) -> dict[str, Any]:
        """How many fields or forms it takes, and how many are drawn, labelled and left to draw."""
        with self._database.reading() as db:
            sample = _Sample(db, edition := self._editions.current(wish.form), wish)
            refusal = sample.refusal
            return {
                "needed": sample.needed,
                "drawn": len(sample.units),
                "labelled": len(sample.labelled),
                "open": sum(any(one["is_open"] for one in unit) for unit in sample.units),
                "spare": sample.pile - len(sample.units),
                "refusal": refusal if refusal and refusal["edition"] == edition.id else None,
                "certifying": self._certifying.locked(),
            }

    def draw(self, wish: Wish) -> None:
        """Add to the queue as many as are still needed, or as there are."""
        with self._database.writing() as db:
            sample = _Sample(db, self._editions.current(wish.form), wish)
            waiting = "SELECT sheet, rank - field FROM tasks JOIN fields ON fields.id = field"
            shifts = dict(db.execute(f"{waiting} WHERE answer IS NULL").fetchall())
            place = ledger.anywhere(db)
            for field in [field for unit in sample.undrawn() for field in unit]:
                db.execute("INSERT INTO draws VALUES (NULL, ?, ?)", (field["id"], wish.per_form))
                # Among the sheet's other fields and in their order, so that it does not stand out.
                rank = field["id"] + shifts.setdefault(field["sheet"], place() - field["id"])
                ledger.queue(db, field["id"], ledger.FIRST, rank)

    def certify(self, wish: Wish, remedy: str = "") -> bool:
        """Whether there is a new certificate. If not, `plan` has the refusal.

        A `remedy` is one that the refusal offered, and is tried on the very same labels.
        """
        if not self._certifying.acquire(blocking=False):
            raise Conflict("A certificate is being made already. Wait for it.")
        try:
            return self._certify(self._editions.current(wish.form), wish, remedy)
        finally:
            self._certifying.release()

    def _certify(self, edition: Edition, wish: Wish, remedy: str) -> bool:
        with self._database.reading() as db:
            sample = _Sample(db, edition, wish)
        refusal, units = sample.refusal or {}, sample.labelled
        if remedy:
            if remedy not in refusal.get("offers", {}):
                raise Conflict("That way out is no longer on offer.")
            goal, labels = refusal["goal"] | refusal["offers"][remedy], refusal["labels"]
        elif not 0 < sample.needed <= len(units):
            # Trying again and again as labels come in would pass by luck in the end.
            raise Conflict("The random sample is not large enough for that yet.")
        else:
            goal, labels = wish.goal | refusal.get("larger_goal", {}), self._write(units)
        (result,) = self._worker.run(jobs.calibrate, edition.folder, labels, goal)
        if isinstance(result, Reader):
            self._editions.use_thresholds(edition, result)
            return True
        found = _refusal(result[0], result[1], sample) | {"goal": goal, "labels": labels}
        if remedy:  # The plan for a larger sample stands.
            found = refusal | {"summary": found["summary"], "offers": {}}
        with self._database.writing() as db:
            set_setting(db, sample.key, found | {"edition": edition.id})
        return False

    def _write(self, units: Sequence[Sequence[Any]]) -> str:
        file = f"samples/{datetime.now():%Y-%m-%d_%H%M%S_%f}.csv"
        fields = (one for unit in units for one in unit)
        rows = (LabelRow(str(self._folder / x["stored"]) + x["part"], x["blind"]) for x in fields)
        write_labels(self._folder / file, rows)
        return file


class _Sample:
    """What has been drawn from the files that one reader read with one form."""

    def __init__(self, db: Connection, edition: Edition, wish: Wish) -> None:
        if wish.per_form and not (edition.batch.layout or edition.per_form):
            raise DemurError("A promise per form needs a form.")
        self._db, self._wish = db, wish
        self._values = asdict(wish) | {"pipeline": edition.pipeline}
        self._unit = "sheet" if wish.per_form else "id"
        self.key = f"refusal {edition.pipeline} {sorted(asdict(wish).items())}"
        self.refusal = setting(db, self.key)
        self.pile, self._filled = db.execute(
            f"SELECT count(DISTINCT {self._unit}), avg(label IS NOT NULL) FROM placed_fields "
            f"WHERE {_PILE}",
            self._values,
        ).fetchone()
        drawn = db.execute(
            "SELECT placed_fields.*, EXISTS (SELECT 1 FROM tasks WHERE tasks.field = draws.field "
            "AND look != 'check' AND +answer IS NULL) AS is_open "
            "FROM draws JOIN placed_fields ON placed_fields.id = draws.field "
            f"WHERE whole = :per_form AND {_PILE} ORDER BY draws.id",
            self._values,
        )
        self.units = [list(unit) for _, unit in groupby(drawn, lambda one: one[self._unit])]
        # Rejected fields are labelled anyway. Past a gap, the sample would have too many of them.
        self.labelled = list(takewhile(lambda x: not any(one["is_open"] for one in x), self.units))

    def counted(self, units: Sequence[Sequence[Any]]) -> int:
        """A promise for answers with text counts only those."""
        return sum(self._wish.per_form or unit[0]["label"] is not None for unit in units)

    @cached_property
    def target(self) -> int:
        """How many must be counted; 0 if no number would do."""
        if self.refusal:
            return self.refusal["target"]
        return first_sample_size(goal_from(self._wish.goal | {"per_form": False}))

    @property
    def needed(self) -> int:
        """The same, in labels. Of those that are not drawn yet, it is an estimate."""
        counts = list(accumulate((self.counted([unit]) for unit in self.units), initial=0))
        if counts[-1] >= self.target:
            return counts.index(self.target)
        share = 1 if self._wish.per_form else max(self._filled or 1, 0.1)
        return len(self.units) + math.ceil((self.target - counts[-1]) / share)

    def undrawn(self) -> Iterator[list[Any]]:
        """Those that it takes to reach the target, by their lots."""
        lot = "sheet_lot" if self._wish.per_form else "lot"
        found = self._db.execute(
            f"SELECT * FROM placed_fields WHERE {_PILE} AND id NOT IN (SELECT field FROM draws "
            f"WHERE whole = :per_form) ORDER BY {lot}, id",
            self._values,
        )
        short = self.target - self.counted(self.units)
        for _, fields in groupby(found, lambda one: one[self._unit]):
            if short <= 0:
                return
            short -= self.counted([unit := list(fields)])
            yield unit


def _refusal(threshold: Threshold, suspects: list[str], sample: _Sample) -> dict[str, Any]:
    units, growth = sample.labelled, (threshold.samples_needed or 0) / max(threshold.samples, 1)
    for stored, name in {one["stored"]: one["name"] for unit in units for one in unit}.items():
        suspects = [line.replace(f"samples/../{stored}", name) for line in suspects]
    offers = {
        text: settings
        for text, settings in threshold.remedies
        if settings and "doubled" not in settings
    }
    return {
        "summary": threshold.headline,
        "suspects": suspects,
        "offers": offers,
        "target": math.ceil(growth * sample.counted(units)),
        "larger_goal": threshold.larger_goal,
    }
