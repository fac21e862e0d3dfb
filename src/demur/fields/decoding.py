"""From a line network's output to a field's text, and the probability that it is right."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from demur.fields.patterns import Pattern
from demur.fields.text import SYMBOLS, UNREADABLE, digits_of, is_number
from demur.rejection.answers import Answers

NOT_A_NUMBER = "not a number"
DOUBTFUL_MARK = "doubtful decimal mark"
MISMATCH = "pattern not matched"
WHOLE_PAGE = "too large for a field"

_BEAM = 8
_NEGLIGIBLE = 1e-5  # a symbol's probability in a frame, or a prefix's against the best one
_MARK_DOUBT = 0.05  # A misplaced mark is the worst error there is, so little doubt is allowed.
_OFF_PATTERN = 0.1  # how much a text that breaks the pattern counts, against one that keeps it


class Reading(NamedTuple):
    """With an `objection`, no threshold may accept it."""

    text: str
    probability: float
    objection: str = ""


def decode(frames: np.ndarray, pattern: Pattern, is_page_sized: bool = False) -> Reading:
    """The reading of one strip's log probabilities [frame, symbol]."""
    reading = choose(likeliest(frames), pattern)
    return Reading("", 0.0, WHOLE_PAGE) if is_page_sized and not reading.text else reading


def as_answers(
    readings: Sequence[Reading],
    labels: Sequence[str] | None = None,
    paths: Sequence[str] | None = None,
) -> Answers:
    confidence = [-np.inf if one.objection else one.probability for one in readings]
    return Answers([one.text for one in readings], confidence, labels, paths)


def likeliest(frames: np.ndarray) -> dict[str, float]:
    """The likeliest texts and their probabilities, from log probabilities [frame, symbol].

    This is CTC's prefix beam search. All texts with a `?` in them are counted as that one.
    """
    chances = np.exp(frames.astype(np.float64))
    chances /= chances.sum(1, keepdims=True)
    refused = 1 - np.prod(1 - chances[:, -1])
    # For each prefix: its alignments that end in a blank, and those that end in its last symbol.
    beam = {"": [1.0, 0.0]}
    for blank, *rest, _ in chances.tolist():
        symbols = [(SYMBOLS[i], p) for i, p in enumerate(rest, 1) if p > _NEGLIGIBLE]
        grown: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for text, (closed, running) in beam.items():
            same = grown[text]
            same[0] += (closed + running) * blank
            same[1] += running * rest[SYMBOLS.index(text[-1]) - 1] if text else 0
            for symbol, p in symbols:
                grown[text + symbol][1] += p * (closed if text[-1:] == symbol else closed + running)
        beam = grown
        if symbols:
            best = heapq.nlargest(_BEAM, grown.items(), key=lambda item: sum(item[1]))
            beam = {text: ends for text, ends in best if sum(ends) >= _NEGLIGIBLE * sum(best[0][1])}
    return {text: sum(ends) for text, ends in beam.items()} | {UNREADABLE: float(refused)}


def choose(texts: Mapping[str, float], pattern: Pattern) -> Reading:
    r"""The answer among `texts`. A pattern may settle what a digit is, but not how many there are.

    >>> choose({"1250": 0.5, "12.50": 0.5}, Pattern())
    Reading(text='1250', probability=0.5, objection='doubtful decimal mark')
    >>> choose({"123456": 0.6, "12345": 0.4}, Pattern(r"\d{5}")).objection
    'pattern not matched'
    """
    plain = max(texts, key=texts.__getitem__)
    if plain and not is_number(plain):
        return Reading(UNREADABLE, 0.0, NOT_A_NUMBER)
    count = len(digits_of(plain))
    rivals = [text for text in texts if is_number(text) and len(digits_of(text)) == count]
    discounted = {text: _OFF_PATTERN * texts[text] for text in rivals if not pattern.allows(text)}
    weights = {**texts, **discounted}
    text = max(rivals, key=weights.__getitem__, default=plain)
    if text in discounted:
        return Reading(text, 0.0, MISMATCH)

    total = 1 - sum(texts[one] - weight for one, weight in discounted.items())
    remarked = (
        one for one in rivals if one != text and one.replace(".", "") == text.replace(".", "")
    )
    doubtful = sum(weights[one] for one in remarked) > _MARK_DOUBT * weights[text]
    objection = DOUBTFUL_MARK if doubtful else ""
    if texts.get(UNREADABLE, 0) > weights[text] / 2:
        objection = NOT_A_NUMBER
    return Reading(text, min(weights[text] / total, 1.0), objection)
