"""Pages and boxes on them, each with a name that says all that is needed to cut it again.

A name is `file[#page=N][#box=NAME:LEFT,TOP,RIGHT,BOTTOM]`.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.files import open_pages, reporting_damage
from demur.imaging.grey import to_grey

_NAME = re.compile(r"(.+?)(?:#page=([0-9]{1,9}))?(?:#box=([^#:/\\]+):([^#:/\\]+))?", re.DOTALL)


@dataclass(frozen=True)
class Box:
    """A field's place, in fractions of the page from its top left corner.

    >>> print(Box.parse("total=0.5,0.25,1,0.3"))
    total:0.5,0.25,1,0.3
    """

    name: str
    left: float
    top: float
    right: float
    bottom: float

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w([\w .-]*\w)?", self.name):
            raise DemurError(f"A box's name is letters, digits, _ and -, not {self.name!r}.")
        if not (0 <= self.left < self.right <= 1 and 0 <= self.top < self.bottom <= 1):
            raise DemurError(
                f"The box {self} is not LEFT,TOP,RIGHT,BOTTOM in fractions of the page, from 0 to "
                "1 with LEFT < RIGHT and TOP < BOTTOM. Divide pixels by the page's width or height."
            )

    @classmethod
    def parse(cls, text: str) -> "Box":
        name, _, sides = text.partition("=")
        try:
            left, top, right, bottom = map(float, sides.split(","))
        except ValueError:
            raise DemurError(
                f"A box is NAME=LEFT,TOP,RIGHT,BOTTOM, as in total=0.7,0.8,0.9,0.85, not {text!r}."
            ) from None
        return cls(name.strip(), left, top, right, bottom)

    def __str__(self) -> str:
        sides = self.left, self.top, self.right, self.bottom
        return f"{self.name}:" + ",".join(str(side).removesuffix(".0") for side in sides)

    def cut(self, page: np.ndarray) -> np.ndarray:
        height, width = page.shape
        rows = slice(round(self.top * height), round(self.bottom * height))
        field = page[rows, round(self.left * width) : round(self.right * width)]
        if not field.size:
            raise DemurError(f"the box covers no pixel of this {width} x {height} page")
        return field.copy()  # A view would keep the whole page in memory.


def as_boxes(boxes: Iterable[Box | str]) -> tuple[Box, ...]:
    """Checked boxes, from boxes or their text."""
    given = [boxes] if isinstance(boxes, str) else boxes
    parsed = tuple(box if isinstance(box, Box) else Box.parse(str(box)) for box in given)
    called = [box.name for box in parsed]
    if twice := [name for name in called if called.count(name) > 1]:
        raise DemurError(f"Two boxes are called {twice[0]!r}. Give each its own name.")
    return parsed


class Region(NamedTuple):
    """A file, or a page of it counted from 1, or a box on that. `str` gives its name."""

    file: str
    page: int | None = None
    box: Box | None = None

    @classmethod
    def parse(cls, name: str | PathLike[str]) -> "Region":
        """A file that really has such a name is taken as it is."""
        name = os.fspath(name)
        match = _NAME.fullmatch(name) if "#" in name and not os.path.lexists(name) else None
        if match is None:
            return cls(name)
        file, page, box, sides = match.groups()
        return cls(file, int(page) if page else None, Box.parse(f"{box}={sides}") if box else None)

    def __str__(self) -> str:
        page = "" if self.page is None else f"#page={self.page}"
        return self.file + page + (f"#box={self.box}" if self.box else "")

    def fields(self, boxes: Sequence[Box]) -> list["Region"]:
        return [self] if self.box or not boxes else [self._replace(box=box) for box in boxes]


class Cut(NamedTuple):
    """A region's pixels, or why there are none."""

    name: str
    grey: np.ndarray | None
    problem: str = ""


def cut_file(name: str | PathLike[str], boxes: Sequence[Box] = ()) -> Iterator[Cut]:
    """Each box on each page of a file, or just what the name picks out."""
    try:
        region = Region.parse(name)
        if region.page is not None:
            yield from _cut_page(region, partial(_page, region), boxes)
            return
        with open_pages(Path(region.file)) as (pages, count):
            for index, page in enumerate(_each_page(region, count)):
                read = partial(_page, page) if region.box else partial(pages.grey, index)
                yield from _cut_page(page, read, boxes)
    except DemurError as error:
        yield Cut(os.fspath(name), None, str(error))


def cut_image(name: str, image: Image.Image | np.ndarray, boxes: Sequence[Box]) -> Iterator[Cut]:
    """Each box on an image in memory."""
    return _cut_page(Region(name), reporting_damage()(partial(to_grey, image)), boxes)


def names(name: str | PathLike[str], boxes: Sequence[Box] = ()) -> list[str]:
    """The names that `cut_file` gives, without decoding any pixels."""
    try:
        pages = [region := Region.parse(name)]
        if region.page is None:
            with open_pages(Path(region.file)) as (_, count):
                pages = _each_page(region, count)
    except DemurError:
        return [os.fspath(name)]
    return [str(field) for page in pages for field in page.fields(boxes)]


def read_named(name: str | PathLike[str]) -> np.ndarray:
    """The one image that a name stands for, in grey."""
    try:
        region = Region.parse(name)
        return region.box.cut(_page(region)) if region.box else _page(region)
    except DemurError as error:
        raise DemurError(f"Cannot read {os.fspath(name)}: {error}.") from error


def _each_page(region: Region, count: int) -> list[Region]:
    return [region._replace(page=n + 1) for n in range(count)] if count > 1 else [region]


def _cut_page(page: Region, read: Callable[[], np.ndarray], boxes: Sequence[Box]) -> Iterator[Cut]:
    try:
        grey = read()
    except DemurError as error:
        yield from [Cut(str(field), None, str(error)) for field in page.fields(boxes)]
        return
    for field in page.fields(boxes):
        try:
            yield Cut(str(field), field.box.cut(grey) if field.box else grey)
        except DemurError as error:
            yield Cut(str(field), None, str(error))


def _page(region: Region) -> np.ndarray:
    with reporting_damage():
        status = (path := Path(region.file)).stat()
    version = status.st_ino, status.st_mtime_ns, status.st_size
    return _decoded_page(path.absolute(), region.page, version)


@lru_cache(maxsize=1)  # The boxes of one page mostly come one after another.
def _decoded_page(path: Path, page: int | None, version: tuple[int, ...]) -> np.ndarray:
    with open_pages(path) as (pages, count):
        if page is None and count > 1:
            raise DemurError(f"it has {count} pages; name one, as in {path.name}#page=1")
        if page is not None and not 1 <= page <= count:
            raise DemurError(f"its pages are 1 to {count}")
        grey = pages.grey((page or 1) - 1)
    grey.flags.writeable = False
    return grey
