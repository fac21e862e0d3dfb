"""Which images a person is asked about, and in what order."""

import math
import random
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from demur.data.labels import read_labels
from demur.errors import DemurError
from demur.imaging import regions
from demur.imaging.files import find_images
from demur.review.batches import Batch, Row


class Question(NamedTuple):
    """An image to label, and the row of labels.csv that the answer goes into."""

    source: str  # the name by which the image is read
    path: str
    drawn: str
    batch: str = ""
    guess: str | None = None
    reason: str = ""


def about(batch: Batch, row: Row, drawn: str) -> Question:
    guess = "" if row.label is None and row.reason == "blank" else row.label
    return Question(batch.locate(row.path), row.path, drawn, batch.id, guess, row.reason)


def from_batch(batch: Batch, accepted: int | float = 0, seed: int = 0) -> list[Question]:
    """All that was not accepted, shuffled with `accepted` that were: a count, or a share.

    The same seed draws the same sample, and a larger sample holds the smaller.
    """
    rows = batch.distinct_rows()
    questions = [about(batch, row, "rejected") for row in rows if not row.accepted]
    if not accepted:
        return questions
    pool, chance = sorted(row for row in rows if row.accepted), random.Random(f"{batch.id}{seed}")
    chance.shuffle(pool)
    count = accepted if isinstance(accepted, int) else math.ceil(accepted * len(pool) - 1e-9)
    questions += [about(batch, row, "accepted") for row in pool[:count]]
    # This also keeps the sample random when the person stops part of the way.
    chance.shuffle(questions)
    return questions


def from_folder(
    folder: Path,
    count: int,
    seed: int = 0,
    boxes: Sequence[regions.Box] = (),
    exclude: Sequence[Path] = (),
) -> list[Question]:
    """A random sample of a folder's images, pages or boxes, less those that `exclude` label."""
    root, labelled = folder.resolve(), _labelled(exclude)
    names = [name for path in find_images(root) for name in regions.names(path, boxes)]
    if not names:
        raise DemurError(f"There are no images in {folder}.")
    paths = {name: Path(name).relative_to(root).as_posix() for name in names}
    pool = [name for name, path in paths.items() if not {name, path} & labelled]
    if not pool:
        raise DemurError(f"Every image in {folder} has a label already.")
    random.Random(seed).shuffle(pool)
    return [Question(name, paths[name], "random") for name in pool[:count]]


def _labelled(files: Sequence[Path]) -> set[str]:
    names = set()
    for file in files:
        rows = read_labels(file, must_exist=False, characters=True)
        if chosen := next((row for row in rows if row.drawn != "random"), None):
            raise DemurError(
                f"{file}, line {chosen.line}: this image was drawn as {chosen.drawn}. What is left "
                "without such images is no random sample, so exclude only random samples."
            )
        names |= {name for row in rows for name in (row.written, str(Path(row.name).resolve()))}
    return names
