"""What a form or a search for tables makes of scanned pages: named pictures of fields."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from demur.forms.checks import Check


class Placed(NamedTuple):
    """A field on a scan. With a `problem` it is rejected, though a picture still gives a guess."""

    name: str  # as in the predictions
    key: str  # as in the checks
    page: str  # the name of the scanned page
    picture: np.ndarray | None = None  # upright; None if it was not found
    corners: np.ndarray | None = None  # [4, 2] pixels of the page, clockwise from its top left
    problem: str = ""
    settings: Mapping[str, Any] | None = None  # its type and pattern, by the flags' names
    is_error: bool = False  # The problem is that the page cannot be decoded.
    is_trace: bool = False  # All that it holds is far fainter than the writing around it.


class Sheet(NamedTuple):
    """One filled copy of a form, or the tables of one page."""

    name: str
    fields: Sequence[Placed]
    checks: Sequence[Check] = ()
