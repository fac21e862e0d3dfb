"""The signs that a spreadsheet has changed a table: of labels, of answers, or of an audit."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from demur.tables.field_text import AS_TEXT, UNREADABLE, is_number

_ROUNDED = re.compile(r"-?\d([.,]\d+)?E[+-]\d\d+", re.IGNORECASE)
_MONTH = (
    r"(?:jan|feb|f[eé]v|mar|m[aä]r|mrz|mrt|apr|avr|abr|ma[yig]|mei|jun|jui|giu|jul|lug|aug|ao[uû]"
    r"|ago|sep|set|o[ck]t|o[ut]t|nov|de[cz]|déc|dic|ene|gen)[^\W\d]{0,6}\.?"
)
_SHORT_DATE = re.compile(
    rf"\d{{1,2}}[-./ ]+{_MONTH}(-\d\d)?|{_MONTH}[-./ ]+\d{{1,2}}", re.IGNORECASE
)
_FULL_DATE = re.compile(r"(\d{4}-\d\d-\d\d|\d{1,2}/\d{1,2}/(19|20)?\d\d)([ T][\d:]+)?")
_DOTTED_DATE = re.compile(r"[0-3]\d\.[01]\d\.(19|20)\d\d")
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|somme|suma|gesamt|totaal|totale|average|mean|count):?",
    re.IGNORECASE,
)
_SPREADSHEET_DIGITS = 15  # A spreadsheet turns any further digits of a number into zeros.
_SHORTEST_CODE = 4  # digits. Numbers below 1,000 are mostly counts, of which a tenth are shorter.


def plain_damage(texts: Sequence[str], numbers: bool = False) -> tuple[int, str] | None:
    """The first cell of a column that a spreadsheet has plainly rewritten, and the remedy.

    Unless it is known to be for `numbers`, the column may hold dates of its own. Then only the
    likes of `12-May` count, and only among numbers.
    """
    short_dates = numbers or sum(map(bool, map(_SHORT_DATE.fullmatch, texts))) <= _numbers(texts)
    for index, text in enumerate(texts):
        if _ROUNDED.fullmatch(text):
            what = f"rounded a long number to {text!r}"
        elif (short_dates and _SHORT_DATE.fullmatch(text)) or (
            numbers and _FULL_DATE.fullmatch(text)
        ):
            what = f"turned a number into the date {text!r}"
        else:
            continue
        return index, f"a spreadsheet seems to have {what}. {AS_TEXT}"
    return None


def are_numbers(texts: Sequence[str]) -> bool:
    """Whether the column is one of numbers, but for empty cells and a few misreadings."""
    filled = [text for text in texts if text not in ("", UNREADABLE)]
    return bool(filled) and _numbers(filled) >= 0.99 * len(filled)


def _numbers(texts: Sequence[str]) -> int:
    return sum(is_number(text.replace(",", ".")) for text in texts)


def is_total(cell: str) -> bool:
    """Whether a cell names a row that sums up the others."""
    return _TOTAL.fullmatch(cell.strip()) is not None


def lost_zeros(labels: Sequence[str], answers: Sequence[str]) -> list[int]:
    """The labels that are their answers less the leading zeros, if no label has any."""
    if any(re.match(r"0\d", label) for label in labels):
        return []
    pairs = enumerate(zip(labels, answers, strict=True))
    return [
        index
        for index, (label, answer) in pairs
        if label.isdigit() and answer != label and answer == label.zfill(len(answer))
    ]


def likely_damage(
    labels: Sequence[str], fits: Callable[[str], object] | None = None
) -> tuple[int, str] | None:
    """The first of the labels that look valid but changed by a spreadsheet, and what happened.

    `fits` tells whether a text has the form that every field should have.
    """
    filled = [label for label in labels if label not in ("", UNREADABLE)]
    long = [label for label in filled if label.isdigit() and len(label) > _SPREADSHEET_DIGITS]
    dates = [
        label for label in filled if _DOTTED_DATE.fullmatch(label) or _FULL_DATE.fullmatch(label)
    ]
    if short := _stripped(filled, fits):
        suspects, what = short, "stripped leading zeros"
    elif len(long) > 2 and not any(label[_SPREADSHEET_DIGITS:].strip("0") for label in long):
        suspects, what = long, f"turned the digits after the {_SPREADSHEET_DIGITS}th into zeros"
    elif 0 < len(dates) < len(filled) / 2:
        suspects, what = dates, "turned numbers into dates"
    elif len(filled) > 4 and all(label.endswith(".0") for label in filled):
        suspects, what = filled, "added .0 to whole numbers"
    else:
        return None
    return labels.index(suspects[0]), (
        f"a spreadsheet seems to have {what}, as in {suspects[0]!r} ({len(suspects):,} of "
        f"{len(filled):,} labels). If the images say otherwise, keep the column as text."
    )


def _stripped(labels: list[str], fits: Callable[[str], object] | None) -> list[str]:
    if any(re.match(r"0\d", label) for label in labels):
        return []
    whole = [label for label in labels if label.isdigit()]
    if fits:
        unfit = {label for label in whole if not fits(label)}
        padded = {x for x in unfit if any(fits("0" * zeros + x) for zeros in range(1, 16))}
        return [label for label in whole if label in padded]
    if len(whole) < max(len(labels), 3):
        return []
    # Codes have one length, and lose some of it only when they begin with a zero.
    lengths = Counter(map(len, whole))
    full = max(lengths)
    is_code = full >= _SHORTEST_CODE and 2 * lengths[full] > len(whole)
    return [label for label in whole if len(label) < full] if is_code else []
