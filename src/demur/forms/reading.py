"""Layouts that have to look at a page to find its fields, and how those fields are read."""

import os
from abc import abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from functools import lru_cache
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.forms.answering import Answerer
from demur.forms.sheets import Placed, Sheet
from demur.imaging import regions
from demur.imaging.one_thread import one_thread
from demur.imaging.regions import Cut, Region, cut_each
from demur.recognizer.layouts import Layout
from demur.recognizer.predictions import Prediction
from demur.recognizer.reading import cuts_of, expand
from demur.workers import worker_pool

_ALONE = 8  # pages that are read before other processes are worth starting


class PageLayout(Layout):
    """A form, or the search for ruled tables. Subclasses are frozen dataclasses that hash."""

    @abstractmethod
    def sheets(self, pages: Iterable[Cut]) -> Iterator[Sheet]:
        """The fields on the pages of one file. A page that cannot be decoded has no pixels."""

    @property
    def pages_a_sheet(self) -> int:
        return 1

    def read(self, recognizer: Any, images: Any, workers: int = 1) -> Iterator[Prediction]:
        answerer = Answerer(recognizer)
        return (one for sheet in self.cut(images, workers) for one in answerer.predictions(sheet))

    def cut(self, images: Any, workers: int = 1) -> Iterator[Sheet]:
        """The sheets in files, folders or images in memory, in order."""
        files = (_pages_of(position, image) for position, image in enumerate(expand(images)))
        if workers == 1 or self.pages_a_sheet > 1:
            return (sheet for pages in files for sheet in _sheets(self, pages))
        return self._in_parallel((page for pages in files for page in pages), workers)

    def names(self, file: str | PathLike[str]) -> list[str]:
        return [field.name for sheet in self.cut(file) for field in sheet.fields]

    def read_named(
        self, recognizer: Any, names: Sequence[str], workers: int = 1
    ) -> Iterator[Prediction]:
        answerer, wanted = Answerer(recognizer), set(names)
        for sheet in self.cut_named(names, workers):
            yield from (one for one in answerer.predictions(sheet) if one.path in wanted)

    def pictures(self, names: Sequence[str]) -> Iterator[Cut]:
        wanted = set(names)
        fields = (field for sheet in self.cut_named(names) for field in sheet.fields)
        return (Cut(one.name, one.picture, one.problem) for one in fields if one.name in wanted)

    def cut_named(self, names: Iterable[str], workers: int = 1) -> Iterator[Sheet]:
        """The sheets that hold these fields, and perhaps others, in order of file and page."""
        pages = dict.fromkeys(Region.parse(name)._replace(part="") for name in names)
        if self.pages_a_sheet > 1:
            return self.cut(sorted({page.file for page in pages}))
        return self._in_parallel(cut_each(map(str, pages), colour=True), workers)

    def locate(self, name: str) -> Placed:
        """Find a field again, by the name that it has in the predictions."""
        region = Region.parse(name)
        try:
            status = Path(region.file).stat()
        except OSError as error:
            raise DemurError(f"Cannot read {region.file}: {error.strerror}.") from error
        version = status.st_ino, status.st_mtime_ns, status.st_size
        fields = _sheet_at(self, region._replace(part=""), version)
        if name not in fields:
            raise DemurError(f"Cannot read {name}: no such field is found on that page.")
        return fields[name]

    def _in_parallel(self, pages: Iterator[Cut], workers: int) -> Iterator[Sheet]:
        for page in islice(pages, _ALONE if workers > 1 else None):
            yield from _sheets(self, [page])
        if workers == 1:
            return
        waiting: deque[Future[list[Sheet]]] = deque()
        with worker_pool(workers) as pool:
            for page in pages:
                waiting.append(pool.submit(_all_sheets, self, page))
                if len(waiting) > 2 * workers:
                    yield from waiting.popleft().result()
            while waiting:
                yield from waiting.popleft().result()


def _sheets(layout: PageLayout, pages: Iterable[Cut]) -> Iterator[Sheet]:
    found = layout.sheets(pages)
    return iter(one_thread()(lambda: next(found, None)), None)


def _all_sheets(layout: PageLayout, page: Cut) -> list[Sheet]:
    return list(_sheets(layout, [page]))


def _pages_of(position: int, image: Any) -> Iterator[Cut]:
    if isinstance(image, Path) and ((region := Region.parse(image)).part or region.box):
        problem = "this names one field; give the whole page, without what follows the last #"
        return iter([Cut(os.fspath(image), None, problem)])
    return cuts_of(position, image, colour=True)


@lru_cache(maxsize=1)  # The fields of one sheet mostly come one after another.
def _sheet_at(layout: PageLayout, start: Region, version: tuple[int, ...]) -> dict[str, Placed]:
    names = [str(start)]
    if layout.pages_a_sheet > 1:
        first = (start.page or 1) - 1
        names = regions.names(start.file)[first : first + layout.pages_a_sheet + 1]
    sheet = next(_sheets(layout, cut_each(names, colour=True)), None)
    # The pages may have been numbered as if they were the whole file.
    return {
        str(start._replace(part=Region.parse(field.name).part)): field
        for field in (sheet.fields if sheet else ())
    }
