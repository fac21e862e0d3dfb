"""Single characters, from drawn strokes, from images of real digits and from fonts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import pairwise
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np
import yaml
from PIL import Image, ImageDraw, ImageFont
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag

from demur.training.synthetic.chance import Chance

_SIZE = 48  # pixels to a digit's height, in a glyph's image


@dataclass
class Glyph:
    """A character in a frame where digits span y = 0 to 1, and whose ink starts at x = 0.

    It is either paths for a pen, or an image with its top edge at y = `top`.
    """

    width: float
    paths: Sequence[np.ndarray] = ()  # each [point, (x, y)]
    image: np.ndarray | None = None
    top: float = 0.0

    def draw(self, ink: np.ndarray, matrix: np.ndarray, pen: float, tone: int = 255) -> None:
        """Add it to `ink`. `matrix` [2, 3] takes its frame to pixels."""
        if self.image is None:
            draw_paths(
                ink, [path @ matrix[:, :2].T + matrix[:, 2] for path in self.paths], pen, tone
            )
            return
        shrink = min(1.0, 1.3 * abs(matrix[1, 1]) / _SIZE)  # Warping alone would drop thin lines.
        size = [max(1, round(side * shrink)) for side in self.image.shape[::-1]]
        image = cv2.resize(self.image, size, interpolation=cv2.INTER_AREA)
        x, y = np.array(self.image.shape[::-1]) / size / _SIZE
        to_frame = np.array([[x, 0, 0], [0, y, self.top], [0, 0, 1]])
        np.maximum(ink, cv2.warpAffine(image, matrix @ to_frame, ink.shape[::-1]), out=ink)

    def traced(self) -> "Glyph":
        """The middle of an image's strokes, so that any pen can write it."""
        assert self.image is not None
        skeleton = _thinned(np.pad(self.image > 0.45 * self.image.max(), 1).astype(np.uint8))
        outlines, _ = cv2.findContours(skeleton, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        paths = []
        for outline in outlines:  # The outline of a line one pixel wide is that line.
            points = outline[:, 0].astype(np.float32) - 0.5
            around = np.concatenate([points[-1:], points, points[:1]])
            smooth = (around[:-2] + around[1:-1] + around[2:])[::2] / 3
            paths.append(np.concatenate([smooth, smooth[:1]]) / _SIZE + (0, self.top))
        return _from_paths(paths) if paths else self


def draw_paths(ink: np.ndarray, paths: Sequence[np.ndarray], pen: float, tone: int = 255) -> None:
    sixteenths = [(16 * path).astype(np.int32) for path in paths]
    cv2.polylines(ink, sixteenths, False, (tone,), max(1, round(pen)), cv2.LINE_AA, shift=4)


def _from_paths(paths: Sequence[np.ndarray]) -> Glyph:
    x = np.concatenate(paths)[:, 0]
    left = x.min()
    return Glyph(float(x.max() - left), [path - (left, 0) for path in paths])


@cache
def _thinning_tables() -> list[np.ndarray]:
    """For each of the 256 neighbourhoods, whether a pixel stays (Guo and Hall 1989)."""
    n, ne, e, se, s, sw, w, nw = (np.arange(256) >> bit & 1 for bit in range(8))
    crossings = (1 - n & (ne | e)) + (1 - e & (se | s)) + (1 - s & (sw | w)) + (1 - w & (nw | n))
    neighbours = np.minimum(
        (nw | n) + (ne | e) + (se | s) + (sw | w), (n | ne) + (e | se) + (s | sw) + (w | nw)
    )
    spare = (crossings == 1) & (neighbours >= 2) & (neighbours <= 3)
    sides = (s | sw | 1 - nw) & w, (n | ne | 1 - se) & e
    return [(~(spare & (side == 0))).astype(np.uint8) for side in sides]


def _thinned(mask: np.ndarray) -> np.ndarray:
    bits = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], dtype=np.float32)
    area = None
    while area != (area := cv2.countNonZero(mask)):
        for table in _thinning_tables():
            mask &= cv2.LUT(cv2.filter2D(mask, -1, bits, borderType=cv2.BORDER_CONSTANT), table)
    return mask


class Hand(Protocol):
    """One writer's characters."""

    def __call__(self, character: str, chance: Chance) -> Glyph: ...


class _Form:
    """One entry of strokes.yaml. A spline is linear in its points, so it is kept as a matrix."""

    def __init__(self, description: str) -> None:
        strokes = [stroke.split() for stroke in description.split("|")]
        points = [np.array([p.rstrip("!").split(",") for p in one], float) / 10 for one in strokes]
        splines = [self._spline(*pair) for pair in zip(strokes, points, strict=True)]
        self.points, self.spline = np.concatenate(points), block_diag(*splines)
        self.ends = np.cumsum([0, *map(len, splines)])

    @staticmethod
    def _spline(words: list[str], points: np.ndarray) -> np.ndarray:
        corners = [0, *(i for i, word in enumerate(words) if word[-1] == "!"), len(words) - 1]
        along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1) ** 0.5).cumsum()
        pieces = (
            CubicSpline(along[a : b + 1], np.eye(len(words))[a : b + 1], bc_type="natural")(
                np.linspace(along[a], along[b], 4 * (b - a) + 1)
            )
            for a, b in pairwise(corners)
        )
        return np.concatenate(list(pieces))

    def vary(self, chance: Chance, looseness: float, is_digit: bool) -> Glyph:
        points = self.points + 0.5 * looseness * chance.noise(self.points.shape)
        # Neighbouring points move together, which changes proportions without tearing the shape.
        waves = chance.noise((5, 2))
        points += (
            1.3 * looseness * np.sin(self.points @ (2.5 * waves[:2]) + 3 * waves[2]) @ waves[3:]
        )
        if is_digit:  # Its waist may be high or low.
            points[:, 1] += chance.about(1.3 * looseness) * np.sin(np.pi * points[:, 1])
        curve = self.spline @ points
        paths = [curve[a:b] for a, b in pairwise(self.ends)]
        if is_digit and chance.of(7 * looseness):
            index = chance.randrange(len(paths))
            paths[index] = _with_another_end(paths[index][:: chance.choice((1, -1))], chance)
        return _from_paths(paths)


def _with_another_end(path: np.ndarray, chance: Chance) -> np.ndarray:
    """The pen lifts early, or runs on into a tail or a hook."""
    if chance.of(0.35):
        return path[: -chance.randint(1, max(1, len(path) // 9))]
    x, y = path[-1] - path[-2]
    turns = math.atan2(y, x) + chance.uniform(-0.8, 0.8) * np.arange(1, 5)
    steps = chance.uniform(0.025, 0.06) * np.stack([np.cos(turns), np.sin(turns)], 1)
    return np.concatenate([path, path[-1] + steps.cumsum(0)])


@cache
def _forms() -> dict[str, list[_Form]]:
    text = (resources.files("demur.training.synthetic") / "strokes.yaml").read_text("utf-8")
    return {key: list(map(_Form, forms)) for key, forms in yaml.safe_load(text).items()}


class DrawnHand:
    """A writer who mostly keeps to one form of each character, from a `style` of strokes.yaml."""

    def __init__(self, chance: Chance, style: str = "") -> None:
        self.style, self.habits = style, dict[str, _Form]()
        self.looseness = chance.uniform(0.02, 0.062) * (0.6 if style == "square" else 1)

    @staticmethod
    def knows(character: str) -> bool:
        return character in _forms()

    def __call__(self, character: str, chance: Chance) -> Glyph:
        if character not in self.habits or chance.of(0.2):
            styled = _forms().get(f"{self.style} {character}") if chance.of(0.85) else None
            self.habits[character] = chance.choice(styled or _forms()[character])
        looseness = self.looseness / (2.5 if character in ".,-_:/()" else 1)
        return self.habits[character].vary(chance, looseness, character.isdigit())


class SampledHand:
    """Real digits, each given as bytes with the ink high. `traced` of them are written anew."""

    def __init__(self, images: Sequence[np.ndarray], labels: Sequence[str], traced: float) -> None:
        self.images, self.traced = images, traced
        self.indices = {digit: np.flatnonzero(np.array(labels) == digit) for digit in "0123456789"}
        self._glyphs: dict[tuple[int, bool], Glyph] = {}

    def writer(self, chance: Chance) -> Hand:
        traced = chance.of(self.traced)

        def hand(character: str, chance: Chance) -> Glyph:
            indices = self.indices[character]
            return self._glyph(int(indices[chance.randrange(len(indices))]), character, traced)

        return hand

    def trace_all(self) -> None:
        """Do now what is otherwise done on first use, so that forked workers need not."""
        for digit, indices in self.indices.items():
            for index in indices.tolist():
                self._glyph(index, digit, traced=True)

    def _glyph(self, index: int, digit: str, traced: bool) -> Glyph:
        if (index, traced) not in self._glyphs:
            self._glyphs[index, traced] = (
                self._glyph(index, digit, traced=False).traced()
                if traced
                else _cropped(_upright(self.images[index], digit))
            )
        return self._glyphs[index, traced]


def _upright(image: np.ndarray, digit: str) -> np.ndarray:
    """With less of its own slant. In a line a digit leans with the rest, and a slash leans more."""
    moments, (rows, columns) = cv2.moments(image), image.shape
    shear = (0.85 if digit == "1" else 0.6) * moments["mu11"] / max(moments["mu02"], 1)
    matrix = np.array([[2, -2 * shear, shear * rows + columns], [0, 2, 0]])
    return cv2.warpAffine(image, matrix, (4 * columns, 2 * rows))


def _cropped(image: np.ndarray) -> Glyph:
    left, top, width, height = cv2.boundingRect((image > 0.25 * image.max()).astype(np.uint8))
    crop = image[top : top + height, left : left + width]
    size = max(1, round(_SIZE * width / height)), _SIZE
    return Glyph(width / height, image=cv2.resize(crop, size, interpolation=cv2.INTER_AREA))


class Font:
    """A typeface. One that imitates handwriting is traced, and so written with the field's pen."""

    def __init__(self, path: Path, traced: bool) -> None:
        _, top, _, bottom = ImageFont.truetype(path, 100).getbbox("0358")
        self.path, self.points = path, 100 * _SIZE / (bottom - top)
        self.traced, self._glyphs = traced, dict[str, Glyph]()

    def __call__(self, character: str, chance: Chance) -> Glyph:
        if character not in self._glyphs:
            face = ImageFont.truetype(self.path, self.points)
            page = Image.new("L", (5 * _SIZE, 5 * _SIZE))
            ImageDraw.Draw(page).text((_SIZE, _SIZE), character, fill=255, font=face)
            left, top, right, bottom = page.getbbox() or (0, 0, 1, 1)
            rise = (top - _SIZE - face.getbbox("0358")[1]) / _SIZE
            image = np.asarray(page.crop((left, top, right, bottom)))
            glyph = Glyph((right - left) / _SIZE, image=image, top=rise)
            self._glyphs[character] = glyph.traced() if self.traced else glyph
        return self._glyphs[character]
