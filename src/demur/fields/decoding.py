"""From a line network's output to the texts that may be on the paper, with their probabilities."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from demur.fields.text import UNREADABLE
from demur.guarantee.answers import Answers


class Reading(NamedTuple):
    """With an `objection`, no threshold may accept it."""

    text: str
    probability: float
    objection: str = ""


def as_answers(
    readings: Sequence[Reading],
    labels: Sequence[str] | None = None,
    paths: Sequence[str] | None = None,
) -> Answers:
    confidence = [-np.inf if one.objection else one.probability for one in readings]
    return Answers([one.text for one in readings], confidence, labels, paths)


def likeliest(
    frames: np.ndarray, symbols: str, width: int = 6, negligible: float = 5e-3
) -> dict[str, float]:
    """The likeliest texts and their probabilities, from log probabilities [frame, symbol].

    This is CTC's prefix beam search, in which the first symbol is the blank. It drops a prefix that
    is `negligible` beside the best, and so the sum falls a little short of 1.
    """
    chances = np.exp(frames, dtype=np.float64)
    chances /= chances.sum(1, keepdims=True)
    likely = _likely_symbols(chances, symbols, negligible / 4)
    blanks, previous = chances[:, 0].tolist(), -1

    # For each prefix: all its alignments so far, and those of them that end in its last symbol.
    beam, running, least = {"": 1.0}, dict[str, float](), negligible
    for place, candidates in likely.items():
        if place > previous + 1:
            running = {}
        blank, blanks[place], previous = blanks[place], 1.0, place
        ending: dict[str, float] = {}
        for text, total in beam.items():
            run = running.get(text)
            for chance, symbol in candidates:
                entering = total * chance
                if run and text[-1] == symbol:  # Twins need a blank between them.
                    ending[text] = ending.get(text, 0.0) + run * chance
                    entering -= run * chance
                if entering > least or text + symbol in beam:
                    ending[text + symbol] = ending.get(text + symbol, 0.0) + entering
        running, grown = ending, ending.copy()
        for text, total in beam.items():
            grown[text] = grown.get(text, 0.0) + total * blank
        ranked = sorted(grown.values(), reverse=True)
        least = negligible * ranked[0]
        cut = max(least, ranked[width] if len(ranked) > width else 0.0)
        beam = {text: total for text, total in grown.items() if total > cut or total == ranked[0]}

    skipped = math.prod(blanks)  # The frames with nothing but a blank scale all texts alike.
    texts = {text: total * skipped for text, total in beam.items()}
    # What is no number may be spread over more texts than any beam holds.
    refused = 1 - math.prod((1 - chances[:, symbols.index(UNREADABLE)]).tolist())
    if (missed := refused - sum(one for text, one in texts.items() if UNREADABLE in text)) > 0:
        texts[UNREADABLE] = texts.get(UNREADABLE, 0) + missed
    return texts


def _likely_symbols(
    chances: np.ndarray, symbols: str, least: float
) -> dict[int, list[tuple[float, str]]]:
    """For each frame that may hold more than a blank, its symbols with their chances."""
    is_likely = chances > least
    is_likely[:, 0] = False
    likely = defaultdict(list)
    indices = np.flatnonzero(is_likely).tolist()
    for index, chance in zip(indices, chances[is_likely].tolist(), strict=True):
        likely[index // len(symbols)].append((chance, symbols[index % len(symbols)]))
    return likely


def pooled(*views: Mapping[str, float]) -> dict[str, float]:
    """Each text's mean probability."""
    means: dict[str, float] = defaultdict(float)
    for texts in views:
        for text, probability in texts.items():
            means[text] += probability / len(views)
    return dict(means)
