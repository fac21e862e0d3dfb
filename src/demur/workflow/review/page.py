"""The page on which a person labels images: one file that needs no server and no network."""

import base64
import json
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from demur.errors import DemurError
from demur.fields.types import FieldType
from demur.forms.checks import FAILED
from demur.imaging.regions import Region
from demur.recognizer.layouts import Layout
from demur.storage import pages
from demur.storage.atomic import write_text
from demur.storage.tables import csv_line
from demur.tables.field_text import as_field_text, text_problem
from demur.tables.labels import FILE_NAME
from demur.tables.predictions import digest
from demur.workflow.batches import Batch
from demur.workflow.review.drawing import Question
from demur.workflow.review.pictures import Picture, make_pictures

MAX_QUESTIONS = 200_000
_Key = TypeVar("_Key")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Page:
    title: str
    questions: Sequence[Question]
    home: Path  # the folder that the labels' paths start from
    classes: Sequence[str] | None = None  # the only labels allowed, if there is such a list
    free_text: bool = False  # any text is a label, and not only a number
    layout: Layout | None = None  # what finds the fields of forms and tables, and knows their types
    type: Mapping[str, Any] = field(default_factory=dict)  # the settings of other fields' type
    stem: str = ""  # a part of the saved file's name
    batches: Sequence[Batch] = ()  # A question from one of these takes that one's layout and type.

    @classmethod
    def about(cls, batches: Sequence[Batch], title: str, questions: Sequence[Question]) -> "Page":
        """A page that takes the kind of labels that these batches' readers give."""
        is_second_look = any(question.drawn == "disputed" for question in questions)
        stem = "second-look" if is_second_look else Path(batches[0].name).stem
        page = cls(title, questions, batches[0].folder, stem=stem, batches=batches)
        if all(batch.classes for batch in batches):
            classes = dict.fromkeys(name for batch in batches for name in batch.classes or ())
            return replace(page, classes=list(classes))
        # A reader of numbers may guess anything where it is unsure, so its accepted answers tell.
        rows = [row for batch in batches for row in batch.rows]
        answers = {
            row.label or ""
            for row in [one for one in rows if one.accepted] or rows
            if not Region.parse(row.path).part
        }
        is_typed = any(batch.type for batch in batches)
        is_text = any(text_problem(as_field_text(answer)) for answer in answers)
        return replace(page, free_text=is_text and not is_typed)

    @property
    def is_sample(self) -> bool:
        """Whether it is of a folder, and not of a table of answers."""
        return not any(question.batch for question in self.questions)

    @property
    def saves_as(self) -> str:
        """The name of the file that it saves. Other questions give another name."""
        if self.is_sample:
            return FILE_NAME  # where `calibrate --on FOLDER` looks
        asked = digest(json.dumps(sorted((one.batch, one.path) for one in self.questions)))
        return "-".join(["labels", *re.findall(r"\w+", self.stem[:40]), asked[:6]]) + ".csv"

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
        rules, sheets = _Numbers[str](), _Numbers[bytes]()
        items = self._items(workers, rules, sheets)
        kinds = sorted({question.drawn for question in self.questions})
        # The browser keeps progress under this name, so the same page made again carries on.
        identity = digest(json.dumps([kinds, [item["cells"] for item in items]]))
        settings = {
            "id": identity,
            "file": self.saves_as,
            "rules": [json.loads(rule) for rule in rules],
            "kinds": kinds,
            "drawn": _masked([kinds.index(one.drawn) for one in self.questions], identity),
        }
        values = {"settings": settings, "items": items, "sheets": map(pages.data_url, sheets)}
        write_text(path, pages.render("demur.workflow.review", "review.html", page=self, **values))

    def _items(
        self, workers: int, rules: "_Numbers[str]", sheets: "_Numbers[bytes]"
    ) -> list[dict[str, Any]]:
        sources = {batch.id: batch for batch in self.batches}
        pictures: dict[tuple[str, str], Picture] = {}
        for batch in {question.batch for question in self.questions}:
            names = (one.source for one in self.questions if one.batch == batch)
            made = make_pictures(names, workers, sources.get(batch, self).layout)
            pictures |= {(batch, name): picture for name, picture in made.items()}
        self._mention_lost({name: picture for (_, name), picture in pictures.items()})
        blind, checks, items = self.blind, _Numbers[tuple[str, str]](), []
        for question in self.questions:
            picture = pictures[question.batch, question.source]
            item: dict[str, Any] = {
                "cells": [_cell(question.path), question.batch, picture.checksum],
                "picture": pages.data_url(picture.content) if picture.content else None,
                "field": field_of(question.source),
            }
            if rule := rules[json.dumps(self._rule(question, sources.get(question.batch, self)))]:
                item["rule"] = rule
            if picture.page:
                item |= {"sheet": sheets[picture.page], "outline": picture.outline or None}
            if picture.problem:
                item |= {"name": question.path, "reason": picture.problem}
            elif not blind:  # A name can lead too, as 7/001.png does.
                item |= {"name": question.path, "reason": question.reason, "guess": question.guess}
            if question.reason.startswith(FAILED):  # No field of a random sample has this reason.
                check = checks[question.path.rpartition("#")[0], question.reason]
                item |= {"check": check, "reason": item.get("reason", question.reason)}
            items.append(item)
        return items

    def _rule(self, question: Question, source: "Batch | Page") -> dict[str, Any]:
        return {} if self.free_text else rule_in(source, question.source, self.classes)

    def _mention_lost(self, pictures: dict[str, Picture]) -> None:
        lost = [f"{name}: {one.problem}" for name, one in pictures.items() if one.problem]
        if len(lost) == len(pictures) and any(one.guess is not None for one in self.questions):
            raise DemurError(
                f"None of the images can be opened. The first is {lost[0]}.",
                remedy="If they have moved, put them back or read them again.",
                command_line="If they have moved, give their folder to `demur review --images`.",
            )
        if lost:
            _log.warning(
                f"{len(lost):,} of {len(pictures):,} images cannot be opened, and are on the page "
                f"by name only. The first is {lost[0]}."
            )


def rule_in(source: Batch | Page, name: str, classes: Sequence[str] | None) -> dict[str, Any]:
    """What desk.js lets a person type into a field."""
    if classes:
        return {"classes": list(classes)}
    holds = (source.layout and source.layout.type_of(name)) or FieldType.of(**source.type)
    pattern, hint = holds.entry
    return {**holds.settings, "pattern": pattern, "hint": hint}


def field_of(name: str) -> str | None:
    """What a person is told of a field that is part of a page.

    >>> field_of("a.pdf#page=2#field=total"), field_of("a.png#table=1#cell=4,2")
    ('total', 'table 1, row 4, column 2')
    """
    try:
        region = Region.parse(name)
    except DemurError:
        return None
    if cell := re.fullmatch(r"table=(\d+)#cell=(\d+),(\d+)", region.part):
        return "table {}, row {}, column {}".format(*cell.groups())
    return region.box.name if region.box else region.part.removeprefix("field=") or None


class _Numbers(dict[_Key, int]):
    """A number for each key, in the order of asking, so that a page holds each thing once."""

    def __missing__(self, key: _Key) -> int:
        return self.setdefault(key, len(self))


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
