"""Pen strokes added to an image, and the regional forms of digits that they make.

MNIST was written in the United States. Much of the world gives a 1 an upstroke or a foot, shortens
the stem of a 4, bars a 7 and curls the tail of a 9. A model that never saw those forms reads them
as other digits.
"""

import numpy as np
from PIL import Image

from demur.imaging.ink import bounds
from demur.imaging.normalisation import frame

_ZOOM = 2
_MARGIN = 30


def draw_stroke(ink: np.ndarray, points: np.ndarray, width: float) -> np.ndarray:
    """`ink` with a round pen drawn along the Bezier curve of control points [point, (x, y)]."""
    t = np.linspace(0, 1, 40)[:, None, None]
    curve = np.broadcast_to(points, (len(t), *points.shape))
    while curve.shape[1] > 1:
        curve = (1 - t) * curve[:, :-1] + t * curve[:, 1:]
    x, y = curve[:, 0].T.astype(np.float32)
    rows, columns = (np.arange(side, dtype=np.float32) for side in ink.shape)
    down, across = (rows - y[:, None]) ** 2, (columns - x[:, None]) ** 2
    # Most of the image is out of the pen's reach.
    near_rows, near_columns = (one.min(0) < (width / 2 + 1) ** 2 for one in (down, across))
    down, across = down.compress(near_rows, 1), across.compress(near_columns, 1)
    squares = (down[:, :, None] + across[:, None]).min(0)
    distances = np.full(ink.shape, np.inf, dtype=np.float32)
    distances[np.ix_(near_rows, near_columns)] = np.sqrt(squares)
    return np.maximum(ink, np.clip(width / 2 + 0.5 - distances, 0, 1))


class _Digit:
    """A frame enlarged and given room, with the measures that a new stroke must match."""

    def __init__(self, source: np.ndarray) -> None:
        image = Image.fromarray(source[bounds(source > 0)].astype(np.float32) / 255)
        size = image.width * _ZOOM, image.height * _ZOOM
        self.ink = np.pad(np.asarray(image.resize(size, Image.Resampling.BILINEAR)), _MARGIN)
        self.height = image.height * _ZOOM
        self.pen = float(2 * self.ink.sum() / np.hypot(*np.gradient(self.ink)).sum())

    def at(self, depth: float) -> np.ndarray:
        """The middle of the rightmost stroke, as (x, y), at a share of the way down."""
        row = _MARGIN + round(depth * (self.height - 1))
        line = self.ink[row]
        right = np.flatnonzero(line >= 0.5 * line.max())[-1]
        return np.array([right - self.pen / 2 + 0.5, row])

    def add(self, start: np.ndarray, *offsets: tuple[float, float]) -> None:
        """A stroke from `start`, its further control points given in heights from there."""
        points = start + self.height * np.array([(0, 0), *offsets])
        self.ink = draw_stroke(self.ink, points, self.pen)


def _one(digit: _Digit, rng: np.random.Generator) -> None:
    top, foot = digit.at(0.08), digit.at(0.94)
    if rng.random() < 0.6:  # The upstroke carries the slant, so the stem tends to stand upright.
        top[0] = foot[0] + rng.normal(0.05, 0.15) * digit.height
        digit.ink = np.zeros_like(digit.ink)
        lean = (foot - top) / digit.height
        digit.add(top, (lean[0] / 2 + rng.normal(0, 0.06), lean[1] / 2), (lean[0], lean[1]))
    stem = np.arctan2(top[0] - foot[0], foot[1] - top[1])
    # Past about 60 degrees from upright, an upstroke is the bar of a 7.
    angle, length = min(stem + rng.uniform(0.35, 0.95), 1.05), rng.uniform(0.35, 1.0)
    x, y = -length * np.sin(angle), length * np.cos(angle)
    sag = rng.uniform(0, 0.1)
    digit.add(top, (x / 2 + sag / 2, y / 2 + sag), (x, y))
    if length < 0.6 and rng.random() < 0.35:
        half = rng.uniform(0.18, 0.35)
        digit.add(foot - (half * digit.height, 0), (2 * half, rng.normal(0, 0.04)))


def _four(digit: _Digit, rng: np.random.Generator) -> None:
    """An L, crossed by a short stem."""
    start = digit.at(0.0)
    lean, drop, reach = rng.uniform(0.05, 0.35), rng.uniform(0.5, 0.7), rng.uniform(0.45, 0.75)
    digit.ink = np.zeros_like(digit.ink)
    rise, rounding = rng.normal(0.03, 0.05), rng.uniform(0, 0.15)
    corner = start + digit.height * np.array([-lean, drop])
    digit.add(start, (-lean, drop - rounding), (-lean, drop), (-lean + rounding, drop))
    digit.add(corner + np.array([rounding * digit.height, 0]), (reach - rounding, -rise))
    above = rng.uniform(0.12, 0.4)
    stem = corner + digit.height * np.array([reach * rng.uniform(0.6, 1), -above])
    digit.add(stem, (-lean * rng.uniform(0, 0.8), above + 1 - drop))


def _seven(digit: _Digit, rng: np.random.Generator) -> None:
    left, right, tilt = rng.uniform(0.15, 0.35), rng.uniform(0.15, 0.4), rng.normal(-0.03, 0.04)
    start = digit.at(rng.uniform(0.45, 0.65)) - digit.height * np.array([left, tilt / 2])
    digit.add(start, (left + right, tilt))


def _nine(digit: _Digit, rng: np.random.Generator) -> None:
    depth = rng.uniform(0.65, 0.85)
    start = digit.at(depth)
    lean = (start[0] - digit.at(depth - 0.1)[0]) / (0.1 * digit.height)
    digit.ink = digit.ink * (np.arange(len(digit.ink)) <= start[1])[:, None]
    drop, reach = rng.uniform(0.2, 0.4), rng.uniform(0.3, 0.6)
    turn = float(np.clip(lean, -0.6, 0.2)) * drop
    tip = turn - reach, drop * rng.uniform(0.3, 1)
    digit.add(start, (turn, drop), (turn - reach / 2, drop * 1.2), tip)


_FORMS = {"1": _one, "4": _four, "7": _seven, "9": _nine}


def regional_forms(
    frames: np.ndarray, names: np.ndarray, share: float, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """New frames for a share of the 1s, 4s, 7s and 9s, and the index that each was made from."""
    rng = np.random.default_rng(seed)
    eligible = np.flatnonzero(np.isin(names, list(_FORMS)) & frames.any((1, 2)))
    chosen = np.resize(rng.permutation(eligible), round(share * len(eligible)))
    made = np.empty_like(frames[chosen])
    for position, index in enumerate(chosen):
        digit = _Digit(frames[index])
        _FORMS[names[index]](digit, rng)
        made[position] = frame(digit.ink)
    return made, chosen
