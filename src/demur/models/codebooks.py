"""Stathopoulos's codebook algorithms (4.2.2). A codebook is an array [word, bit] of 0 and 1."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from demur.errors import DemurError

MAX_EXHAUSTIVE_LENGTH = 35
_LOW_BITS = 16


def next_of_same_weight(word: int) -> int:
    """Algorithm 2: the next larger integer with as many bits set.

    >>> f"{next_of_same_weight(0b01011000):08b}"
    '01100001'
    """
    filled = word | (word - 1)
    trailing_zeros = (word & -word).bit_length() - 1
    return (filled + 1) | (((~filled & (filled + 1)) - 1) >> (trailing_zeros + 1))


def words_of_weight(length: int, weight: int) -> Iterator[int]:
    word = (1 << weight) - 1
    while word < 1 << length:
        yield word
        if not word:
            return
        word = next_of_same_weight(word)


def exhaustive_search(length: int, weight: int, distance: int, limit: int = 2000) -> np.ndarray:
    """Algorithm 1: in rising order, keep each word that is far enough from all those kept.

    All the words that share their high bits are tried at once. Sets of low halves are the bits of
    Python integers, so ruling out those near a kept word is one AND. It stops at `limit` words.
    """
    if length > MAX_EXHAUSTIVE_LENGTH:
        raise DemurError(f"The exhaustive search takes lengths up to {MAX_EXHAUSTIVE_LENGTH}.")
    low_bits = min(length, _LOW_BITS)
    lows = [np.array(list(words_of_weight(low_bits, ones))) for ones in range(low_bits + 1)]
    far: dict[tuple[int, int, int], int] = {}

    def far_from(low: int, ones: int, needed: int) -> int:
        if (key := (low, ones, needed)) not in far:
            enough = np.bitwise_count(lows[ones] ^ low) >= needed
            far[key] = int.from_bytes(np.packbits(enough, bitorder="little").tobytes(), "little")
        return far[key]

    kept: list[tuple[int, int]] = []
    for high in range(1 << (length - low_bits)):
        if not 0 <= (ones := weight - high.bit_count()) <= low_bits:
            continue
        free = (1 << len(lows[ones])) - 1
        for other_high, other_low in reversed(kept):  # The latest are the nearest.
            needed = distance - (high ^ other_high).bit_count()
            if needed > 0 and not (free := free & far_from(other_low, ones, needed)):
                break
        while free and len(kept) < limit:
            low = int(lows[ones][(free & -free).bit_length() - 1])
            kept.append((high, low))
            free &= far_from(low, ones, distance)
        if len(kept) == limit:
            break
    words = np.array([high << low_bits | low for high, low in kept])
    return (words[:, None] >> np.arange(length)[::-1] & 1).astype(np.uint8)


def distance_matrix(words: np.ndarray) -> np.ndarray:
    """Hamming distances between the rows of [..., word, bit]."""
    signs = 2 * words.astype(np.float32) - 1
    return ((words.shape[-1] - signs @ signs.swapaxes(-1, -2)) / 2).astype(int)


def distances(words: np.ndarray) -> np.ndarray:
    """The distance of each pair of rows: [..., pair]."""
    first, second = np.triu_indices(words.shape[-2], 1)
    return distance_matrix(words)[..., first, second]


def prune(candidates: np.ndarray, classes: int, seed: int = 0, tries: int = 10_000) -> np.ndarray:
    """Algorithm 3: random subsets, wanting columns classes/2 apart and 1 less every `tries`."""
    count, length = candidates.shape
    if count < classes:
        raise DemurError(
            f"The exhaustive search finds {count} words, too few for {classes} classes."
        )
    rng, batch = np.random.default_rng(seed), 100
    for wanted in range(classes // 2, 0, -1):
        for _ in range(max(1, tries // batch)):
            subsets = candidates[rng.random((batch, count)).argsort(1)[:, :classes]]
            weights = subsets.sum(1)
            fit = distances(subsets.swapaxes(1, 2)).min(1) >= wanted
            fit &= (weights.min(1) > 0) & (weights.max(1) < classes)
            for subset in subsets[fit]:
                if distances(subset).max() < length:
                    return subset
    raise DemurError(f"No {classes} of the {count} words found have distinct, varying columns.")


def assign_by_confusion(words: np.ndarray, confusions: np.ndarray) -> np.ndarray:
    """Section 6.2: swap words between classes while confused pairs move further apart."""
    if confusions.shape != (len(words), len(words)):
        raise DemurError(f"The confusions are of {len(confusions)} classes, not {len(words)}.")
    apart, rng = distance_matrix(words), np.random.default_rng(0)

    def merit(order: np.ndarray) -> float:
        return float((confusions * apart[np.ix_(order, order)]).sum())

    def climb(order: np.ndarray) -> np.ndarray:
        best, improved = merit(order), True
        while improved:
            improved = False
            for pair in combinations(range(len(words)), 2):
                swapped = order.copy()
                swapped[list(pair)] = order[list(pair[::-1])]
                if merit(swapped) > best:
                    order, best, improved = swapped, merit(swapped), True
        return order

    restarts = [rng.permutation(len(words)) for _ in range(200 // len(words))]
    return words[max(map(climb, [np.arange(len(words)), *restarts]), key=merit)]


def as_text(words: np.ndarray) -> str:
    return "".join("".join(map(str, word)) + "\n" for word in words.astype(int))
