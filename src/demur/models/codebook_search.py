"""A quick, seeded search for constant-weight codebooks of any size."""

import math

import numpy as np

from demur.errors import DemurError
from demur.models import codebooks

MAX_SIZE = 512  # of both the classes and the length
_MOVES = 30_000
_LONGEST_FALLBACK = 33  # the exhaustive search takes seconds up to here


def check_possible(classes: int, length: int, weight: int, distance: int) -> None:
    """Refuse what counting alone rules out."""
    if not (2 <= classes <= MAX_SIZE and 2 <= length <= MAX_SIZE):
        raise DemurError(f"The classes and the length must each be from 2 to {MAX_SIZE}.")
    if not 0 < weight < length or distance < 1:
        raise DemurError("The weight must be from 1 to length - 1, and the distance at least 1.")
    wanted = f"{classes} words of length {length}, weight {weight} and distance {distance}"
    if length > 2**classes - 2:
        raise DemurError(
            f"Impossible: {classes} classes allow only {2**classes - 2} distinct columns that are "
            f"not constant, and the length is {length}."
        )
    # Words of equal weight are an even distance apart, and overlap in weight - distance/2 places.
    half = math.ceil(distance / 2)
    ones, extra = divmod(classes * weight, length)
    least_overlaps = length * math.comb(ones, 2) + extra * ones
    johnson = 1
    for step in range(half, min(weight, length - weight) + 1):
        johnson = johnson * (length - min(weight, length - weight) + step) // step
    if classes > johnson or least_overlaps > math.comb(classes, 2) * (weight - half):
        raise DemurError(f"Impossible: no {wanted} exist. Lower the distance or raise the length.")


def find_codebook(
    classes: int, length: int, weight: int, distance: int, seed: int = 0
) -> np.ndarray:
    """Words at least `distance` apart, with no column constant or repeated."""
    check_possible(classes, length, weight, distance)
    words = _tabu_search(classes, length, weight, distance, seed, _MOVES)
    if words is not None:
        return words
    if length <= _LONGEST_FALLBACK:  # Very tight codes have a structure that Algorithm 1 finds.
        candidates = codebooks.exhaustive_search(length, weight, distance)
        if len(candidates) >= classes:
            return codebooks.prune(candidates, classes, seed, tries=200)
    raise DemurError(
        f"The search gave up on {classes} words of length {length}, weight {weight} and distance "
        f"{distance}. They may exist: try another seed, a lower distance or a greater length."
    )


def general_codebook(classes: int, seed: int = 0) -> np.ndarray:
    """Every division of a few classes in two; for more, 45 bits as far apart as comes easily."""
    if classes <= 7:
        columns = np.arange(1, 2 ** (classes - 1))
        return (columns >> np.arange(classes)[:, None] & 1).astype(np.uint8)
    check_possible(classes, 45, 23, 2)
    for distance in range(22, 2, -2):
        if (words := _tabu_search(classes, 45, 23, distance, seed, _MOVES // 5)) is not None:
            return words
    return find_codebook(classes, 45, 23, 2, seed)


def _tabu_search(
    classes: int, length: int, weight: int, distance: int, seed: int, moves: int
) -> np.ndarray | None:
    """Move one bit of one offending word at a time, to where it overlaps the others least."""
    rng = np.random.default_rng(seed)
    words = (rng.random((classes, length)).argsort(1) < weight).astype(np.float32)
    excess = words @ words.T - (allowed := weight - math.ceil(distance / 2))
    np.fill_diagonal(excess, -1)
    frozen_until = np.zeros((classes, length))
    for move in range(min(moves, 2 * 10**10 // (classes * length**2))):
        offenders = np.flatnonzero((excess > 0).any(1))
        forced = None if len(offenders) else _bad_column(words, rng)
        if not len(offenders) and forced is None:
            return words.astype(np.uint8)
        row = offenders[rng.integers(len(offenders))] if len(offenders) else rng.integers(classes)
        ones, zeros = np.flatnonzero(words[row]), np.flatnonzero(words[row] == 0)
        over, tight = words[excess[row] > 0], words[excess[row] >= 0]
        cost = (1 - tight[:, ones]).T @ tight[:, zeros] - over[:, ones].T @ (1 - over[:, zeros])
        penalty = 1000.0 * (frozen_until[row] > move)
        if forced is not None:
            penalty[forced] = -2000
        cost = cost + penalty[ones, None] + penalty[zeros] + rng.random(cost.shape)
        source, target = divmod(int(cost.argmin()), len(zeros))
        if forced is None and cost[source, target] >= 1 and rng.random() > 0.02:
            continue  # mostly wait for a word that can move at no loss
        changed = [ones[source], zeros[target]]
        words[row, changed] = 0, 1
        frozen_until[row, changed] = move + rng.integers(2, 8)
        excess[row] = excess[:, row] = words @ words[row] - allowed
        excess[row, row] = -1
    return None


def _bad_column(words: np.ndarray, rng: np.random.Generator) -> int | None:
    """A column that is constant, repeated or, where that can be avoided, another's complement."""
    classes, length = words.shape
    apart = codebooks.distance_matrix(words.T)
    np.fill_diagonal(apart, 1)
    clash = (apart == 0) | ((apart == classes) & (length < 2 ** (classes - 2)))
    bad = np.flatnonzero(clash.any(1) | (words.sum(0) % classes == 0))
    return int(rng.choice(bad)) if len(bad) else None
