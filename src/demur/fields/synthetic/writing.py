"""A line of characters in one hand, set into a field."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from demur.fields.synthetic.chance import Chance
from demur.fields.synthetic.glyphs import DrawnHand, Font, Glyph, Hand, SampledHand, draw_paths

Area = tuple[float, float, float, float]  # left, top, right, bottom, in pixels


@dataclass
class Hands:
    """Everything that can write."""

    sampled: Sequence[tuple[SampledHand, float]]  # each with its weight against drawn strokes' 1
    scripts: Sequence[Font]
    typefaces: Sequence[Font]


class Writer:
    """A hand or a typeface, with the slant, spacing and untidiness that it keeps for a field."""

    def __init__(self, hands: Hands, chance: Chance, printed: bool | None = None) -> None:
        self.chance, self.drawn = chance, DrawnHand(chance)
        self.printed = chance.of(0.08) if printed is None else printed
        self.font = chance.choice(
            hands.typefaces if self.printed else hands.scripts or hands.typefaces
        )
        self.draws_letters = chance.of(0.5)
        self.digits: list[Hand] = [self.font]
        self.slant, self.mess, self.gap = 0.0, 0.0, chance.uniform(0.05, 0.3)
        self.stretch = chance.scale(0.8, 1.15)
        if not self.printed:
            self.digits = [self._hand(hands) for _ in range(1 + chance.of(0.3))]
            self.slant = 0.1 + chance.about(0.17)
            self.mess = chance.uniform(0.3, 1.3)
            self.gap = chance.triangular(-0.05, 0.42, 0.13)
            self.stretch = chance.scale(0.66, 1.3)
        self.taps = not self.printed and chance.of(0.65)  # makes a point with the lightest touch
        self.joins = not self.printed and chance.of(0.18)

    def _hand(self, hands: Hands) -> Hand:
        weights = [*(weight for _, weight in hands.sampled), 1, 0.1]
        index = self.chance.choices(range(len(weights)), weights)[0]
        if index < len(hands.sampled):
            return hands.sampled[index][0].writer(self.chance)
        return self.drawn if index == len(hands.sampled) else self.font

    def glyph(self, character: str) -> Glyph:
        if character == " ":
            return Glyph(0.3)
        if character.isdigit():
            hand = self.chance.choice(self.digits)
        elif character.isalpha():
            drawn = self.draws_letters and not self.printed and character in DrawnHand.letters()
            hand = self.drawn if drawn else self.font
        else:
            hand = (
                self.font
                if character in "/:" or (self.printed and character != "€")
                else self.drawn
            )
        return hand(character, self.chance)

    def line(self, text: str) -> "Line":
        chance, mess, x = self.chance, self.mess, 0.0
        shrinking = chance.uniform(0, 0.3) * mess * chance.of(0.3)  # as the writer runs out of room
        small_zeros = chance.uniform(0.55, 0.9) if mess and chance.of(0.25) else 1
        placed = []
        for index, character in enumerate(text):
            glyph, is_mark = self.glyph(character), character in ".,"
            size = (1 + chance.about(0.085 * mess)) * (1 - shrinking * index / len(text))
            size *= small_zeros if character == "0" and len(text) > 1 else 1
            size *= chance.uniform(0.68, 1) if mess and chance.of(0.06) else 1
            size = 1 if is_mark else size
            across = size * self.stretch * (1 + chance.about(0.1 * mess))
            across = min(across, 1.15 / max(glyph.width, 0.1)) if character.isdigit() else across
            lean, tilt = self.slant + chance.about(0.07 * mess), chance.about(0.06 * mess)
            y = (1 - size) * chance.uniform(0.3, 1) + chance.about(0.045 * mess)
            # A mark or a bare 1 that touched its neighbour would vanish into it.
            narrow = max(0.0, chance.uniform(0.12, 0.24) - self.gap) * (
                is_mark or glyph.width < 0.25
            )
            if character == "." and self.taps and chance.of(0.7):
                narrow += chance.uniform(0, 0.16)
            elif is_mark and mess and chance.of(0.4):  # squeezed in afterwards, or set well apart
                squeezed = self.gap > 0.04 and chance.of(0.6)
                tight = -0.6 * self.gap if character == "," else 0.4 * narrow
                narrow = tight if squeezed else narrow + chance.uniform(0, 0.4)
                y -= (not squeezed) * chance.of(0.4) * chance.uniform(0, 0.35)
            x += narrow + (character == "1" and glyph.width > 0.4) * min(
                0, chance.about(0.08 * mess)
            )
            matrix = [[across, -lean * size, x + lean * size / 2], [tilt, size, y]]
            placed.append((character, glyph, np.array(matrix)))
            gap = max(self.gap + chance.about(0.055 * mess), -0.06)
            if mess and chance.of(0.1):  # or a wide gap alone would be read as a mark
                gap += chance.uniform(0.1, 0.45)
            x += glyph.width * across + gap + narrow
        return Line(self, placed, max(x - gap, 0.1))


@dataclass
class Line:
    """Characters, each with the matrix that puts it on a line 1 high, or later on the canvas."""

    writer: Writer
    placed: list[tuple[str, Glyph, np.ndarray]]
    width: float

    def set(self, left: float, top: float, height: float, across: float, slope: float = 0) -> None:
        """Put it on the canvas, with `across` pixels to a unit of its width."""
        rise = slope * across
        to_canvas = np.array([[across, 0], [rise, height]])
        shift = np.array([[0, 0, left], [0, 0, top - rise * self.width / 2]])
        self.placed = [(c, glyph, to_canvas @ matrix + shift) for c, glyph, matrix in self.placed]

    def fit(self, room: Area, height: float) -> Area:
        """Put it anywhere in `room`, at `height` or as near as fits. Returns where it is."""
        chance, (left, top, right, bottom) = self.writer.chance, room
        across = min(height, (right - left) / self.width)
        height = min(height, across / max(0.72, 0.6 / self.writer.stretch))
        width = across * self.width
        spare = right - left - width, bottom - top - height
        x = left + spare[0] * chance.choice((chance.random(), chance.betavariate(1.2, 2.5)))
        y = top + spare[1] * chance.betavariate(1.2, 1.2)
        clear = min(y - top, bottom - y - height) + 0.08 * height
        steepest = 2 * max(clear, 0) / width
        slope = chance.about(0.01 + 0.05 * self.writer.mess)
        self.set(x, y, height, across, min(max(slope, -steepest), steepest))
        return x, y, x + width, y + height

    def spread(self, left: float, pitch: float, top: float, height: float) -> Area:
        """Put one character in each cell of a comb."""
        chance = self.writer.chance
        for index, (character, glyph, matrix) in enumerate(self.placed):
            middle = matrix[0] @ (glyph.width / 2, 0.5, 1)
            across = min(height, 0.9 * pitch / max(glyph.width * matrix[0, 0], 0.1))
            matrix = matrix * [[across], [height]]
            centre = left + pitch * (index + 0.5 + chance.about(0.07 * self.writer.mess))
            matrix[:, 2] += centre - middle * across, top
            self.placed[index] = character, glyph, matrix
        return left, top, left + pitch * len(self.placed), top + height

    def draw(self, ink: np.ndarray, pen: float) -> None:
        chance, mess = self.writer.chance, self.writer.mess
        for character, glyph, matrix in self.placed:
            tone = round(255 - min(abs(chance.about(30 * mess)), 90))
            if character == "." and self.writer.taps:
                glyph.draw(
                    ink, matrix, max(0.75 * pen, chance.choice((1, 2))), chance.randint(130, 255)
                )
            elif character == ".":  # The pen rests on it, which leaves more ink.
                glyph.draw(ink, matrix, max(pen, 2) + chance.choice((0, 0, 1, 2)))
            else:
                glyph.draw(ink, matrix, pen, tone)
            if mess and chance.of(0.03):  # gone over a second time
                glyph.draw(ink, matrix + chance.noise((2, 3)) * (1.2, 1.2, 1), pen + chance.of(0.5))
        if self.writer.joins:
            self._join(ink, pen)

    def _join(self, ink: np.ndarray, pen: float) -> None:
        """The pen drags from one character to the next, and zeros are linked along their tops."""
        chance = self.writer.chance
        for (a, first, here), (b, second, there) in pairwise(self.placed):
            if b == "0" and a in "05" and chance.of(0.8):
                start, end = (0.7 * first.width, 0.06), (0.5 * second.width, 0.02)
            elif first.paths and second.paths and (a + b).isalnum() and chance.of(0.5):
                start, end = first.paths[-1][-1], second.paths[0][0]
                if start[0] < 0.5 * first.width:
                    continue
            else:
                continue
            ends = here @ (*start, 1), there @ (*end, 1)
            middle = (ends[0] + ends[1]) / 2 + (0, chance.uniform(0, 0.08) * here[1, 1])
            link = np.zeros_like(ink)
            draw_paths(link, [np.array([ends[0], middle, ends[1]])], pen - chance.of(0.5))
            np.maximum(ink, (link * chance.uniform(0.4, 1)).astype(np.uint8), out=ink)


def strike(ink: np.ndarray, area: Area, pen: float, chance: Chance) -> None:
    """Cancel what is in `area`, with one stroke or many."""
    left, top, right, bottom = area
    height = bottom - top
    left, right = (
        end + side * height * chance.scale(0.04, 0.5) for end, side in ((left, -1), (right, 1))
    )
    if (lack := 0.75 * height - (right - left)) > 0:  # or a struck 1 would be a barred 7
        left, right = left - lack / 2, right + lack / 2

    def across(start: float, end: float) -> np.ndarray:
        t = np.linspace(0, 1, 9)
        y = start + (end - start) * t + chance.about(0.2) * t * (1 - t)
        return np.stack([left + (right - left) * t, top + height * y], 1)

    rise = chance.uniform(0.15, 0.55)
    match chance.choices(range(5), (6, 9, 1, 1.5, 1.5))[0]:
        case 0:
            paths = [across(chance.uniform(0.35, 0.65), chance.uniform(0.35, 0.65))]
        case 1:
            rise *= 1 if chance.of(0.8) else -1
            paths = [across(0.5 + rise, 0.5 - rise)]
        case 2:
            paths = [across(0.5 + rise, 0.5 - rise), across(0.5 - rise, 0.5 + rise)]
        case 3:
            depths = (chance.uniform(0.2, 0.8) for _ in range(chance.randint(2, 4)))
            paths = [across(depth, depth + chance.about(0.12)) for depth in depths]
        case _:
            turns = min(chance.randint(5, 9) + round(3 * (right - left) / height), 100)
            steps, swings = np.linspace(0, 1, turns), np.arange(turns) % 2
            x, y = (steps, swings) if chance.of(0.6) else (swings[:7], np.linspace(0, 1, turns)[:7])
            path = np.stack([left + (right - left) * x, top + height * y], 1)
            paths = [path + 0.1 * height * chance.noise(path.shape)]
    draw_paths(ink, paths, pen * chance.scale(0.85, 1.25))


def scribble(ink: np.ndarray, area: Area, pen: float, chance: Chance) -> None:
    """A signature, a doodle or a blot."""
    left, top, right, bottom = area
    count = chance.randint(9, 16) + 3 * round((right - left) / (bottom - top))
    path = np.array([(chance.random(), chance.random()) for _ in range(count)])
    if chance.of(0.5):
        path[:, 0] = (path[:, 0] + np.linspace(0, 2, count)) / 3
    for _ in range(3):  # Cutting corners rounds them.
        path = np.repeat(path, 2, axis=0)
        path = (path[:-2] + 2 * path[1:-1] + path[2:]) / 4
    size = max(right - left, bottom - top), bottom - top
    path = (path - path.min(0)) / np.ptp(path, axis=0) * size + (left, top)
    draw_paths(ink, [path], pen * (4 if chance.of(0.1) else 1))
