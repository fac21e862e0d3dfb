"""Pages and boxes on them, each with a name that says all that is needed to cut it again.

A name is `file[#page=N][#box=NAME:LEFT,TOP,RIGHT,BOTTOM]`. In place of the box it may have
`#field=NAME` or `#table=T#cell=ROW,COLUMN`, which only a form or a search of the page can cut.
"""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.damage import reporting_damage
from demur.imaging.files import Pages, open_pages
from demur.imaging.grey import to_pixels

_NAME = re.compile(
    r"(.+?)(?:#page=([0-9]{1,9}))?"
    r"(?:#box=([^#:/\\]+):([^#:/\\]+)|#(field=[^#/\\]+|table=[0-9]+#cell=[0-9]+,[0-9]+))?",
    re.DOTALL,
)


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
        height, width = page.shape[:2]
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
    part: str = ""  # `field=NAME` or `table=T#cell=ROW,COLUMN`

    @classmethod
    def parse(cls, name: str | PathLike[str]) -> "Region":
        """A file that really has such a name is taken as it is."""
        name = os.fspath(name)
        match = _NAME.fullmatch(name) if "#" in name and not os.path.lexists(name) else None
        if match is None:
            return cls(name)
        file, page, called, sides, part = match.groups()
        box = Box.parse(f"{called}={sides}") if called else None
        return cls(file, int(page) if page else None, box, part or "")

    def __str__(self) -> str:
        page = "" if self.page is None else f"#page={self.page}"
        within = f"box={self.box}" if self.box else self.part
        return self.file + page + (f"#{within}" if within else "")

    def fields(self, boxes: Sequence[Box]) -> list["Region"]:
        if self.box or self.part or not boxes:
            return [self]
        return [self._replace(box=box) for box in boxes]

    def cut(self, page: np.ndarray) -> np.ndarray:
        if self.part:
            raise DemurError("it is part of a form or a table; read its page as one to find it")
        return self.box.cut(page) if self.box else page


class Cut(NamedTuple):
    """A region's pixels, or why there are none."""

    name: str
    pixels: np.ndarray | None
    problem: str = ""


def cut_file(
    name: str | PathLike[str], boxes: Sequence[Box] = (), colour: bool = False
) -> Iterator[Cut]:
    """Each box on each page of a file, or just what the name picks out.

    The pixels are grey. With `colour`, those of a page that has any colour are RGB.
    """
    try:
        region = Region.parse(name)
        if region.page is not None:
            yield from _cut_page(region, partial(_page, region, colour), boxes)
            return
        with open_pages(Path(region.file)) as (pages, count):
            for index, page in enumerate(_each_page(region, count)):
                read = partial(_page, page) if region.box else partial(pages.pixels, index)
                yield from _cut_page(page, partial(read, colour), boxes)
    except DemurError as error:
        yield Cut(os.fspath(name), None, str(error))


def cut_image(
    name: str,
    image: Image.Image | np.ndarray | bytes | IO[bytes],
    boxes: Sequence[Box] = (),
    colour: bool = False,
) -> Iterator[Cut]:
    """As `cut_file`, for an image in memory, a file's content, or an open file."""
    if isinstance(image, Image.Image | np.ndarray):
        read = reporting_damage()(partial(to_pixels, image, colour))
        yield from _cut_page(Region(name), read, boxes)
        return
    try:
        with open_pages(content_of(image)) as (pages, count):
            for index, page in enumerate(_each_page(Region(name), count)):
                yield from _cut_page(page, partial(pages.pixels, index, colour), boxes)
    except DemurError as error:
        yield Cut(name, None, str(error))


def content_of(file: bytes | bytearray | memoryview | IO[bytes]) -> bytes:
    """All of an open file, wherever it stands, as after writing to it. It is left open."""
    if isinstance(file, bytes | bytearray | memoryview):
        return bytes(file)
    if isinstance(file, io.TextIOBase):
        raise DemurError("An image's file must be opened in binary mode, as in open(path, 'rb').")
    with reporting_damage():
        if getattr(file, "seekable", bool)():
            file.seek(0)
        return file.read()


def cut_each(names: Iterable[str], colour: bool = False) -> Iterator[Cut]:
    """The one image that each name stands for, once, in order of file and page.

    However the names are shuffled, each file is opened once and each page is decoded once.
    """
    regions = []
    for name in dict.fromkeys(names):
        try:
            regions.append((Region.parse(name), name))
        except DemurError as error:
            yield Cut(name, None, str(error))
    regions.sort(key=lambda pair: (pair[0].file, -1 if pair[0].page is None else pair[0].page))
    for file, group in groupby(regions, key=lambda pair: pair[0].file):
        in_file = list(group)
        try:
            with open_pages(Path(file)) as (pages, count):
                read = lru_cache(1)(partial(_numbered_page, pages, count, Path(file), colour))
                for region, name in in_file:
                    (cut,) = _cut_page(region, partial(read, region.page), ())
                    yield cut._replace(name=name)
        except DemurError as error:
            yield from [Cut(name, None, str(error)) for _, name in in_file]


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


def read_named(name: str | PathLike[str], colour: bool = False) -> np.ndarray:
    """The one image that a name stands for: grey, or with `colour`, RGB if it has any."""
    try:
        region = Region.parse(name)
        return region.cut(_page(region, colour))
    except DemurError as error:
        raise DemurError(f"Cannot read {os.fspath(name)}: {error}.") from error


def _each_page(region: Region, count: int) -> list[Region]:
    return [region._replace(page=n + 1) for n in range(count)] if count > 1 else [region]


def _cut_page(page: Region, read: Callable[[], np.ndarray], boxes: Sequence[Box]) -> Iterator[Cut]:
    try:
        pixels = read()
    except DemurError as error:
        yield from [Cut(str(field), None, str(error)) for field in page.fields(boxes)]
        return
    for field in page.fields(boxes):
        try:
            yield Cut(str(field), field.cut(pixels))
        except DemurError as error:
            yield Cut(str(field), None, str(error))


def _page(region: Region, colour: bool) -> np.ndarray:
    with reporting_damage():
        status = (path := Path(region.file)).stat()
    version = status.st_ino, status.st_mtime_ns, status.st_size
    return _decoded_page(path.absolute(), region.page, colour, version)


@lru_cache(maxsize=1)  # The boxes of one page mostly come one after another.
def _decoded_page(
    path: Path, page: int | None, colour: bool, version: tuple[int, ...]
) -> np.ndarray:
    with open_pages(path) as (pages, count):
        return _numbered_page(pages, count, path, colour, page)


def _numbered_page(
    pages: Pages, count: int, path: Path, colour: bool, page: int | None
) -> np.ndarray:
    if page is None and count > 1:
        raise DemurError(f"it has {count} pages; name one, as in {path.name}#page=1")
    if page is not None and not 1 <= page <= count:
        raise DemurError(f"its pages are 1 to {count}")
    pixels = pages.pixels((page or 1) - 1, colour)
    pixels.flags.writeable = False  # It is shared by all who ask for this page.
    return pixels
