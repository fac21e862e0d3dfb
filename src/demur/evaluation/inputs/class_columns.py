"""Which columns of a table of scores are classes, and which class each one is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from demur.storage.tables import as_label
from demur.tables.columns import key, name_pattern

_NOT_A_CLASS = re.compile(
    r"(y_)?pred(icted|iction)?(_label|_class)?|answer|confidence|correct|fold|weight|\w+_id"
)
_SCORE = re.compile(r"(y_)?(score|prob|proba|probability|logit|p)")
_FEW_ROWS = 10  # Fewer say nothing about what a column holds.
_TRIED = 12  # labels in which to look for a common prefix or suffix


def plain(name: str) -> str:
    return unicodedata.normalize("NFC", as_label(name))


def is_by_product(name: str) -> bool:
    """Whether a column is named for something that is often saved beside scores."""
    return bool(_NOT_A_CLASS.fullmatch(key(name)))


def match(
    names: Mapping[int, str], labels: Collection[str]
) -> tuple[dict[int, str], dict[str, int]]:
    """The class that each column would stand for, and the column of each label that has one.

    Columns are named for their class, perhaps with a common affix as in p_7, score7 or cat_prob.
    """
    folded = {i: unicodedata.normalize("NFC", name).lower() for i, name in names.items()}
    affixes = {("", ""): None}
    for label in sorted(labels)[:_TRIED]:
        within = re.compile(rf"(.*?)(?<!\d){re.escape(label.lower())}(?![^\W_])(.*)", re.DOTALL)
        for found in filter(None, map(within.fullmatch, folded.values())):
            if len(affixes) < 10 * _TRIED:
                affixes[found[1], found[2]] = None
    options = []
    for prefix, suffix in affixes:
        classes = {
            i: plain(unicodedata.normalize("NFC", names[i])[len(prefix) : len(name) - len(suffix)])
            for i, name in folded.items()
            if name.startswith(prefix) and name[len(prefix) :].endswith(suffix)
        }
        # Letter case only matters where it tells two classes apart.
        fold = (
            str.casefold if len({x.casefold() for x in classes.values()}) == len(classes) else str
        )
        column = {fold(name): i for i, name in classes.items()}
        place = {label: column[fold(label)] for label in labels if fold(label) in column}
        if len(classes) > 1 or not (prefix or suffix) or len(names) == 1:
            options.append((classes, place))
    return max(options, key=lambda option: len(option[1]))


def choose(
    names: Mapping[int, str], values: Mapping[int, np.ndarray], named: Collection[int], counted: int
) -> list[int]:
    """The columns that are classes, given those that labels name, or how many they count.

    Any other is either a class with no samples or something else, such as an age.
    """
    unsure = [i for i in names if i not in named and not is_by_product(names[i])]
    everything = sorted([*named, *unsure])
    if not unsure or len(everything) < 2:
        return everything
    shares = [i for i in everything if i in named or 0 <= values[i].min() <= values[i].max() <= 1]
    patterns = Counter(name_pattern(names[i]) for i in everything)
    ((usual, count),) = patterns.most_common(1)
    numbered = [i for i in everything if i in named or name_pattern(names[i]) == usual]
    is_numbered = "0" in usual and count > 1 and 2 * count >= len(everything)
    for group in everything, shares, numbered if is_numbered else [], sorted(named):
        if len(group) > 1 and _sums_to_one(np.stack([values[i] for i in group])):
            return group
    if is_numbered:
        return numbered
    if not named and len(scores := [i for i in unsure if _SCORE.fullmatch(key(names[i]))]) == 1:
        return scores
    if len(values[unsure[0]]) < _FEW_ROWS:
        return everything
    if any(not _counts(values[i]) for i in named or unsure):
        unsure = [i for i in unsure if not _counts(values[i])]
    # A class with no samples cannot be the best answer to most of them.
    if len(sure := named or unsure[:counted]) > 1:
        best = np.max([values[i] for i in sure], 0)
        unsure = [i for i in unsure if np.mean(values[i] > best) <= 0.5]
    return sorted([*named, *unsure])


def _sums_to_one(columns: np.ndarray) -> bool:
    """Whether [column, row] are probabilities or their logarithms, even rounded."""
    shares = np.exp(columns) if (columns <= 0).all() else columns
    tolerance = min(0.005 * len(columns) + 0.01, 0.1)
    return bool((shares >= 0).all() and (np.abs(shares.sum(0) - 1) < tolerance).all())


def _counts(column: np.ndarray) -> bool:
    """Whether it holds whole numbers that vary."""
    finite = column[np.isfinite(column)]
    return bool(len(np.unique(finite)) > 1 and (finite == finite.round()).all())
