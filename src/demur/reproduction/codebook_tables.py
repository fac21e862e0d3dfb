"""Stathopoulos 2011: how many codewords there are, and how far apart."""

from pathlib import Path

import numpy as np

from demur.models.codebook_search import find_codebook
from demur.models.codebooks import MAX_EXHAUSTIVE_LENGTH, distances, exhaustive_search, prune
from demur.reproduction.study import Findings, Row, Study

_LONGEST = 33
CODES = {  # classes, length, weight, distance
    1: (10, 11, 5, 5),
    2: (10, 15, 8, 7),
    3: (10, 31, 16, 15),
    4: (10, 41, 21, 17),
    5: (10, 45, 23, 21),
    6: (52, 9, 4, 2),
    7: (52, 17, 8, 5),
    8: (52, 27, 14, 9),
    9: (52, 31, 16, 13),
    10: (52, 45, 23, 19),
}


def exhaustive_sizes(length: int) -> Row:
    """One row of each half of Table 5.9."""
    return {
        f"M {half}, D {offset:+}": len(exhaustive_search(length, weight, distance))
        for half, weight in (("low", length // 2), ("high", length // 2 + 1))
        for offset in (-3, -1, 1)
        if (distance := 2 * (length // 4) + offset) > 1
    }


def _codebooks(_: Path) -> Findings:
    found = Findings()
    sizes = {f"N = {length}": exhaustive_sizes(length) for length in range(_LONGEST, 5, -2)}
    found.tables["Words found by Algorithm 1; D is 2 floor(N/4) and an offset (5.9)"] = sizes
    table = found.tables["Codebooks by Algorithms 1 and 3 (5.10, 5.12)"] = {}
    for number, (classes, *shape) in CODES.items():
        if shape[0] <= MAX_EXHAUSTIVE_LENGTH:
            candidates = exhaustive_search(*shape)
            pruned = _separation(prune(candidates, classes))
            table[f"ECOC-{number}"] = {"candidates": len(candidates)} | pruned
        else:
            table[f"ECOC-{number}"] = {"candidates": "too long to search"}
    found.tables["The same for the codebooks that we train with"] = {
        f"ECOC-{number}": _separation(find_codebook(*one)) for number, one in CODES.items()
    }
    return found


def _separation(words: np.ndarray) -> Row:
    return {
        f"{name}, {end}": int(pick(apart))
        for name, apart in (("rows", distances(words)), ("columns", distances(words.T)))
        for end, pick in (("least", min), ("most", max))
    }


STUDY = Study("Stathopoulos: codebooks (Tables 5.9, 5.10, 5.12)", 1, {}, _codebooks)
