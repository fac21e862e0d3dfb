"""The labels that review pages saved beside their batches, as something to train on."""

import json
import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.tables.predictions import columns_of
from demur.tables.samples import checksum, labelled_pixels

log = logging.getLogger(__name__)

RECORD = ".batch.json"  # after the name of a table of predictions


def batch_folders(folder: Path) -> dict[str, Path]:
    """For the id of each batch that is recorded in a folder, where its paths start."""
    found = {}
    for path in sorted(folder.glob(f"*{RECORD}")):
        with suppress(OSError, ValueError, LookupError, TypeError):  # The audit says what is wrong.
            record = json.loads(path.read_bytes())
            found[record["batch"]] = (folder.resolve() / record["folder"]).resolve()
    return found


def saved_pages(folder: Path) -> list[Path]:
    """The files in a folder of batches that may hold a person's labels for them."""
    pages = []
    for path in sorted(folder.glob("[!.]*.csv")) if batch_folders(folder) else []:
        with suppress(DemurError):
            if {"path", "label", "drawn", "batch"} <= set(columns_of(path)):
                pages.append(path)
    return pages


def settled(rows: Iterable[Any]) -> list[Any]:
    """Of rows of labels, one for each image that is still what the person saw.

    A second look wins, and otherwise the later save.
    """
    ordered = sorted(rows, key=lambda row: (row.drawn == "disputed", row.extra.get("saved", "")))
    now = _checksums([row.name for row in ordered])
    kept = {
        row.name: row
        for row in ordered
        if row.name in now and row.extra.get("checksum", "") in ("", now[row.name])
    }
    if lost := sorted({row.name for row in ordered} - kept.keys()):
        first = f"{lost[0]} has gone or been replaced since it was labelled"
        if not kept:
            raise DemurError(f"None of the labelled images is still there: {first}.", path=lost[0])
        log.warning("%d labelled images are left out: %s.", len(lost), first)
    return [kept[name] for name in sorted(kept)]


def _checksums(names: Sequence[str]) -> dict[str, str]:
    return {name: checksum(name, grey) for name, grey in labelled_pixels(names)}
