"""`--pattern` and `--check`. A shell that mangles the pattern must not cost a whole batch."""

import re
from argparse import ArgumentParser
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from demur.errors import DemurError

_IN_A_FIELD = "0123456789.,-"


def add_pattern(parser: ArgumentParser) -> None:
    text = r"what a field's whole text must match, as '\d{5}'"
    parser.add_argument("--pattern", metavar="REGEX", help=text)
    parser.add_argument(
        "--check", choices=["luhn"], help="the check digit that a field must end in"
    )


def require_possible(pattern: str | None) -> None:
    """Stop if the pattern plainly matches no field. Its syntax is checked where it is used."""
    # The standard library has a parser for patterns, but promises nothing about it.
    with suppress(re.error, OverflowError, RecursionError, AttributeError, TypeError, ValueError):
        if pattern and not _is_possible(vars(re)["_parser"].parse(pattern)):
            raise DemurError(
                f"No field can match the pattern {pattern}: its text is only digits, marks and a "
                "leading minus, with no spaces or letters. Keep the pattern from the shell with "
                'quotes, as in --pattern "\\d{5}".'
            )


def _is_possible(items: Iterable[tuple[Any, Any]]) -> bool:
    return all(_allows_a_field(str(kind), value) for kind, value in items)


def _allows_a_field(kind: str, value: Any) -> bool:
    match kind:
        case "LITERAL":
            return chr(value) in _IN_A_FIELD
        case "RANGE":
            return any(value[0] <= ord(symbol) <= value[1] for symbol in _IN_A_FIELD)
        case "CATEGORY":
            return str(value) != "CATEGORY_SPACE"
        case "IN":
            return any(_is_possible([item]) for item in value)
        case "BRANCH":
            return any(map(_is_possible, value[1]))
        case "SUBPATTERN":
            return _is_possible(value[-1])
        case "MAX_REPEAT" | "MIN_REPEAT":
            return not value[0] or _is_possible(value[-1])
    return True
