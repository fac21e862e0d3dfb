"""Which pages of a file make one filled copy of a form."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from demur.forms.parts import Field
from demur.forms.placing import PlacedPage
from demur.forms.sheets import Placed
from demur.imaging.regions import Region

_Copy = dict[int, PlacedPage]  # the scan of each page of the form


def copies(
    pages: Iterable[PlacedPage], fields: Sequence[Field], length: int
) -> Iterator[tuple[str, list[Placed]]]:
    """The name of each copy, and all its fields. `length` is the form's number of pages.

    A copy is named after its first page, or after the file if it is all that the file holds.
    """
    pages = iter(pages)
    start = list(islice(pages, length + 1)) if length > 1 else []
    if len(start) <= length and (copy := _in_any_order(start, length)):
        first = Region.parse(start[0].name)
        name = str(first._replace(page=None) if len(start) > 1 else first)
        yield name, [_placed(name, field, copy) for field in fields]
        return
    for copy in _in_order(chain(start, pages), length):
        name = next(iter(copy.values())).name
        yield name, [_placed(name, field, copy) for field in fields]


def _in_any_order(pages: Sequence[PlacedPage], length: int) -> _Copy | None:
    known = [page for page in pages if page.which is not None]
    copy = {page.which: page for page in known if page.which is not None}
    if len(copy) < len(known):
        return None
    free = (index for index in range(length) if index not in copy)
    return copy | dict(zip(free, (page for page in pages if page.which is None), strict=False))


def _in_order(pages: Iterable[PlacedPage], length: int) -> Iterator[_Copy]:
    """A copy ends where the page numbers stop rising. An unknown page is taken for the next."""
    copy: _Copy = {}
    for page in pages:
        following = max(copy, default=-1) + 1
        index = following if page.which is None else page.which
        if index < following:
            yield copy
            copy = {}
        copy[index] = page
        if index == length - 1:
            yield copy
            copy = {}
    if copy:
        yield copy


def _placed(name: str, field: Field, copy: _Copy) -> Placed:
    page = copy.get(field.page) or next(iter(copy.values()))
    placed = Placed(f"{name}#field={field.name}", field.name, page.name, settings=field.settings)
    if spot := page.spots.get(field.name):
        return placed._replace(picture=spot.picture, corners=spot.corners, problem=spot.problem)
    problem = page.problem or f"page {field.page + 1} of the form is missing"
    return placed._replace(problem=problem, is_error=page.is_error)
