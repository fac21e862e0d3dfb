"""A field's text: its one grammar, and its plain spelling."""

import re

from demur.errors import DemurError
from demur.guarantee.answers import UNREADABLE

_NUMBER = re.compile(r"-?\.?[0-9]+(\.[0-9]+)*")
_DIGITS_AND_MARKS = re.compile(r"-?\.*+[0-9][0-9.]*")
_PLAIN = str.maketrans(
    dict.fromkeys("\uff0e\N{MIDDLE DOT}", ".")
    | dict.fromkeys("\N{MINUS SIGN}\N{HYPHEN}\u2011\u2012\N{EN DASH}\N{EM DASH}\uff0d", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")  # invisible, and pasted along with numbers
    | {chr(0xFF10 + digit): str(digit) for digit in range(10)}
    | {"\uff0c": ",", "\uff0f": "/", "\uff1a": ":", "\uff1f": UNREADABLE}
)
AS_TEXT = "Format the column as text before opening or typing it, and put the value back."
_EXPONENT = re.compile(r"-?\d(\.\d+)?e[+-]?\d+", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}([-/]\d{1,2}){1,2}(\d\d)?([ T][\d:]+)?"
    r"|\d{1,2}[-./ ]+[^\W\d]{3,9}\.?([-. ]+\d{2,4})?|[^\W\d]{3,9}[-./ ]+\d{1,4}"
)


def is_number(text: str) -> bool:
    """The grammar of a field with no type: digits, a leading minus, and marks between the digits.

    >>> [is_number(text) for text in ("007", "-1.234.50", ".5", "5.", "1..2", "1-2", "")]
    [True, True, True, False, False, False, False]
    """
    return _NUMBER.fullmatch(text) is not None


def as_typed(text: str) -> str:
    """A text without look-alike characters, and without the quotes that keep zeros in Excel."""
    text = text.translate(_PLAIN).strip()
    guarded = re.fullmatch(r"""="([-.,:/\d]*)"|'([-.,:/\d]+)""", text)
    return guarded[1] or guarded[2] or "" if guarded else text


def one_mark(text: str) -> str:
    """With no type, a point and a comma are one mark, and one that closes a number says nothing.

    >>> one_mark("1,250.75"), one_mark("12."), one_mark("No.")
    ('1.250.75', '12', 'No.')
    """
    text = text.replace(",", ".")
    return text[:-1] if text.endswith(".") and is_number(text[:-1]) else text


def as_field_text(text: str) -> str:
    """The plain spelling of a field's text. Characters that do not belong are left as they are.

    >>> as_field_text(" \N{MINUS SIGN}1,50 "), as_field_text("'007"), as_field_text('="007"')
    ('-1.50', '007', '007')
    """
    return one_mark(as_typed(text))


def is_slip(text: str) -> bool:
    """Whether it is a number but for marks in a row, such as `1..2`."""
    return not is_number(text) and _DIGITS_AND_MARKS.fullmatch(text) is not None


def plain_label(text: str) -> str:
    """The label of a field with no type, or a DemurError with the remedy.

    Earlier review pages saved slips such as `1..2`. They still open, and match no answer.
    """
    text = as_field_text(text)
    if (problem := text_problem(text)) and not is_slip(text):
        raise DemurError(problem)
    return text


def text_problem(text: str) -> str | None:
    """Why the result of `as_field_text` is no label of a field, with the remedy."""
    if text in ("", UNREADABLE) or is_number(text):
        return None
    if is_slip(text):
        return f"the label {text!r} has two marks in a row. Type it again."
    if _EXPONENT.fullmatch(text):
        return f"a spreadsheet seems to have rounded a long number to {text!r}. {AS_TEXT}"
    if _DATE.fullmatch(text):
        return f"a spreadsheet seems to have turned the label into the date {text!r}. {AS_TEXT}"
    stray = re.search(r"[^0-9.]", text.removeprefix("-"))
    return (
        f"the label {text!r} has {f'the stray character {stray[0]!r}' if stray else 'no digit'}. "
        f"Write digits, a leading - and . or , only; or {UNREADABLE} if it cannot be read."
    )
