"""What a field may say, and the symbols in which the network says it."""

import re

UNREADABLE = "?"  # as a label, anything that is neither a number nor empty
SYMBOLS = "_0123456789-." + UNREADABLE  # the network's outputs; the first is CTC's blank
_NUMBER = re.compile(r"-?\.?[0-9]+(\.[0-9]+)*")


def is_number(text: str) -> bool:
    """Digits, with an optional leading minus and marks between them.

    >>> [is_number(text) for text in ("007", "-1.234.50", ".5", "5.", "1-2", "")]
    [True, True, True, False, False, False]
    """
    return _NUMBER.fullmatch(text) is not None


def digits_of(text: str) -> str:
    return text.replace(".", "").replace("-", "")
