"""A short code for a picture, which changes little when the picture is saved again or resized.

It has two parts. The *shape* is a hash of the writing: the share of its bits that differ between
two pictures grows with the angle between their thumbnails (Charikar's SimHash). The *grain* says
where the bare paper is lighter than around it. Print looks the same on every sheet, but each scan
has a grain of its own, and a copy has its original's or none.

Recognizers store sketches, so the way that they are made must not change.
"""

from functools import cache

import numpy as np
from PIL import Image

_SIDE = 32  # of the thumbnail
_SHAPE, _GRAIN, _PAPER = slice(0, 64), slice(64, 192), slice(192, 320)  # bytes
_PLANES = 8 * _SHAPE.stop
SIZE = _PAPER.stop

_SAME_SHAPE = 0.16  # of the bits may differ: a correlation of about 0.88
_SAME_CHARACTER = 0.09  # for one character on clean ground, where different 1s are much alike
# Unrelated grain differs in half of the places. A copy's differs in less than these shares.
_SAME_GRAIN, _SAME_GRAIN_IF_BLANK = 0.38, 0.25
_ENOUGH_PAPER = 150  # places where both pictures show grain


def sketch(picture: np.ndarray) -> np.ndarray:
    """`SIZE` bytes for a grey or RGB picture of bytes, as it was cut from its file."""
    import cv2  # Tables of answers do not need it.

    image = Image.fromarray(picture).convert("L")
    thumbnail = _shrunk(np.asarray(image), Image.Resampling.BILINEAR)
    edge, around = cv2.BORDER_REFLECT, np.ones((5, 5), np.uint8)
    marks: np.ndarray = cv2.GaussianBlur(thumbnail, (5, 5), 0.6, borderType=edge)
    marks -= cv2.GaussianBlur(thumbnail, (17, 17), 2, borderType=edge)
    for axis in 0, 1:  # Ruled lines and margins are the same in every field.
        marks -= np.median(marks, axis, keepdims=True)
    shape = _planes() @ marks.ravel() > 0

    spread = cv2.morphologyEx(thumbnail, cv2.MORPH_GRADIENT, around)
    is_paper = spread < max(0.1 * np.ptp(thumbnail), 8)
    # Compression leaves flat blocks and ripples. Unlike grain, they change along one axis.
    is_rough = np.diff(np.diff(np.asarray(image, np.int16), prepend=0), axis=0, prepend=0) != 0
    is_paper &= _shrunk(is_rough, Image.Resampling.BOX) > 0.2
    grain = thumbnail > cv2.blur(thumbnail, (3, 3), borderType=edge)
    return np.packbits(np.concatenate([shape, (grain & is_paper).ravel(), is_paper.ravel()]))


def has_grain(one: np.ndarray) -> bool:
    return int(np.bitwise_count(one[_PAPER]).sum()) >= _ENOUGH_PAPER


def are_copies(one: np.ndarray, others: np.ndarray, label: str) -> np.ndarray:
    """Which of `others` [sketch, SIZE] show the same scan as `one`, which has this label.

    All blank fields have the same shape, so only the same grain makes one of them a copy.
    """
    apart = _count(one[_SHAPE] ^ others[:, _SHAPE]) / _PLANES
    found = apart <= _SAME_SHAPE
    if len(label) == 1 and not has_grain(one):
        is_scan = _count(np.ascontiguousarray(others[found, _PAPER])) >= _ENOUGH_PAPER
        found[found] = is_scan | (apart[found] <= _SAME_CHARACTER)
    paper = one[_PAPER] & others[found, _PAPER]
    places, differing = _count(paper), _count((one[_GRAIN] ^ others[found, _GRAIN]) & paper)
    if label:
        found[found] = (places < _ENOUGH_PAPER) | (differing < _SAME_GRAIN * places)
    else:
        found[found] = (places >= _ENOUGH_PAPER) & (differing < _SAME_GRAIN_IF_BLANK * places)
    return found


def _shrunk(values: np.ndarray, how: Image.Resampling) -> np.ndarray:
    return np.array(Image.fromarray(values.astype(np.float32)).resize((_SIDE, _SIDE), how))


def _count(bits: np.ndarray) -> np.ndarray:
    return np.bitwise_count(bits.view(np.uint64)).sum(1, dtype=np.int32)


@cache
def _planes() -> np.ndarray:
    random = np.random.RandomState(0)  # frozen across NumPy versions, unlike default_rng
    return random.standard_normal((_PLANES, _SIDE**2)).astype(np.float32)
