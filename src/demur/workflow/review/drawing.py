"""Which images a person is asked about, and in what order."""

import logging
import math
import os
import random
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from demur.errors import DemurError
from demur.forms.checks import FAILED
from demur.guarantee.groups import page_of
from demur.imaging import regions
from demur.imaging.files import find_images
from demur.recognizer.layouts import Boxes, Layout
from demur.tables.labels import read_labels
from demur.tables.predictions import Row
from demur.tables.whole_forms import draw_forms
from demur.workflow.batches import Batch
from demur.workflow.failed_checks import FailedCheck
from demur.workflow.merging import Entry
from demur.workflow.review.pictures import make_pictures

_log = logging.getLogger(__name__)


class Question(NamedTuple):
    """An image to label, and the row of labels.csv that the answer goes into."""

    source: str  # the name by which the image is read
    path: str
    drawn: str
    batch: str = ""
    guess: str | None = None
    reason: str = ""


def _about(batch: Batch, row: Row, drawn: str) -> Question:
    guess = "" if row.label is None and row.reason == "blank" else row.label
    return Question(batch.locate(row.path), row.path, drawn, batch.id, guess, row.reason)


def from_batch(
    batch: Batch, accepted: int | float = 0, seed: int = 0, per_form: bool = False
) -> list[Question]:
    """All that was not accepted, shuffled with `accepted` that were: a count, or a share.

    With `per_form`, or under a promise per form, those are forms that passed whole. The same seed
    draws the same sample, and a larger sample holds the smaller.
    """
    rows = batch.distinct_rows()
    questions = [_about(batch, row, "rejected") for row in rows if not row.accepted]
    if not accepted:
        return questions
    pool, chance = sorted(row for row in rows if row.accepted), random.Random(f"{batch.id}{seed}")
    if per_form := per_form or bool(batch.certificate and batch.certificate.per_form):
        failed = {page_of(one.path) for one in questions}
        pool = [row for row in pool if page_of(row.path) not in failed]
    size = len({page_of(row.path) for row in pool}) if per_form else len(pool)
    count = accepted if isinstance(accepted, int) else math.ceil(accepted * size - 1e-9)
    if per_form:
        chosen = set(draw_forms([row.path for row in pool], count, chance))
        pool = [row for row in rows if row.path in chosen]
    else:
        chance.shuffle(pool)
        del pool[count:]
    questions += [_about(batch, row, "accepted") for row in pool]
    together = defaultdict(list)
    for one in questions:
        is_joined = per_form or one.reason.startswith(FAILED)
        together[page_of(one.path) if is_joined else one.path].append(one)
    # This also keeps the sample random when the person stops part of the way.
    chance.shuffle(groups := list(together.values()))
    return [one for group in groups for one in group]


def from_disputes(entries: Sequence[Entry], checks: Sequence[FailedCheck] = ()) -> list[Question]:
    """A second look replaces the first, so it is only offered of the very same image."""
    reasons = {entry: FAILED + check.text for check in checks for entry in check.entries}
    reasons |= {entry: "" for entry in entries if entry not in reasons}
    pictures = make_pictures(entry.source for entry in reasons)
    questions = []
    for entry, reason in reasons.items():
        checksum = pictures[entry.source].checksum
        if checksum and entry.checksum in (None, checksum):
            questions.append(_about(entry.batch, entry.row, "disputed")._replace(reason=reason))
    if gone := len(reasons) - len(questions):
        _log.warning(f"{gone:,} disputed images have gone or been replaced, and are left out.")
    return questions


def mention_replaced(questions: Sequence[Question], table: Path) -> None:
    """Warn of files that are newer than their answers, as when a scanner has reused the names."""
    files = {regions.Region.parse(question.source).file for question in questions}
    written = table.stat().st_mtime + 2  # Some file systems round times to two seconds.
    newer = sorted(
        one for one in filter(os.path.isfile, files) if Path(one).stat().st_mtime > written
    )
    if newer:
        _log.warning(
            f"{len(newer):,} images are newer than {table}, such as {newer[0]}. If they are not "
            "the ones that were read, their labels will be set beside the wrong answers."
        )


def from_folder(
    folder: Path,
    count: int,
    seed: int = 0,
    layout: Layout | None = None,
    exclude: Sequence[Path] = (),
    per_form: bool = False,
) -> list[Question]:
    """A random sample of a folder's fields or whole forms, less those that `exclude` label."""
    pool = unlabelled(folder, layout or Boxes(), exclude)
    if not pool:
        is_empty = next(find_images(folder), None) is None
        raise DemurError(
            f"There are no images in {folder}."
            if is_empty
            else f"Every image in {folder} has a label already. Put more images there first.",
            path=folder,
        )
    names, chance = list(pool), random.Random(seed)
    if per_form:
        names = draw_forms(names, count, chance)
    else:
        chance.shuffle(names)
        del names[count:]
    return [Question(name, pool[name], "random") for name in names]


def unlabelled(folder: Path, layout: Layout, exclude: Sequence[Path]) -> dict[str, str]:
    """The fields that none of these files label: each one's name, and its path from the folder."""
    root, labelled = folder.resolve(), _labelled(exclude, layout.fields)
    names = (name for path in find_images(root) for name in layout.names(path))
    paths = ((name, Path(name).relative_to(root).as_posix()) for name in names)
    return {name: path for name, path in paths if not {name, path} & labelled}


def _labelled(files: Sequence[Path], fields: Sequence[str]) -> set[str]:
    names = set()
    for file in files:
        rows = read_labels(file, must_exist=False, characters=True, fields=fields)
        if chosen := next((row for row in rows if row.drawn != "random"), None):
            raise DemurError(
                f"{file}, line {chosen.line}: this image was drawn as {chosen.drawn}. What is left "
                "without such images is no random sample, so exclude only random samples."
            )
        names |= {name for row in rows for name in (row.written, str(Path(row.name).resolve()))}
    return names
