"""All that decodes a picture. These run in worker processes, with paths from the folder."""

import io
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any

from demur.errors import DemurError
from demur.forms.form import Form
from demur.forms.form_file import load_form
from demur.guarantee.certifying import Refusal
from demur.guarantee.groups import page_of
from demur.imaging import regions
from demur.tables.predictions import Row
from demur.workflow.reader import ImageReader, load
from demur.workflow.review.pictures import Picture, encoded, make_pictures

_UPLOAD = "upload"
_BLANK_PIXELS = 4_000_000  # enough to draw boxes on, when it is enlarged
_loaded: Any = lru_cache(maxsize=4)(load)


def read(reader: str, scan: str | bytes) -> Iterator[list[Row]]:
    """The rows of each sheet. Their paths are only what follows the file's name."""
    return _sheets(_loaded(reader), scan)


def _sheets(reader: ImageReader, scan: str | bytes) -> Iterator[list[Row]]:
    name, given = (scan, scan) if isinstance(scan, str) else (_UPLOAD, io.BytesIO(scan))
    if isinstance(given, io.BytesIO):
        given.name = name
    for _, rows in groupby(reader.rows([given]), lambda row: page_of(row.path)):
        yield [row._replace(path=row.path.removeprefix(name)) for row in rows]


def pictures(reader: str, sheets: Sequence[Sequence[str]]) -> Iterator[dict[str, Picture]]:
    for names in sheets:
        yield make_pictures(names, layout=_loaded(reader).recognizer.layout)


def page_names(blank: str) -> Iterator[list[str]]:
    names = regions.names(blank)
    (first,) = regions.cut_each(names[:1])
    if first.pixels is None:
        raise DemurError(first.problem)
    yield names


def page_picture(page: str) -> Iterator[bytes]:
    yield encoded(regions.read_named(page, colour=True), _BLANK_PIXELS, quality=80)


def form(file: str) -> Iterator[Form]:
    yield load_form(file)


def try_form(reader: str, layout: Form, scan: str) -> Iterator[list[tuple[Row, Picture]]]:
    """The first sheet of a scan, under a form that need not have been saved."""
    rows = next(_sheets(_loaded(reader).with_settings(layout=layout), scan))
    made = make_pictures([scan + row.path for row in rows], layout=layout)
    yield [(row, made[scan + row.path]) for row in rows]


def calibrate(reader: str, labels: str, goal: dict[str, Any]) -> Iterator[Any]:
    """The new reader, or the refused threshold with the answers that may be mislabelled."""
    try:
        yield _loaded(reader).calibrate(labels, **goal)
    except Refusal as refusal:
        yield refusal.threshold, list(refusal.suspects)
