"""Images as a person sees them. Each comes from its file alone, whatever was decided about it."""

import io
import math
import os
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageEnhance

from demur.errors import DemurError
from demur.imaging.regions import Region, cut_each, read_named
from demur.recognizer.layouts import Layout
from demur.tables.predictions import digest
from demur.workers import worker_pool

_FIELD_PIXELS = 160_000  # about as many as the screen has room to show
_PAGE_PIXELS = 1_000_000  # enough to see what is around a field
_SEARCHED_PIXELS = 3_000_000  # enough to read a field that was not found
_FEWEST_PIXELS, _ALL_PAGES_PIXELS = 40_000, 400_000_000  # Many pages are each shown smaller.
_WIDEST = 2400
_PAPER = 230  # the brightness that paper is raised to
_LOSSLESS = 4096  # Up to so many pixels, a PNG is about as small as a JPEG.
_ALONE = 500  # pictures made before other processes are worth starting
_SHARE = 32  # pages that a process takes at once


class Picture(NamedTuple):
    content: bytes = b""  # a PNG or a JPEG; none if the field was not found on its page
    checksum: str = ""
    problem: str = ""  # why there is neither field nor page
    page: bytes = b""  # if the field is a part of one
    outline: Sequence[Sequence[float]] = ()  # its corners there, in fractions of the page


def make_pictures(
    names: Iterable[str], workers: int = 1, layout: Layout | None = None
) -> dict[str, Picture]:
    """`layout` finds the fields of forms and tables, whose names do not say where they are."""
    regions = sorted(map(_parsed, set(names)), key=lambda one: (one[1].file, one[1].page or 0))
    pages = [list(group) for _, group in groupby(regions, key=lambda one: one[1][:2])]
    pixels = int(np.clip(_ALL_PAGES_PIXELS / max(len(pages), 1), _FEWEST_PIXELS, _PAGE_PIXELS))
    make = partial(_pictures, layout, pixels)
    if workers < 2 or len(regions) < _ALONE:
        return dict(make(pages))
    shares = [pages[start : start + _SHARE] for start in range(0, len(pages), _SHARE)]
    with worker_pool(workers) as pool:
        return dict(chain.from_iterable(pool.map(make, shares)))


def encoded(pixels: np.ndarray, most_pixels: int = _FIELD_PIXELS, quality: int = 88) -> bytes:
    """A PNG or JPEG of at most so many pixels, brightened if it is dark."""
    image, buffer = Image.fromarray(pixels), io.BytesIO()
    area = math.prod(image.size)
    if (scale := min(math.sqrt(most_pixels / area), _WIDEST / max(image.size))) < 1:
        size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
        image = image.resize(size, Image.Resampling.LANCZOS, reducing_gap=3)
    # A dark photo is tiring to read. More light on all of it keeps a faint mark as faint as it was.
    gain = float(np.clip(_PAPER / max(int(pixels.max()), 1), 1, 3))
    image = ImageEnhance.Brightness(image).enhance(gain)
    image.save(buffer, "png" if area <= _LOSSLESS else "jpeg", quality=quality, subsampling=0)
    return buffer.getvalue()


def _parsed(name: str) -> tuple[str, Region]:
    try:
        return name, Region.parse(name)
    except DemurError:  # Its row in the table says what is wrong with it.
        return name, Region(name)


def _pictures(
    layout: Layout | None, page_pixels: int, pages: list[list[tuple[str, Region]]]
) -> list[tuple[str, Picture]]:
    """The pictures of the fields on each of these pages."""
    fields = {str(Region(*page[0][1][:2])): page for page in pages}
    made = []
    # A checksum is of grey pixels. A person needs the colours, which may be all that shows the ink.
    for grey, shown in zip(cut_each(fields), cut_each(fields, colour=True), strict=True):
        if grey.pixels is None or shown.pixels is None:
            problem = grey.problem or shown.problem
            made += [(name, Picture(problem=problem)) for name, _ in fields[grey.name]]
            continue
        sheet = _Sheet(grey.name, grey.pixels, shown.pixels, page_pixels)
        for name, region in fields[grey.name]:
            try:
                made.append((name, sheet.picture(name, region, layout)))
            except DemurError as error:
                made.append((name, Picture(problem=str(error))))
    return made


class _Sheet:
    """A decoded page, from which the pictures of its fields are made."""

    def __init__(self, name: str, grey: np.ndarray, shown: np.ndarray, most_pixels: int) -> None:
        self.name, self.grey, self.shown, self.most_pixels = name, grey, shown, most_pixels
        self.pages: dict[tuple[str, int], bytes] = {}

    def picture(self, name: str, region: Region, layout: Layout | None) -> Picture:
        grey = self.grey if region.part else region.cut(self.grey)
        checksum = digest(os.fsencode(Path(name).name) + grey.tobytes())
        if box := region.box:
            across, down = (box.left, box.right, box.right, box.left), (box.top, box.bottom)
            outline = [(x, down[corner // 2]) for corner, x in enumerate(across)]
            page = self._page(self.name, self.shown, self.most_pixels)
            return Picture(encoded(box.cut(self.shown)), checksum, "", page, outline)
        if not region.part:
            return Picture(encoded(self.shown), checksum)
        placed = layout.locate(name) if layout else None
        on = placed.page if placed and placed.page else self.name  # A form may have several pages.
        pixels = self.shown if on == self.name else read_named(on, colour=True)
        if placed is None or placed.picture is None:
            return Picture(b"", checksum, "", self._page(on, pixels, _SEARCHED_PIXELS))
        corners = () if placed.corners is None else placed.corners / np.array(pixels.shape[1::-1])
        page = self._page(on, pixels, self.most_pixels)
        return Picture(encoded(placed.picture), checksum, "", page, np.round(corners, 4).tolist())

    def _page(self, name: str, pixels: np.ndarray, most_pixels: int) -> bytes:
        if (name, most_pixels) not in self.pages:
            self.pages[name, most_pixels] = encoded(pixels, most_pixels, quality=60)
        return self.pages[name, most_pixels]
