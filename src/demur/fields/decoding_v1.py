"""How readers of format version 1 answer. Their certificates cover all of it: change nothing."""

from collections.abc import Callable, Mapping

import numpy as np

from demur.fields.decoding import Reading, pooled
from demur.fields.meaning import MISMATCH, NOT_A_NUMBER
from demur.fields.patterns import Pattern
from demur.fields.strips import STRIDE, Strip, stretched
from demur.fields.text import SYMBOLS_V1, UNREADABLE, digits_of, is_number
from demur.fields.views import TOO_FAINT, WHOLE_PAGE, Sight, View

Network = Callable[[np.ndarray], np.ndarray]

DOUBTFUL_MARK = "doubtful decimal mark"

SQUINT = 0.87  # how much narrower an unsure field is made for its second reading

_BEAM = 8
_NEGLIGIBLE = 1e-4  # a new prefix's probability, against the best one's
_MARK_DOUBT = 0.05  # A misplaced mark is the worst error there is, so little doubt is allowed.
_OFF_PATTERN = 0.1  # how much a text that breaks the pattern counts, against one that keeps it
_NO_GUESS = 0.8  # A doubtful number is rejected too, but a guess at it saves the reviewer typing.
_UNSURE = 0.5
_FAINTEST = 0.15  # of the paper's tone. What shows through from the back is about this strong.


def read(strip: Strip, pattern: Pattern, network: Network) -> Reading:
    frames = network(strip.pixels)
    return decode(frames, pattern, strip, lambda: network(stretched(strip.pixels, SQUINT)))


def as_sight(strip: Strip, network: Network) -> Sight:
    """For a type or a second reader, which no certificate of version 1 covers."""
    frames = network(strip.pixels)
    is_faint = frames.argmax(1).any() and _is_too_faint(strip.pixels, frames)
    return Sight(
        lines=(View((strip.pixels, stretched(strip.pixels, SQUINT)), strip.pixels),),
        whole=strip.pixels,
        objection_to_empty=WHOLE_PAGE if strip.is_page_sized else "",
        objection_to_writing=TOO_FAINT if is_faint else "",
    )


def decode(
    frames: np.ndarray,
    pattern: Pattern,
    strip: Strip,
    squint: Callable[[], np.ndarray] | None = None,
) -> Reading:
    """The reading of a strip, from its log probabilities [frame, symbol].

    `squint` gives those of another view, which is worth its time only where the first is unsure.
    """
    reading = choose(texts := likeliest(frames), pattern)
    if squint and 0 < reading.probability < _UNSURE:
        reading = choose(pooled(texts, likeliest(squint())), pattern)
    if not reading.text:
        return Reading("", 0.0, WHOLE_PAGE) if strip.is_page_sized else reading
    if not reading.objection and _is_too_faint(strip.pixels, frames):
        return reading._replace(objection=TOO_FAINT)
    return reading


def _is_too_faint(pixels: np.ndarray, frames: np.ndarray) -> bool:
    """By the strongest ink where the characters were read, so that a box's lines do not count."""
    blank = frames[:, 0]
    places = np.flatnonzero(blank <= max(blank.min(), np.log(0.5))) * pixels.shape[1] // len(frames)
    paper = np.median(pixels, axis=1, keepdims=True)
    written = pixels[:, max(0, places[0] - STRIDE) : places[-1] + STRIDE + 1] - paper
    strongest, tone = written.flat[np.abs(written).argmax()], paper.mean()
    return float(abs(strongest) / max(tone if strongest < 0 else 255 - tone, 1)) < _FAINTEST


def likeliest(frames: np.ndarray) -> dict[str, float]:
    """The likeliest texts and their probabilities, from log probabilities [frame, symbol].

    This is CTC's prefix beam search. All texts with a `?` in them are counted as that one.
    """
    chances = np.exp(frames.astype(np.float64))
    chances /= chances.sum(1, keepdims=True)
    refused = 1 - np.prod(1 - chances[:, -1])
    # For each prefix: its alignments that end in a blank, and those that end in its last symbol.
    beam = {"": [1.0, 0.0]}
    for row in chances[:, :-1].tolist():
        chance_of = dict(zip(SYMBOLS_V1, row, strict=False))
        blank, best = chance_of.pop(SYMBOLS_V1[0]), max(map(sum, beam.values()))
        grown = {}
        for text, (closed, running) in beam.items():
            entering = _entering(beam[text[:-1]], text) if text and text[:-1] in beam else 0
            grown[text] = [
                (closed + running) * blank,
                (running + entering) * chance_of.get(text[-1:], 0),
            ]
        for symbol, chance in chance_of.items():
            for text, ends in beam.items() if chance > _NEGLIGIBLE else ():
                longer = text + symbol
                if sum(ends) * chance > _NEGLIGIBLE * best and longer not in beam:
                    grown[longer] = [0.0, _entering(ends, longer) * chance]
        if len(beam := grown) > _BEAM:
            beam = dict(sorted(grown.items(), key=lambda item: -sum(item[1]))[:_BEAM])
    return {text: sum(ends) for text, ends in beam.items()} | {UNREADABLE: float(refused)}


def _entering(ends: list[float], text: str) -> float:
    """The alignments of `text` less its last symbol that may go on to it. Twins need a blank."""
    return ends[0] if text[-2:-1] == text[-1] else ends[0] + ends[1]


def choose(texts: Mapping[str, float], pattern: Pattern) -> Reading:
    r"""The answer among `texts`. A pattern may settle what a digit is, but not how many there are.

    >>> choose({"1250": 0.5, "12.50": 0.5}, Pattern())
    Reading(text='1250', probability=0.5, objection='doubtful decimal mark')
    >>> choose({"123456": 0.6, "12345": 0.4}, Pattern(r"\d{5}")).objection
    'pattern not matched'
    """
    answers = [text for text in texts if not text or is_number(text)]
    other = sum(texts.values()) - sum(texts[text] for text in answers)
    if not answers or other > _NO_GUESS:
        return Reading(UNREADABLE, 0.0, NOT_A_NUMBER)
    plain = max(answers, key=texts.__getitem__)
    count = len(digits_of(plain))
    rivals = [text for text in answers if text and len(digits_of(text)) == count]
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
    if other > texts[plain] / 2:
        objection = NOT_A_NUMBER
    return Reading(text, min(weights[text] / total, 1.0), objection)
