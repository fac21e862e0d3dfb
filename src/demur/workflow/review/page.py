"""The page on which a person labels images: one file that needs no server and no network."""

import base64
import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.imaging.regions import Region
from demur.storage import pages
from demur.storage.atomic import write_text
from demur.storage.tables import csv_line
from demur.tables.field_text import as_field_text, text_problem
from demur.tables.predictions import digest
from demur.workflow.batches import Batch
from demur.workflow.review.drawing import Question
from demur.workflow.review.pictures import Picture, make_pictures

MAX_QUESTIONS = 200_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Page:
    title: str
    questions: Sequence[Question]
    home: Path  # the folder that the labels' paths start from
    classes: Sequence[str] | None = None  # the only labels allowed, if there is such a list
    free_text: bool = False  # any text is a label, and not only a number

    @classmethod
    def about(cls, batches: Sequence[Batch], title: str, questions: Sequence[Question]) -> "Page":
        """A page that takes the kind of labels that these batches' readers give."""
        if all(batch.classes for batch in batches):
            classes = dict.fromkeys(name for batch in batches for name in batch.classes or ())
            return cls(title, questions, batches[0].folder, list(classes))
        # A reader of numbers may guess anything where it is unsure, so its accepted answers tell.
        rows = [row for batch in batches for row in batch.rows]
        answers = {row.label or "" for row in [one for one in rows if one.accepted] or rows}
        free_text = any(text_problem(as_field_text(answer)) for answer in answers)
        return cls(title, questions, batches[0].folder, free_text=free_text)

    @property
    def blind(self) -> bool:
        """Whether guesses are hidden. A label that measures the reader must not be led by it."""
        return any(question.drawn != "rejected" for question in self.questions)

    def save(self, path: Path, workers: int = 1) -> None:
        if len(self.questions) > MAX_QUESTIONS:
            raise DemurError(
                f"{len(self.questions):,} images are more than the {MAX_QUESTIONS:,} that a page "
                "holds. Read them in smaller batches."
            )
        items = self._items(workers)
        kinds = sorted({question.drawn for question in self.questions})
        # The browser keeps progress under this name, so the same page made again carries on.
        identity = digest(json.dumps([kinds, [item["cells"] for item in items]]))
        settings = {
            "id": identity,
            "classes": None if self.free_text else self.classes,
            "freeText": self.free_text,
            "kinds": kinds,
            "drawn": _masked([kinds.index(one.drawn) for one in self.questions], identity),
        }
        values = {"page": self, "settings": settings, "items": items}
        write_text(path, pages.render("demur.workflow.review", "review.html", **values))

    def _items(self, workers: int) -> list[dict[str, Any]]:
        pictures = make_pictures((question.source for question in self.questions), workers)
        self._mention_lost(pictures)
        blind, items = self.blind, []
        for question in self.questions:
            picture, checksum, problem = pictures[question.source]
            box = Region.parse(question.source).box
            item = {
                "cells": [_cell(question.path), question.batch, checksum],
                "picture": pages.data_url(picture) if picture else None,
                "field": box.name if box else None,
            }
            if not picture:
                item |= {"name": question.path, "reason": problem}
            elif not blind:  # A name can lead too, as 7/001.png does.
                item |= {"name": question.path, "reason": question.reason, "guess": question.guess}
            items.append(item)
        return items

    def _mention_lost(self, pictures: dict[str, Picture]) -> None:
        lost = [f"{name}: {one.problem}" for name, one in pictures.items() if one.problem]
        if len(lost) == len(pictures) and any(one.guess is not None for one in self.questions):
            raise DemurError(
                f"None of the images can be opened. The first is {lost[0]}. If they have moved, "
                "give their folder to `demur review --images`."
            )
        if lost:
            _log.warning(
                f"{len(lost):,} of {len(pictures):,} images cannot be opened, and are on the page "
                f"by name only. The first is {lost[0]}."
            )


def _cell(path: str) -> str:
    """As CSV spells it. A browser would replace the bytes of a name that are not Unicode."""
    return csv_line([path])[:-1].encode(errors="backslashreplace").decode()


def _masked(values: list[int], identity: str) -> str:
    """Bytes that look random in the page's source. The page unmasks them only to save."""
    state, masked = int.from_bytes(identity[:4].encode()), bytearray()
    for value in values:
        state = (state * 1664525 + 1013904223) % 2**32
        masked.append(value ^ state >> 24)
    return base64.b64encode(masked).decode()
