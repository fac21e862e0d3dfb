"""A form: its printed pages, the fields on them, and the checks between those."""

import hashlib
import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from os import PathLike
from typing import Any

import numpy as np
from PIL import Image

from demur.fields.types import SETTINGS, FieldType
from demur.forms.alignment.relief import resized
from demur.forms.alignment.search import Finder
from demur.forms.alignment.template import SIDE
from demur.forms.check_syntax import parse_check
from demur.forms.checks import Check
from demur.forms.copies import copies
from demur.forms.parts import Field, FormTable, cells_of
from demur.forms.placing import place_page
from demur.forms.reading import PageLayout
from demur.forms.sheets import Sheet
from demur.imaging import regions
from demur.imaging.regions import Cut
from demur.storage.storable import Companion


@dataclass(frozen=True, eq=False)
class Form(PageLayout):
    """Make one with `load_form`. Two forms are equal if they read every page alike."""

    pages: Sequence[Companion]  # grey PNG files
    parts: Sequence[Field]  # the tables' cells among them
    tables: Sequence[FormTable] = ()
    check_texts: Sequence[str] = ()
    source: str = ""  # a digest of the files that the pages came from
    file: str = field(default="", repr=False)  # It is not stored.

    def to_fields(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_fields().items() if key != "file"}

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and other.digest == self.digest

    def __getstate__(self) -> dict[str, Any]:
        return self.to_fields()  # without all that is cached

    @cached_property
    def digest(self) -> str:
        """Of all that bears on a reading. A comment, or another order of the lines, does not."""
        fields = {one.name: [one.page, one.sides, one.settings] for one in self.parts}
        checks = sorted("".join(text.split()) for text in self.check_texts)
        content = json.dumps([self.source, fields, checks], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:12]

    @property
    def description(self) -> str:
        return f"the form {self.digest}"

    @property
    def options(self) -> list[str]:
        return ["--form", self.file] if self.file else []

    @cached_property
    def fields(self) -> list[str]:
        return list(self.by_name)

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {one.name: one for one in self.parts}

    @cached_property
    def checks(self) -> list[Check]:
        cells = cells_of(self.tables)
        return [one for text in self.check_texts for one in parse_check(text, self.by_name, cells)]

    @property
    def pages_a_sheet(self) -> int:
        return len(self.pages)

    def picture(self, page: int) -> np.ndarray:
        """A printed page in grey, counted from 0."""
        return np.array(Image.open(io.BytesIO(self.pages[page].content), formats=["PNG"]))

    def type_of(self, name: str) -> FieldType:
        """Of a field, by its own name or by its name in the predictions."""
        found = self.by_name.get(name.rpartition("#field=")[2])
        settings = found.settings if found else {}
        return FieldType.of(**{key: settings[key] for key in SETTINGS if key in settings})

    def as_label(self, name: str) -> Callable[[str], str] | None:
        return kind.label if (kind := self.type_of(name)) else None

    def names(self, file: str | PathLike[str]) -> list[str]:
        if self.pages_a_sheet > 1:  # Only aligning tells where each copy starts.
            return super().names(file)
        return [f"{page}#field={name}" for page in regions.names(file) for name in self.fields]

    def rest_of(self, file: str, done: Sequence[str]) -> list[str] | None:
        pages, part = divmod(len(done), len(self.parts))
        if part or self.pages_a_sheet > 1 or self.names(file)[: len(done)] != list(done):
            return None
        return regions.names(file)[pages:]

    def sheets(self, pages: Iterable[Cut]) -> Iterator[Sheet]:
        placed = (place_page(page, _finders(self), self.parts, self.tables) for page in pages)
        for name, fields in copies(placed, self.parts, self.pages_a_sheet):
            yield Sheet(name, fields, self.checks)


@lru_cache(maxsize=2)  # A worker process is sent the form anew with each page.
def _finders(form: Form) -> list[Finder]:
    return [
        Finder(form.picture(page), [one.box for one in form.parts if one.page == page])
        for page in range(len(form.pages))
    ]


def stored_page(index: int, grey: np.ndarray) -> Companion:
    """A page as a form keeps it, at the size at which scans are aligned with it."""
    content = io.BytesIO()
    Image.fromarray(resized(grey, SIDE / max(grey.shape))).save(content, "PNG")
    return Companion(f"form-{index + 1}.png", content.getvalue())
