"""A field with ink on several lines: which one is meant, and whether the others matter."""

import math
from collections.abc import Mapping, Sequence

from demur.fields.text import LINES, UNREADABLE, digits_of

Texts = Mapping[str, float]

# The chance that what is unreadable on another line has no bearing on the value.
_NOTE, _SLIGHT_MARK = 0.1, 0.95


def one_line(lines: Sequence[Texts], slight: Sequence[bool]) -> tuple[int, Texts]:
    """The line that is likeliest to hold digits, and its texts as those of the whole field.

    A checker's cross or an underline is no second line. Digits or words are.

    >>> one_line([{"*": 1.0}, {"39": 1.0}], [False, False])
    (1, {'39': 1.0, '|': 0.0})
    >>> one_line([{"39": 1.0}, {"+": 0.75, "4": 0.25}], [False, True])
    (0, {'39': 0.75, '|': 0.25})
    """
    if len(lines) == 1:
        return 0, lines[0]
    # The first is the most prominent, so it keeps its place unless another is plainly better.
    meant = max(range(len(lines)), key=lambda one: _has_digits(lines[one]) + 0.3 * (one == 0))
    others = set(range(len(lines))) - {meant}
    alone = math.prod(_is_harmless(lines[one], slight[one]) for one in others)
    texts = {text: alone * probability for text, probability in lines[meant].items()}
    return meant, texts | {LINES: texts.get(LINES, 0) + 1 - alone}


def _has_digits(texts: Texts) -> float:
    return sum(p for text, p in texts.items() if digits_of(text) and UNREADABLE not in text)


def _is_harmless(texts: Texts, is_slight: bool) -> float:
    unread = _SLIGHT_MARK if is_slight else _NOTE
    plain = (text for text in texts if not digits_of(text) and LINES not in text)
    return min(1.0, sum(texts[text] * (unread if UNREADABLE in text else 1) for text in plain))
