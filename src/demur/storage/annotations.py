"""Whether values that came from a file are what a class declares them to be."""

import math
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from types import UnionType
from typing import Any


def require_declared(cls: type, fields: Mapping[str, Any]) -> None:
    for name, value in fields.items():
        if not _fits(value, _declared(cls).get(name, Any)):
            raise TypeError(f"the {name} of a {cls.__name__} cannot be {value!r:.40}")


@cache
def _declared(cls: type) -> dict[str, Any]:
    hints: dict[str, Any] = {}
    for source in cls, cls.__init__:  # type: ignore[misc]
        with suppress(NameError):  # A name may be imported for type checkers only.
            hints |= typing.get_type_hints(source)
    return hints


def _fits(value: Any, hint: Any) -> bool:
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (UnionType, typing.Union):
        return any(_fits(value, option) for option in arguments)
    if origin in (int, float):  # Configs are free with 1 and 1.0.
        return isinstance(value, int) or (isinstance(value, float) and not math.isnan(value))
    if origin in (list, tuple, Sequence):  # All are stored as lists.
        item = typing.Union[*(one for one in arguments if one is not ...)] if arguments else Any
        return isinstance(value, list) and all(_fits(one, item) for one in value)
    return origin is Any or not isinstance(origin, type) or isinstance(value, origin)
