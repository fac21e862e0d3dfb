"""From the texts that may be on the paper to the values that a field may have."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

from demur.fields.decoding import Reading
from demur.fields.meaning import MISMATCH, NOT_A_NUMBER, TRACES, UNEXPECTED, Meaning
from demur.fields.patterns import Pattern
from demur.fields.text import UNREADABLE
from demur.fields.types import FieldType

Meanings = dict[Meaning, float]

_UNEXPECTED = 0.1  # how much a text outside the type, range or pattern counts, against one inside
_LEAST_GUESS = 0.01
_PARTIAL = 0.1  # how much the digits around something unread count towards a guess
_NO_GUESS = 0.9  # A reviewer should not be offered the digits of a word, or of a cancelled number.
_SMALL_MARKS = str.maketrans("", "", "., ")


@dataclass(frozen=True)
class Alternatives:
    """The values that a field may have, likeliest first. The value of an empty field is ""."""

    values: dict[str, float]
    best: Reading

    @property
    def rest(self) -> float:
        """The chance of anything else: another value, one that is not allowed, or none."""
        return max(0.0, 1 - sum(self.values.values()))

    def scaled(self, scaling: Callable[[float], float]) -> Self:
        """With the first probability as `scaling` gives it. All else shares what is left."""
        if not self.values:
            return self
        first, before = next(iter(self.values.items()))
        after = scaling(before)
        share = (1 - after) / max(1 - before, 1e-12)
        values = {value: min(one * share, after) for value, one in self.values.items()}
        values[first] = after
        return type(self)(values, self.best._replace(probability=values.get(self.best.text, 0.0)))


def meanings(texts: Mapping[str, float], holds: FieldType, pattern: Pattern) -> Meanings:
    """The probability of each meaning, summed over its spellings.

    Texts that the user does not expect give way to others of their length. So a type, a range or
    a pattern may settle a doubtful digit or mark, but neither a plain one nor how many there are.
    """
    read = []
    before, after = defaultdict[int, float](float), defaultdict[int, float](float)
    for text, probability in texts.items():
        meaning, length = _meaning(text, holds, pattern)
        weight = probability * (_UNEXPECTED if meaning.problem in UNEXPECTED else 1)
        if meaning.problem and meaning.problem not in UNEXPECTED:
            length = -1  # It neither gives way nor gains.
        read.append((meaning, length, weight))
        before[length] += probability
        after[length] += weight
    found: Meanings = defaultdict(float)
    for meaning, length, weight in read:
        found[meaning] += weight and weight * before[length] / after[length]
    return found


@lru_cache(maxsize=4096)
def _meaning(text: str, holds: FieldType, pattern: Pattern) -> tuple[Meaning, int]:
    meaning = holds.meaning(text)
    if meaning.value and not meaning.problem and not pattern.allows(meaning.value):
        meaning = Meaning(meaning.value, MISMATCH)
    return meaning, len(text.translate(_SMALL_MARKS))


def choose(found: Meanings) -> Alternatives:
    """The answer is the likeliest value. It gets an objection if a problem is likelier still.

    >>> choose({Meaning("15"): 0.6, Meaning("1.5"): 0.4}).best
    Reading(text='15', probability=0.6, objection='')
    >>> choose({Meaning("788"): 0.2, Meaning("88", "other marks"): 0.8}).best
    Reading(text='88', probability=0.0, objection='other marks')
    """
    values: dict[str, float] = {}
    problems, guesses = defaultdict[str, float](float), defaultdict[str, float](float)
    for (value, problem), probability in sorted(found.items(), key=lambda item: -item[1]):
        guesses[value] += probability * (_PARTIAL if problem == NOT_A_NUMBER else 1)
        if problem:
            problems[problem] += probability
        else:
            values[value] = min(probability, 1.0)
    text, probability = next(iter(values.items()), (UNREADABLE, 0.0))
    objection = ""
    if sum(problems.values()) > probability or not values:
        objection = max(problems, key=problems.__getitem__, default=NOT_A_NUMBER)
        likely = [one for one in guesses if one != UNREADABLE and guesses[one] > _LEAST_GUESS]
        likely = [] if problems[NOT_A_NUMBER] > _NO_GUESS or objection == TRACES else likely
        text = max(likely, key=lambda one: (one != "", guesses[one]), default=UNREADABLE)
    return Alternatives(values, Reading(text, values.get(text, 0.0), objection))


def objected(found: Meanings, holds: FieldType, to_empty: str, to_writing: str) -> Meanings:
    """The same, with the objections that the picture raises to an empty field or a written one."""
    empty, judged = holds.meaning(""), defaultdict[Meaning, float](float)
    for one, probability in found.items():
        problem = one.problem or (to_empty if one == empty else to_writing)
        judged[one._replace(problem=problem)] += probability
    return judged
