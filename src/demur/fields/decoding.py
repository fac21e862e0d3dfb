"""From a line network's output to the texts that may be on the paper, with their probabilities."""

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
    frames: np.ndarray, symbols: str, width: int = 8, negligible: float = 5e-4
) -> dict[str, float]:
    """The likeliest texts and their probabilities, from log probabilities [frame, symbol].

    This is CTC's prefix beam search, in which the first symbol is the blank. It visits only the
    frames in which another symbol is not `negligible`, and so the sum falls a little short of 1.
    """
    chances = np.exp(frames, dtype=np.float64)
    chances /= chances.sum(1, keepdims=True)
    places, columns = np.nonzero(chances[:, 1:] > negligible)
    likely: dict[int, dict[str, float]] = defaultdict(dict)
    for place, column, chance in zip(
        places.tolist(), columns.tolist(), chances[places, columns + 1].tolist(), strict=True
    ):
        likely[place][symbols[column + 1]] = chance
    blanks, previous, shared = chances[:, 0].tolist(), -1, 1.0

    # For each prefix: all its alignments so far, and those of them that end in its last symbol.
    beam, running = {"": 1.0}, dict[str, float]()
    for place, chance_of in likely.items():
        if place > previous + 1:
            running = {}
        blank, previous = blanks[place], place
        least = negligible * max(beam.values())
        ending: dict[str, float] = {}
        for text, total in beam.items():
            for symbol, chance in chance_of.items():
                entering = total
                if text in running and text[-1] == symbol:  # Twins need a blank between them.
                    ending[text] = ending.get(text, 0) + running[text] * chance
                    entering -= running[text]
                if entering * chance > least:
                    longer = text + symbol
                    ending[longer] = ending.get(longer, 0) + entering * chance
        grown = dict(ending)
        for text, total in beam.items():
            if total * blank > least or text in ending:
                grown[text] = ending.get(text, 0) + total * blank
        if len(grown) > width:
            grown = {x: grown[x] for x in sorted(grown, key=grown.__getitem__)[-width:]}
        beam, running = grown, ending
    for place, blank in enumerate(blanks):
        if place not in likely:
            shared *= blank

    texts = {text: total * shared for text, total in beam.items()}
    # What is no number may be spread over more texts than any beam holds.
    refused = 1 - float(np.prod(1 - chances[:, symbols.index(UNREADABLE)]))
    if (missed := refused - sum(one for text, one in texts.items() if UNREADABLE in text)) > 0:
        texts[UNREADABLE] = texts.get(UNREADABLE, 0) + missed
    return texts


def pooled(*views: Mapping[str, float]) -> dict[str, float]:
    """Each text's mean probability."""
    means: dict[str, float] = defaultdict(float)
    for texts in views:
        for text, probability in texts.items():
            means[text] += probability / len(views)
    return dict(means)
