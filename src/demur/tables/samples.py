"""The one rule for "the same sample". A copy is no new evidence, nor is what a reader trained on.

Two samples are the same if they have the same pixels, or the same label and either the same name
or sketches of the same scan. Blank and printed fields look alike without being copies: they are
told apart by their grain, or by the other fields of their pages.
"""

import hashlib
import os
import posixpath
import re
import unicodedata
import zlib
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from demur.guarantee.groups import page_of
from demur.imaging.regions import Region, cut_each
from demur.tables.predictions import digest
from demur.tables.sketches import SIZE, are_copies, has_grain

_LABEL_BYTES = 2  # after each sketch that a recognizer keeps
_MOST_LINKS = 50  # for one sample. Its other copies are reached through these.
_COPY = r"(?:copy|kopie|copie|copia)"
_COPY_MARKS = re.compile(
    rf"(?<![^/]){_COPY}(?: \(\d+\))? (?:of|von|de|di|van) "
    rf"|(?: - | |_){_COPY}(?: ?\d+| \(\d+\))?(?=\.\w+(?:#|$))| \({_COPY}(?: \d+)?\)"
)
_DOWNLOADED_AGAIN = re.compile(r" ?\(\d+\)(?=\.\w+(?:#|$))")


class Sample(NamedTuple):
    name: str
    label: str  # empty for a field with no writing
    sketch: np.ndarray | None = None
    digest: Hashable = None  # of the exact pixels

    @property
    def is_telling(self) -> bool:
        """Whether no other sheet could give the same pixels, as clean blank paper does."""
        return bool(self.label) or (self.sketch is not None and has_grain(self.sketch))


def checksum(name: str, grey: np.ndarray) -> str:
    """What a review page records of the image that a label was given to."""
    return digest(os.fsencode(Path(name).name) + grey.tobytes())


def labelled_pixels(names: Iterable[str]) -> Iterator[tuple[str, np.ndarray]]:
    """What `checksum` takes, for each that can be read. For a form or a table it is the page."""
    wanted = defaultdict(list)
    for name in dict.fromkeys(names):
        wanted[page_of(name) if is_part(name) else name].append(name)
    for cut, grey, _ in cut_each(wanted):
        yield from ((name, grey) for name in wanted[cut] if grey is not None)


def is_part(name: str) -> bool:
    """Whether it names a field that only a form or a table can find."""
    return page_of(name) != name and "#box=" not in name and bool(Region.parse(name).part)


def digests(images: Iterable[np.ndarray]) -> np.ndarray:
    """A number for each image, by which a recognizer knows those that it learned from."""
    hashes = (hashlib.blake2b(image.tobytes(), digest_size=7).digest() for image in images)
    return np.array([int.from_bytes(one) for one in hashes], dtype=np.int64)


def no_sketches() -> np.ndarray:
    return np.empty((0, SIZE + _LABEL_BYTES), np.uint8)


def kept_sketches(samples: Iterable[Sample], earlier: np.ndarray | None = None) -> np.ndarray:
    """What a recognizer stores of the samples that it learned from, for `fresh`."""
    new = [
        np.append(one.sketch, _label_key(one.label)) for one in samples if one.sketch is not None
    ]
    rows = [no_sketches() if earlier is None else earlier, *new]
    return np.unique(np.vstack(rows), axis=0)


def fresh(
    samples: Sequence[Sample],
    seen_digests: Any = (),
    seen_sketches: np.ndarray | None = None,
    per_form: bool = False,
) -> np.ndarray:
    """Which samples are evidence: the first of each set of copies, unless one was learned from.

    With `per_form`, a form loses all of its fields if it loses any.
    """
    copies = _Copies(samples)
    seen = _seen(samples, set(np.asarray(seen_digests).tolist()), seen_sketches)
    first = copies.firsts()
    kept = (first == np.arange(len(samples))) & ~np.isin(first, first[seen & ~copies.is_print])
    if not per_form:
        return kept
    lost = {page for page, keep in zip(copies.pages, kept, strict=True) if not keep}
    return np.array([page not in lost for page in copies.pages], bool)


def firsts(samples: Sequence[Sample]) -> np.ndarray:
    """For each sample, the index of the first that is the same."""
    return _Copies(samples).firsts()


class _Copies:
    """Sets of copies. A chain joins them too, as from quality 90 by way of 30 down to 10."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples, self._parent = samples, list(range(len(samples)))
        self.pages = [page_of(one.name) for one in samples]
        self.is_print = np.zeros(len(samples), bool)  # alike on pages that differ elsewhere
        self._fields: dict[str, dict[str, int]] = defaultdict(dict)
        for index, (one, page) in enumerate(zip(samples, self.pages, strict=True)):
            if page != one.name:
                self._fields[page][one.name.removeprefix(page)] = index
        names = _plain_names([one.name for one in samples])
        for pair in _repeats((name, one.label) for name, one in zip(names, samples, strict=True)):
            self._join(*pair)
        for pair in _repeats(one.digest if one.is_telling else None for one in samples):
            self._link(*pair)
        for pair in _look_alikes(samples):
            self._link(*pair)

    def firsts(self) -> np.ndarray:
        return np.array([self._first(index) for index in range(len(self._parent))], int)

    def _link(self, one: int, other: int) -> None:
        """Join two that look the same, and the rest of their pages, unless those disagree."""
        fields, others = (self._fields.get(self.pages[index]) for index in (one, other))
        if not fields or not others:
            self._join(one, other)
        elif self._first(one) != self._first(other):
            pairs = [(fields[key], others[key]) for key in fields.keys() & others.keys()]
            agree = all(self.samples[a].label == self.samples[b].label for a, b in pairs)
            if agree and (one, other) in pairs:
                for pair in pairs:
                    self._join(*pair)
            elif fields is others or not agree:
                self.is_print[[one, other]] = True
            else:  # the same writing, cut by two boxes
                self._join(one, other)

    def _join(self, one: int, other: int) -> None:
        earlier, later = sorted((self._first(one), self._first(other)))
        self._parent[later] = earlier

    def _first(self, index: int) -> int:
        while (parent := self._parent[index]) != index:
            self._parent[index] = index = self._parent[parent]
        return index


def _repeats(keys: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    first: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        if key is not None and first.setdefault(key, index) != index:
            yield first[key], index


def _plain_names(names: Sequence[str]) -> list[str]:
    """Without the ways to spell one path, and the words that a file manager adds to a copy.

    >>> _plain_names(["./In/a.png", "in\\\\Copy of a.png", "in/a (1).png", "in/b (1).png"])
    ['in/a.png', 'in/a.png', 'in/a.png', 'in/b (1).png']
    """
    paths = (unicodedata.normalize("NFC", name).replace("\\", "/").casefold() for name in names)
    plain = [posixpath.normpath(_COPY_MARKS.sub("", path)) for path in paths]
    present = set(plain)
    return [bare if (bare := _DOWNLOADED_AGAIN.sub("", one)) in present else one for one in plain]


def _by_label(samples: Sequence[Sample]) -> Iterator[tuple[bytes, list[int], np.ndarray]]:
    """The key of each label, the samples with it that can be told, and their sketches."""
    indices, sketches = defaultdict(list), defaultdict(list)
    for index, one in enumerate(samples):
        if one.sketch is not None and one.is_telling:
            indices[key := _label_key(one.label).tobytes()].append(index)
            sketches[key].append(one.sketch)
    return ((key, indices[key], np.array(sketches[key])) for key in indices)


def _look_alikes(samples: Sequence[Sample]) -> Iterator[tuple[int, int]]:
    for _, indices, sketches in _by_label(samples):
        for place, index in enumerate(indices):
            found = are_copies(sketches[place], sketches[:place], samples[index].label)
            yield from ((indices[one], index) for one in np.flatnonzero(found)[-_MOST_LINKS:])


def _seen(samples: Sequence[Sample], digests: set[Any], kept: np.ndarray | None) -> np.ndarray:
    seen = np.array([one.digest in digests and one.is_telling for one in samples], bool)
    if kept is None or not len(kept):
        return seen
    keys = np.ascontiguousarray(kept[:, SIZE:]).view(np.uint16)[:, 0]
    for key, indices, sketches in _by_label(samples):
        alike = np.ascontiguousarray(kept[keys == np.frombuffer(key, np.uint16), :SIZE])
        for index, sketch in zip(indices, sketches, strict=True):
            seen[index] |= are_copies(sketch, alike, samples[index].label).any()
    return seen


def _label_key(label: str) -> np.ndarray:
    """The same for `039`, `39` and `3.9`, since a field's type changes how its label is spelled."""
    plain = re.sub(r"\W", "", label).strip("0") or ("0" if label else "")
    code = zlib.crc32(plain.encode(errors="backslashreplace")).to_bytes(4)
    return np.frombuffer(code[:_LABEL_BYTES], np.uint8)
