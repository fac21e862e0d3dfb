"""The ways in which people write dates and times of day. demur writes both as ISO 8601 does."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import product

from demur.fields.meaning import NOT_A_DATE, NOT_A_TIME, OPEN_DATE, Meaning

ORDERS = "dmy", "mdy", "ymd"
YEARS = range(1500, 2200)
_FIRST_SHORT_YEAR = 1969  # as in POSIX. A rule that followed the clock would change old answers.
_PARTED_DATE = re.compile(r"(\d{1,4})(?: ?[-/.,] ?| )(\d{1,2})(?: ?[-/.,] ?| )(\d{1,4})\.?")
_TIME = re.compile(r"([01]?\d|2[0-3])(?: ?[:.,] ?|[.:]?\^)?([0-5]\d)(?::([0-5]\d))?\.?")


def day(
    text: str, order: str | None = None, first: str | None = None, last: str | None = None
) -> Meaning:
    """With no `order`, all that give a real day must agree. `first` and `last` set the century.

    >>> day("3/6/26", "dmy").value, day("030626", "mdy").value, day("25.6.1926").value
    ('2026-06-03', '2026-03-06', '1926-06-25')
    >>> day("3/6/45", "dmy", last="2026-12-31").value, day("3/6/26").problem
    ('1945-06-03', 'ambiguous date')
    """
    parted = _PARTED_DATE.fullmatch(text)
    orders = ("ymd",) if parted and len(parted[1]) == 4 else (order,) if order else ORDERS
    days = set[date]()
    for one in orders:
        parts = parted.groups() if parted else _cut(text, one)
        if parts:
            days.update(_days(dict(zip(one, parts, strict=True)), first, last))
    if len(days) == 1:
        return Meaning(days.pop().isoformat())
    return Meaning(problem=OPEN_DATE if days else NOT_A_DATE)


def _cut(digits: str, order: str) -> tuple[str, ...]:
    """The parts of a date that is written in boxes, with nothing between them."""
    if not digits.isdigit() or len(digits) not in (6, 8):
        return ()
    start = len(digits) - 4 if order == "ymd" else 2
    return digits[:start], digits[start : start + 2], digits[start + 2 :]


def _days(parts: dict[str, str], first: str | None, last: str | None) -> Iterator[date]:
    for year in _years(parts["y"], first, last) if len(parts["d"]) <= 2 else ():
        try:
            yield date(year, int(parts["m"]), int(parts["d"]))
        except ValueError:
            continue


def _years(digits: str, first: str | None, last: str | None) -> list[int]:
    """A short year is in the hundred that end with `last`, or else that begin with `first`.

    If the two are further apart, it may be in several.
    """
    if len(digits) != 2:
        return [int(digits)] if int(digits) in YEARS else []
    start = int(last[:4]) - 99 if last else int(first[:4]) if first else _FIRST_SHORT_YEAR
    year = start + (int(digits) - start) % 100
    return [year, *range(year - 100, int(first[:4]) - 1 if first else year, -100)]


def time(text: str) -> Meaning:
    """On the 24-hour clock. Seconds are kept unless they are 00.

    >>> [time(text).value for text in ("21:34", "9.05", "0930", "9^30", "21:34:56", "25:00")]
    ['21:34', '09:05', '09:30', '09:30', '21:34:56', '?']
    """
    if not (written := _TIME.fullmatch(text)):
        return Meaning(problem=NOT_A_TIME)
    hours, minutes, seconds = written.groups("00")
    return Meaning(f"{hours:0>2}:{minutes}" + (f":{seconds}" if seconds != "00" else ""))


def day_spellings(value: str, order: str | None) -> Iterator[str]:
    """The usual ways to write a day, and some that mean another under a given type."""
    year, month, number = value.split("-")
    yield value
    for one in [order] if order else ORDERS:
        for parts in product((year, year[2:]), *((x, x.lstrip("0")) for x in (month, number))):
            ordered = [parts["ymd".index(letter)] for letter in one]
            yield from (between.join(ordered) for between in ("/", ".", "-", ""))


def time_spellings(value: str) -> Iterator[str]:
    hours, _, rest = value.partition(":")
    for start, between in product((hours, str(int(hours))), (":", ".", ",", "^", "")):
        yield start + between + rest
