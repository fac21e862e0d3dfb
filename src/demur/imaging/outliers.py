"""Images that are no character, made from frames of real ones (Takahashi 4.1)."""

from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.ink import bounds
from demur.imaging.normalisation import SIDE, frame
from demur.imaging.strokes import draw_stroke

PAPER_KINDS = ("cut", "pair", "struck")
_ZOOM = 2  # composing at a larger size keeps edges smooth

Whole = int | np.integer
Pick = Callable[[], np.ndarray]  # a random character's ink, cropped, at a random size
Maker = Callable[[Pick, np.random.Generator], np.ndarray]


def _beside(first: np.ndarray, second: np.ndarray, gap: Whole, rise: Whole) -> np.ndarray:
    left = max(first.shape[1] + int(gap), 0)
    tops = max(int(rise), 0), max(-int(rise), 0)
    height = max(tops[0] + len(first), tops[1] + len(second))
    sheet = np.zeros((height, max(first.shape[1], left + second.shape[1])), dtype=np.float32)
    for piece, top, start in zip((first, second), tops, (0, left), strict=True):
        patch = sheet[top : top + len(piece), start : start + piece.shape[1]]
        np.maximum(patch, piece, out=patch)
    return sheet


def _broad(pick: Pick) -> np.ndarray:
    """A character that is more than a stroke: any piece of a 1, turned or not, is still a 1."""
    for _ in range(20):
        ink = pick()
        spread = np.linalg.eigvalsh(np.cov(np.nonzero(ink > 0.5 * ink.max())))
        if spread[0] > 0.12 * spread[1]:
            break
    return ink


def _cut(pick: Pick, rng: np.random.Generator) -> np.ndarray:
    """A cut in the wrong place: part of a character, mostly with part of its neighbour."""
    turn = np.transpose if rng.random() < 0.5 else np.asarray
    first, second = turn(_broad(pick)), turn(_broad(pick))
    first = first[:, int(first.shape[1] * rng.uniform(0.35, 0.6)) :]
    second = second[:, : 1 + int(second.shape[1] * rng.uniform(0.4, 0.65))]
    if rng.random() < 0.2:
        piece = turn(first if rng.random() < 0.5 else second)
        if piece.shape[1] > piece.shape[0]:  # an upright sliver would be a 1
            return piece
    return turn(_beside(first, second, rng.integers(0, 9), rng.integers(-6, 7)))


def _pair(pick: Pick, rng: np.random.Generator) -> np.ndarray:
    """Two characters side by side, touching or not."""
    return _beside(pick(), pick(), rng.integers(-3, 10), rng.integers(-6, 7))


def _struck(pick: Pick, rng: np.random.Generator) -> np.ndarray:
    """A character cancelled by one to three lines."""
    ink = np.pad(pick(), SIDE)
    middle = np.array(ink.shape[::-1]) / 2
    angle = rng.uniform(-1, 1)
    for _ in range(rng.integers(1, 4)):
        angle = -angle if rng.random() < 0.3 else angle + rng.normal(0, 0.1)
        half = np.array([np.cos(angle), np.sin(angle)]) * rng.uniform(20, 30)
        centre = middle + rng.uniform(-8, 8, 2)
        points = np.stack([centre - half, centre + rng.normal(0, 1.5, 2), centre + half])
        ink = draw_stroke(ink, points, rng.uniform(2.5, 5))
    return ink


def _overlaid(pick: Pick, rng: np.random.Generator) -> np.ndarray:
    """One character written over another, across it."""
    first, second = _broad(pick), np.rot90(pick(), rng.choice([1, 3]))
    overlap = (first.shape[1] + second.shape[1]) // 2 + rng.integers(-6, 7)
    return _beside(first, second, -overlap, (len(second) - len(first)) // 2 + rng.integers(-8, 9))


def _turned(pick: Pick, rng: np.random.Generator) -> np.ndarray:
    """A character on its side. Round ones are passed over, since a turned 0 is still a 0."""
    for _ in range(20):
        ink = pick()
        middle = ink[tuple(slice(3 * side // 8, 5 * side // 8 + 1) for side in ink.shape)]
        if middle.max() > 0.5:
            break
    ink = np.rot90(ink, rng.choice([1, 3]))
    return ink[::-1] if rng.random() < 0.5 else ink


def _jumbled(pick: Pick, rng: np.random.Generator) -> np.ndarray:
    """Halves of two or three characters, each turned at random, run together."""

    def half() -> np.ndarray:
        ink = np.rot90(pick(), int(rng.integers(4)))
        piece = ink[: 1 + int(len(ink) * rng.uniform(0.5, 0.8))]
        return np.asarray(Image.fromarray(piece).rotate(rng.uniform(0, 360), expand=True))

    ink = half()
    for _ in range(rng.integers(1, 3)):
        ink = _beside(ink, half(), -rng.integers(14, 34), rng.integers(-14, 15))
        ink = np.rot90(ink, int(rng.integers(4)))
    return ink


_MAKERS: dict[str, Maker] = {
    "cut": _cut,
    "pair": _pair,
    "struck": _struck,
    "overlaid": _overlaid,
    "turned": _turned,
    "jumbled": _jumbled,
}


def make_outliers(
    frames: np.ndarray, count: int, kinds: Sequence[str] = PAPER_KINDS, seed: int = 0
) -> tuple[np.ndarray, list[str]]:
    """`count` outlier frames made from `frames` alone, and the kind of each."""
    if not kinds or set(kinds) - set(_MAKERS):
        raise DemurError(f"Outlier kinds are some of {', '.join(_MAKERS)}, not {list(kinds)}.")
    rng = np.random.default_rng(seed)
    inked = np.flatnonzero(frames.any((1, 2)))

    def pick() -> np.ndarray:
        source = frames[inked[rng.integers(len(inked))]]
        ink = source[bounds(source > 0)].astype(np.float32) / 255
        zoom = _ZOOM * rng.uniform(0.85, 1.15)
        size = round(ink.shape[1] * zoom), round(ink.shape[0] * zoom)
        return np.asarray(Image.fromarray(ink).resize(size, Image.Resampling.BILINEAR))

    names = [kinds[index % len(kinds)] for index in range(count)]
    made = [frame(_MAKERS[name](pick, rng)) for name in names]
    return np.array(made, dtype=np.uint8).reshape(-1, SIDE, SIDE), names
