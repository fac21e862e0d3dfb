"""The ways in which people write integers and decimals, and the one way in which demur does."""

import re
from collections.abc import Iterator

from demur.fields.meaning import NOT_A_DECIMAL, NOT_AN_INTEGER, OPEN_MARK, Meaning
from demur.fields.text import CROSS, RAISED, digits_of

MARKS = {"point": ".", "comma": ","}
# Crosses or dashes fill unused boxes. One dash is a minus.
_WRITTEN = re.compile(
    r"(?P<before>\*[* ]*|-{2,} ?)?(?P<sign>[-+]?)"
    r"(?P<digits>[.,]?\d+(?:[.,]\d+)*(?:[.,]?\^\d{1,3})?)(?P<closed>[.,]?)(?P<after> ?\*+)?"
)
_CROSSED_OUT = re.compile(r"\*( ?\*)+")
# In threes, or as in India: 1,25,000.
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*|[1-9]\d?([.,])(\d\d\3)+\d{3}")
_LAST_MARK = re.compile(r"(.*?)([.,]?\^|[.,])(\d+)")


def spelled(sign: str, whole: str, fraction: str = "", places: int | None = None) -> str:
    """With `places` decimals, or else with no more digits than the value needs.

    >>> spelled("-", "01.250", "750"), spelled("+", "20", "", 1), spelled("-", "", "0")
    ('-1250.75', '20.0', '0')
    """
    whole, fraction = digits_of(whole).lstrip("0"), fraction.rstrip("0")
    minus = "-" if sign == "-" and (whole or fraction) else ""
    return f"{minus}{whole or 0}.{fraction.ljust(places or 0, '0')}".removesuffix(".")


def integer(text: str, mark: str | None = None) -> Meaning | None:
    """None for a text that is no number at all. `mark` is the decimal mark, if it is known.

    >>> [integer(text).value for text in ("*39", "039", "***", "12.", "1,250", "--5", "-5")]
    ['39', '39', '0', '12', '1250', '5', '-5']
    """
    if _CROSSED_OUT.fullmatch(text):
        return Meaning("0")
    if not (written := _written(text)):
        return None
    sign, digits = written["sign"], written["digits"]
    if _is_whole(digits, mark):
        return Meaning(spelled(sign, digits))
    return Meaning(_as_written(sign, digits), NOT_AN_INTEGER)


def decimal(text: str, places: int | None = None, mark: str | None = None) -> Meaning | None:
    """As `integer`. With `places`, digits that show no mark have it that far from their end.

    >>> [decimal(text).value for text in ("1,250.75", "1.250,75", "44^57", ",5", "200")]
    ['1250.75', '1250.75', '44.57', '0.5', '200']
    >>> [decimal(text, places=1).value for text in ("287", "28,7", "200")]
    ['28.7', '28.7', '20.0']
    >>> decimal("8,017").problem, decimal("8,017", mark=","), decimal("8,017", mark=".").value
    ('thousands or decimals', Meaning(value='8.017', problem=''), '8017')
    """
    if places == 0:
        return integer(text, mark)
    if not (written := _written(text)):
        return None
    sign, digits = written["sign"], written["digits"]
    if not (parts := _LAST_MARK.fullmatch(digits)):
        return _unmarked(sign, digits, places, is_closed=bool(written["closed"]))

    whole, last, fraction = parts.groups()
    as_groups = _is_whole(digits, mark)
    as_decimals = (not whole or _is_whole(whole, last[0])) and len(fraction) <= (places or 99)
    # 1.250.75 has lost the tail of a comma, and its last mark can only be the decimal one.
    if not as_decimals and _GROUPED.fullmatch(whole) and len(fraction) <= min(places or 2, 2):
        as_decimals = True
    if as_groups and (mark or not whole.isdigit()):
        return Meaning(spelled(sign, digits, "", places))
    if as_decimals and (not as_groups or places == len(fraction)):
        return Meaning(spelled(sign, whole, fraction, places))
    return Meaning(_as_written(sign, digits), OPEN_MARK if as_groups else NOT_A_DECIMAL)


def _as_written(sign: str, digits: str) -> str:
    """The guess for a text that has no value, which must not pass for another number."""
    return sign.strip("+") + re.sub(r"[.,^]+", ".", digits)


def _written(text: str) -> re.Match[str] | None:
    # One cross after a number is a checker's mark. In 1** they may stand for zeros.
    return None if re.fullmatch(r"\d+\*{2,}", text) else _WRITTEN.fullmatch(text)


def _is_whole(digits: str, decimal_mark: str | None) -> bool:
    is_grouped = _GROUPED.fullmatch(digits) and not (decimal_mark and decimal_mark in digits)
    return digits.isdigit() or bool(is_grouped)


def _unmarked(sign: str, digits: str, places: int | None, is_closed: bool) -> Meaning:
    if not places or not digits.strip("0"):
        return Meaning(spelled(sign, digits, "", places))
    # At two places, 44 is as likely 44.00 as 0.44, and 144. is plainly not 1.44.
    if len(digits) <= places or is_closed:
        return Meaning(spelled(sign, digits, "", places), NOT_A_DECIMAL)
    return Meaning(spelled(sign, digits[:-places], digits[-places:], places))


def spellings(value: str) -> Iterator[str]:
    """The usual ways to write a value, and some that mean another under a given type."""
    sign, (whole, _, fraction) = "-" * value.startswith("-"), value.lstrip("-").partition(".")
    grouped = f"{int(whole):,}"
    wholes = whole, grouped, grouped.replace(",", ".")
    if not fraction:
        yield from (sign + one + closing for one in wholes for closing in ("", "."))
        for filler in () if sign else ("0", CROSS):
            yield from (filler * count + whole for count in (1, 2, 3))
        yield from (CROSS * count for count in (2, 3, 4))
    yield sign + whole + fraction
    for ending in (fraction.ljust(count, "0") for count in (1, 2, 3)):
        for one in (*wholes, whole.lstrip("0")):
            yield from (sign + one + mark + ending for mark in (".", ",", RAISED))
