"""What an audit learns from the images themselves, where they are still in place."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from demur.errors import DemurError
from demur.guarantee.groups import page_of
from demur.tables.predictions import digest
from demur.tables.samples import Sample, checksum, firsts, is_part, labelled_pixels
from demur.tables.sketches import sketch
from demur.workflow.merging import Entry


def require_same_images(entries: Sequence[Entry]) -> None:
    """Refuse labels that were matched by name alone, if they were given to other pixels."""
    by_name = [
        entry
        for entry in entries
        if any(one.extra.get("checksum") and not one.extra.get("batch") for one in entry.labels)
    ]
    stale = [
        (entry, label)
        for entry, grey in _pixels(by_name)
        for label in entry.labels
        if not label.extra.get("batch")
        and label.extra.get("checksum", "") not in ("", checksum(entry.source, grey))
    ]
    if stale:
        entry, label = stale[0]
        raise DemurError(
            f"{len(stale):,} labels are of other images with the same names, such as that of "
            f"{label.written} on line {label.line}: its checksum is not that of {entry.source}. "
            f"Leave those labels out, and label the images of {entry.batch.name} on a review page.",
            path=entry.source,
        )


def copies(entries: Sequence[Entry]) -> set[Entry]:
    """Those of these labelled entries that show the same scan as an earlier one."""
    once: dict[str, Entry] = {}
    for entry in entries:
        once.setdefault(entry.image, entry)
    distinct = list(once.values())
    # A scanner uses its names again, so the file that is there now may be a later one.
    uses = Counter(entry.source for entry in distinct)
    sketches = {
        entry: sketch(grey)
        for entry, grey in _pixels(distinct)
        if entry.checksum == checksum(entry.source, grey)
        or (not entry.checksum and uses[entry.source] == 1)
    }
    answers = _answers_by_page(distinct)
    samples = [
        Sample(
            f"{entry.batch.id}/{entry.row.path}",
            (entry.label or "") + answers.get((entry.batch.id, page_of(entry.row.path)), ""),
            sketches.get(entry),
        )
        for entry in distinct
    ]
    return set(entries) - {distinct[index] for index in firsts(samples)}


def _pixels(entries: Sequence[Entry]) -> Iterator[tuple[Entry, np.ndarray]]:
    wanted = defaultdict(list)
    for entry in entries:
        wanted[entry.source].append(entry)
    return ((entry, grey) for name, grey in labelled_pixels(wanted) for entry in wanted[name])


def _answers_by_page(entries: Sequence[Entry]) -> dict[tuple[str, str], str]:
    """All copies of a form have one shape, so two are the same only if they also read the same."""
    answers = defaultdict(list)
    for batch in {entry.batch.id: entry.batch for entry in entries}.values():
        for row in batch.rows:
            if is_part(row.path):
                page = page_of(row.path)
                answers[batch.id, page].append((row.path.removeprefix(page), row.label or ""))
    return {page: digest(repr(sorted(fields))) for page, fields in answers.items()}
