"""The flags that say what a field holds, and `--with`. A mistake in them must not cost a batch."""

import re
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from demur.errors import DemurError

_KEYS = "type", "places", "order", "min", "max", "mark", "pattern", "check", "second"
_MAY_START_WITH_A_MINUS = "--pattern", "--min", "--max"
_IN_A_FIELD = "0123456789.,-:"


class _Once(Action):
    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: Any, flag: Any = None
    ) -> None:
        if (earlier := getattr(options, self.dest)) not in (None, value):
            joined = f"'{earlier}|{value}'"
            remedy = f"To allow either, write {flag} {joined}." if flag == "--pattern" else ""
            parser.error(f"{flag} is given twice, but one holds for all fields. {remedy}".strip())
        setattr(options, self.dest, value)


def add_field_flags(parser: ArgumentParser, only_type: bool = False) -> None:
    group = parser.add_argument_group("what a field holds")

    def add(flag: str, text: str, **options: Any) -> None:
        group.add_argument(flag, action=_Once, help=text, **options)

    types = ["integer", "decimal", "date", "time", "tick"]
    add("--type", "give each field's value, and not its text", choices=types)
    add("--places", "a decimal's places: with 1, 287 is 28.7", type=int, metavar="N")
    add("--order", "of a date's day, month and year", choices=["dmy", "mdy", "ymd"])
    add("--min", "the least value, as 0, 2026-01-01 or 08:00", metavar="VALUE")
    add("--max", "the greatest value", metavar="VALUE")
    add("--mark", "the writers' decimal mark, which settles 8,017", choices=["point", "comma"])
    if only_type:
        return
    add("--pattern", r"what a field's whole label must match, as '\d{5}'", metavar="REGEX")
    add("--check", "the check digit that a field must end in", choices=["luhn"])
    add("--with", "a second reader, in PaddleOCR's format", dest="second", metavar="MODEL.onnx")


def field_settings(options: Namespace) -> dict[str, Any]:
    """The flags that were given, as `FieldRecognizer.with_settings` takes them."""
    given = {key: value for key in _KEYS if (value := getattr(options, key, None)) is not None}
    _require_possible(given.get("pattern"))
    return given


def attach_values(arguments: Sequence[str]) -> list[str]:
    r"""Keep argparse from taking a value that starts with a minus for a flag.

    >>> attach_values(["--pattern", "-?1+", "--min", "-5,5", "--max", "--out", "a.csv"])
    ['--pattern=-?1+', '--min=-5,5', '--max', '--out', 'a.csv']
    """
    words: list[str] = []
    for word in arguments:
        is_value = re.match(r"-(?!-?[a-zA-Z]|-$)", word) and "--" not in words
        if is_value and words and words[-1] in _MAY_START_WITH_A_MINUS:
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _require_possible(pattern: str | None) -> None:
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
