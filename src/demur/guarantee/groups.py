"""Samples that err together: the fields of one page, or of one `group` such as a writer."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from demur.errors import DemurError
from demur.guarantee.graded import Graded

ENOUGH = 100  # groups, for a promise to reach beyond the pile that they were drawn from
_FIELD = re.compile(r"(.+?)(#(?:box|field|table)=[^/\\]*)", re.DOTALL)


def page_of(name: str) -> str:
    """The page or form that a field was cut from. Any other image is its own page.

    >>> page_of("a.pdf#page=2#field=total"), page_of("b.png#box=n:0,0,1,0.5"), page_of("c.png")
    ('a.pdf#page=2', 'b.png', 'c.png')
    """
    found = _FIELD.fullmatch(name) if "#" in name else None
    return found[1] if found else name


def groups_of(graded: Graded) -> tuple[int, str]:
    """How many groups or pages the samples come from, and the word for one; 0 if not known."""
    pages = [] if graded.names is None else [page_of(name) for name in graded.names]
    if graded.groups is None or not any(graded.groups):
        return len(set(pages)), "page"
    # A sample with no group is taken to belong with its page.
    others = pages or range(len(graded))
    return len({group or page for group, page in zip(graded.groups, others, strict=True)}), "group"


def forms_of(names: Sequence[str], groups: Sequence[str] | None = None) -> list[str]:
    """The form of each field: by its name, or by its group where no name tells."""
    pages = [page_of(name) for name in names]
    if pages != list(names) or not len(names):
        return pages
    if groups is not None and all(groups):
        return list(groups)
    raise DemurError(
        "A promise per form needs to know which fields make one form. Read pages with a form or "
        "with boxes; in a table, name each field FILE#field=NAME, or add a `group` column."
    )


def by_form(fields: Graded) -> Graded:
    """A sample for each form: as sure as its least sure field, and wrong if any field is."""
    if not len(fields):
        return fields
    names = [str(one) for one in (range(len(fields)) if fields.names is None else fields.names)]
    forms = forms_of(names, None if fields.groups is None else fields.groups.tolist())
    _require_whole(names)
    distinct, first, place = np.unique(forms, return_index=True, return_inverse=True)
    confidence = np.full(len(distinct), np.inf, fields.confidence.dtype)
    np.minimum.at(confidence, place, fields.confidence)
    wrong = np.bincount(place, fields.wrong) > 0
    groups = None if fields.groups is None else fields.groups[first]
    return Graded(confidence, wrong, names=distinct, groups=groups)


def _require_whole(names: Sequence[str]) -> None:
    """A part of a form is right more often than all of it. Tables that are found vary in size."""
    labelled = defaultdict(set)
    for name in names:
        if (part := name.removeprefix(page := page_of(name))) and not part.startswith("#table="):
            labelled[page].add(part.partition("=")[2].partition(":")[0])
    every = set[str]().union(*labelled.values())
    if short := [page for page, fields in labelled.items() if fields != every]:
        raise DemurError(
            f"A promise per form needs a label for every field of each form, but {len(short):,} of "
            f"{len(labelled):,} forms lack some: {short[0]} lacks "
            f"{min(every - labelled[short[0]])!r}. Label a random sample of whole forms."
        )
