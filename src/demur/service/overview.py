"""What was read of a form on each day, and what the audit's samples show."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from sqlite3 import Connection
from typing import Any

from demur.service.editions import Edition, Editions
from demur.workflow.findings import ANSWERS, EMPTIES, FORMS, BatchSample, Finding, budgets_of

CONFIDENCE = 0.95
_DAYS = 60  # that are listed. The totals and the bounds are of all.
_TOTALS = "files", "fields", "accepted", "alone", "pending"

_WORK = """
    SELECT day, edition, count(DISTINCT file) AS files, count(*) AS fields,
        sum(decision = 'accept') AS accepted,
        sum(NOT EXISTS (SELECT 1 FROM tasks WHERE field = placed_fields.id)) AS alone,
        sum(EXISTS (SELECT 1 FROM tasks WHERE field = placed_fields.id AND +answer IS NULL))
            AS pending
    FROM placed_fields WHERE form = ? GROUP BY day, edition ORDER BY day, edition"""
_UNITS = """
    SELECT day, {kind} AS kind, min(decision = 'accept') AS accepted, max(wrong) AS wrong,
        min(blind IS NOT NULL AND EXISTS
            (SELECT 1 FROM draws WHERE field = placed_fields.id AND whole = :whole)) AS checked
    FROM placed_fields WHERE edition = :edition GROUP BY {unit}"""


def overview(db: Connection, editions: Editions, form: str) -> dict[str, Any]:
    current = editions.current(form)
    days = [dict(row) for row in db.execute(_WORK, (form,))]
    used = [editions.by_id(one) for one in sorted({day["edition"] for day in days} - {current.id})]
    samples = {one.id: _samples(db, one) for one in (*used, current)}
    for day in days[-_DAYS:]:
        edition = editions.by_id(day["edition"])
        kind = FORMS if edition.per_form else ANSWERS
        so_far = [one for one in samples[edition.id].get(kind, []) if one.name <= day["day"]]
        today = [one for one in so_far if one.name == day["day"]]
        day |= {key: sum(getattr(one, key) for one in today) for key in ("checked", "wrong")}
        day["audit"] = _finding(edition, kind, so_far)
    return {
        "totals": {key: sum(day[key] for day in days) for key in _TOTALS},
        "days": days[-_DAYS:][::-1],
        "editions": [_described(one, samples[one.id]) for one in (current, *used[::-1])],
    }


def _samples(db: Connection, edition: Edition) -> dict[str, list[BatchSample]]:
    """A batch is a day's files. They are counted here, so that no field need be fetched."""
    kind = f"iif(label IS NULL, '{EMPTIES}', '{ANSWERS}')"
    units = _UNITS.format(kind=kind, unit="id")
    if edition.per_form:
        units = _UNITS.format(kind=f"'{FORMS}'", unit="sheet")
    counts = db.execute(
        f"SELECT kind, day, count(*), sum(checked), sum(checked AND wrong) FROM ({units}) "
        "WHERE accepted GROUP BY kind, day ORDER BY kind, day",
        {"edition": edition.id, "whole": edition.per_form},
    )
    samples = defaultdict(list)
    for kind, rows in groupby(counts, lambda row: row[0]):
        for _, day, accepted, checked, wrong in rows:
            samples[kind].append(BatchSample(day, accepted, checked, checked, wrong))
    return samples


def _finding(edition: Edition, kind: str, samples: Sequence[BatchSample]) -> dict[str, Any]:
    certificate = edition.batch.certificate
    budget = budgets_of(certificate).get(kind) if edition.thresholds.filled.promised else None
    found = Finding(certificate, kind, budget, list(samples), CONFIDENCE)
    return {
        **{key: getattr(found, key) for key in ("kind", "accepted", "checked", "wrong")},
        "max_error": budget,
        "bounds": found.bounds if found.checked else None,
        "verdict": "broken" if found.broken else "kept" if found.kept else "undecided",
        "unsampled": len(found.unsampled),
    }


def _described(edition: Edition, samples: dict[str, list[BatchSample]]) -> dict[str, Any]:
    threshold = edition.thresholds.filled
    return {
        "id": edition.id,
        "reader": edition.reader,
        "made": edition.made,
        "promised": threshold.promised,
        "max_error": threshold.max_error,
        "summary": edition.thresholds.summary,
        "findings": [_finding(edition, kind, some) for kind, some in samples.items()],
    }
