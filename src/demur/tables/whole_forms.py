"""Under a promise per form, a form is drawn, accepted and rejected as a whole."""

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from demur.guarantee.groups import forms_of, page_of
from demur.tables.predictions import Row

HELD_BACK = "another field of the form is in doubt"


def whole_forms(rows: Iterable[Row]) -> Iterator[Row]:
    """Rows that come form by form, with no field accepted unless all of its form are."""
    for _, fields in groupby(rows, lambda row: page_of(row.path)):
        form = list(fields)
        yield from held_back(form, [""] * len(form))


def held_back(rows: Sequence[Row], forms: Sequence[str]) -> list[Row]:
    """As `whole_forms`, for rows in any order, given the form of each."""
    failed = {form for row, form in zip(rows, forms, strict=True) if not row.accepted}
    return [
        row._replace(decision="reject", reason=HELD_BACK)
        if row.accepted and form in failed
        else row
        for row, form in zip(rows, forms, strict=True)
    ]


def draw_forms(names: Sequence[str], count: int, chance: random.Random) -> list[str]:
    """All the fields of `count` forms, drawn at random. A larger sample holds a smaller one."""
    forms: dict[str, list[str]] = {}
    for name, form in zip(names, forms_of(names), strict=True):
        forms.setdefault(form, []).append(name)
    chance.shuffle(order := sorted(forms))
    return [name for form in order[:count] for name in forms[form]]
