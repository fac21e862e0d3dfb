"""A line of characters in one hand, set into a field."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from demur.fields.text import RAISED
from demur.training.synthetic.chance import Chance
from demur.training.synthetic.contents import CROSS, FAR
from demur.training.synthetic.glyphs import DrawnHand, Font, Glyph, Hand, SampledHand, draw_paths

Area = tuple[float, float, float, float]  # left, top, right, bottom, in pixels


@dataclass
class Hands:
    """Everything that can write."""

    sampled: Sequence[tuple[SampledHand, float]]  # each with its weight against drawn strokes' 1
    scripts: Sequence[Font]
    typefaces: Sequence[Font]


class Writer:
    """A hand or a typeface, with the slant, spacing and untidiness that it keeps for a field.

    Its `style` is `printed`, `usual`, `cursive`, or `old` or `square` as in strokes.yaml.
    """

    def __init__(self, hands: Hands, chance: Chance, style: str) -> None:
        self.chance, self.drawn, self.printed = chance, DrawnHand(chance, style), style == "printed"
        self.font = chance.choice(hands.typefaces if self.printed else hands.scripts)
        self.draws_letters = not self.printed and chance.of(0.5)
        self.draws_marks = not self.printed and chance.of(0.8)
        self.digits: list[Hand] = [self.font]
        self.slant, self.mess, self.gap = 0.0, 0.0, chance.uniform(0.05, 0.3)
        self.stretch = chance.scale(0.8, 1.15)
        if not self.printed:
            drawn = {"old": 2.6, "square": 30}.get(style, 1)
            self.digits = [self._hand(hands, drawn) for _ in range(1 + chance.of(0.3))]
            self.slant = 0.14 + chance.about(0.17)
            self.mess = chance.uniform(0.3, 1.3)
            self.gap = chance.triangular(-0.05, 0.45, 0.13) + chance.of(0.1) * chance.random() / 2
            self.stretch = chance.scale(0.66, 1.35)
        if style == "old":
            self.slant, self.stretch = 0.34 + chance.about(0.17), chance.scale(0.62, 1.2)
        elif style == "square":
            self.slant, self.mess = 0.03 + chance.about(0.06), 0.6 * self.mess
            self.stretch = chance.scale(0.8, 1.5)
        elif style == "cursive":
            self.slant, self.gap = 0.25 + chance.about(0.2), chance.uniform(-0.1, 0.2)
        self.hangs = style in ("old", "cursive") and chance.of(0.35)  # as in old-style figures
        self.taps = not self.printed and chance.of(0.68)  # makes a point with the lightest touch
        self.joins = style == "cursive" or (style in ("usual", "old") and chance.of(0.08))

    def _hand(self, hands: Hands, drawn: float) -> Hand:
        weights = [*(weight for _, weight in hands.sampled), drawn, 0.12]
        index = self.chance.choices(range(len(weights)), weights)[0]
        if index < len(hands.sampled):
            return hands.sampled[index][0].writer(self.chance)
        return self.drawn if index == len(hands.sampled) else self.font

    def glyph(self, character: str) -> Glyph:
        chance = self.chance
        if character == " ":
            return Glyph(chance.uniform(0.15, 0.45))
        if character == FAR:
            return Glyph(chance.uniform(1.7, 3.2) / self.stretch)
        if character.isdigit():
            return chance.choice(self.digits)(character, chance)
        if character == CROSS and not self.draws_marks:
            return self.font(chance.choice("XXx"), chance)
        if character.isalpha():
            drawn = self.draws_letters and DrawnHand.knows(character)
        else:
            drawn = self.draws_marks or character in "€✓" or (character in ".,_" and self.mess > 0)
        return (self.drawn if drawn else self.font)(character, chance)

    def line(self, text: str) -> "Line":
        chance, mess, x = self.chance, self.mess, 0.0
        whole, _, cents = text.partition(RAISED)
        cents_size, cents_top = chance.uniform(0.42, 0.68), chance.uniform(-0.22, 0.04)
        shrinking = chance.uniform(0, 0.3) * mess * chance.of(0.3)  # as the writer runs out of room
        small_zeros = chance.uniform(0.55, 0.9) if mess and chance.of(0.25) else 1
        placed = []
        for index, character in enumerate(whole + cents):
            glyph, is_mark = self.glyph(character), character in ".,:"
            size = (1 + chance.about(0.085 * mess)) * (1 - shrinking * index / len(text))
            size *= small_zeros if character == "0" and len(text) > 1 else 1
            size *= chance.uniform(0.68, 1) if mess and chance.of(0.06) else 1
            size = 1 if is_mark else max(size, 1) if character in "/()" else size
            y = (1 - size) * chance.uniform(0.35, 1) + chance.about(0.045 * mess)
            if index >= len(whole):
                size, y = cents_size * (1 + chance.about(0.04)), cents_top + chance.about(0.02)
            elif self.hangs and character in "345679":
                size *= (longer := chance.uniform(1, 1.3))
                y -= (longer - 1) * (1 if character == "6" else 0.15)
            across = size * self.stretch * (1 + chance.about(0.1 * mess))
            across = min(across, 1.15 / max(glyph.width, 0.1)) if character.isdigit() else across
            lean, tilt = self.slant + chance.about(0.07 * mess), chance.about(0.06 * mess)
            # A mark or a bare 1 that touched its neighbour would vanish into it.
            narrow = max(0.0, chance.uniform(0.12, 0.24) - self.gap) * (
                is_mark or glyph.width < 0.25
            )
            if character == "-" and index == 0:  # Touching a 1, it would be that 1's upstroke.
                narrow = max(0.0, 0.14 - self.gap)
            elif character == "." and self.taps and chance.of(0.65):
                narrow += chance.uniform(-0.05, 0.14)
            elif character in ".," and mess and chance.of(0.4):  # squeezed in, or set well apart
                squeezed = self.gap > 0.04 and chance.of(0.6)
                tight = -0.6 * self.gap if character == "," else 0.4 * narrow
                narrow = tight if squeezed else narrow + chance.uniform(0, 0.4)
                y -= (not squeezed) * chance.of(0.4) * chance.uniform(0, 0.35)
            elif character == "/" and mess:  # It leans over its neighbours' corners.
                narrow, lean = -chance.uniform(0, 0.12), lean * chance.uniform(0.6, 1)
            x += narrow + (character == "1" and glyph.width > 0.4) * min(
                0, chance.about(0.08 * mess)
            )
            matrix = [[across, -lean * size, x + lean * (0.5 - y)], [tilt, size, y]]
            placed.append((character, glyph, np.array(matrix)))
            gap = max(self.gap + chance.about(0.055 * mess), -0.1 if self.joins else -0.06)
            if mess and chance.of(0.07):  # or a wide gap alone would be read as a mark
                gap += chance.uniform(0.1, 0.45)
            gap = min(gap, 0.25 if " " in text[index : index + 2] else 0.95)
            gap *= size if index >= len(whole) else 1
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

    def spread(self, cell: Area, pitch: float, top: float, height: float) -> Area:
        """Put one character in each cell of a comb, starting in `cell`."""
        chance, mess = self.writer.chance, self.writer.mess
        fills = chance.of(0.4)  # draws a cross from corner to corner
        for index, (character, glyph, matrix) in enumerate(self.placed):
            middle = matrix[0] @ (glyph.width / 2, 0.5, 1)
            across = min(height, 0.9 * pitch / max(glyph.width * matrix[0, 0], 0.1))
            matrix = matrix * [[across], [height]]
            centre = (cell[0] + cell[2]) / 2 + pitch * index
            matrix[:, 2] += centre + pitch * chance.about(0.07 * mess) - middle * across, top
            if character == CROSS and fills and glyph.paths:
                wide, tall = (chance.uniform(0.85, 1.05) * (cell[i + 2] - cell[i]) for i in (0, 1))
                corner = centre - wide / 2, (cell[1] + cell[3] - tall) / 2
                matrix = np.array([[wide / glyph.width, 0, corner[0]], [0, tall, corner[1]]])
            self.placed[index] = character, glyph, matrix
        return cell[0], top, cell[0] + pitch * len(self.placed), top + height

    def draw(self, ink: np.ndarray, pen: float) -> None:
        chance, mess = self.writer.chance, self.writer.mess
        for character, glyph, matrix in self.placed:
            tone = round(255 - min(abs(chance.about(30 * mess)), 90))
            if character == "." and self.writer.taps:
                tone = chance.randint(105, 255)
                glyph.draw(ink, matrix, max(0.7 * pen, chance.choice((1, 1, 2))), tone)
            elif character in ".:":  # The pen rests on it, which leaves more ink.
                glyph.draw(ink, matrix, max(pen, 2) + chance.choice((0, 0, 1, 2)))
            else:
                glyph.draw(ink, matrix, pen, tone)
            if mess and chance.of(0.012):  # gone over a second time
                glyph.draw(ink, matrix + chance.noise((2, 3)) * (1.2, 1.2, 1), pen + chance.of(0.5))
        if self.writer.joins:
            self._join(ink, pen)

    def overwrite(self, ink: np.ndarray, pen: float) -> None:
        """Write another digit over one of them, as people correct themselves."""
        chance = self.writer.chance
        digit, glyph, matrix = chance.choice([one for one in self.placed if one[0].isdigit()])
        # A bare 1 would hide in the other digit, and leave nothing to see.
        other = self.writer.glyph(chance.choice([one for one in "023456789" if one != digit]))
        matrix = matrix.copy()
        matrix[0, 2] += matrix[0, 0] * (glyph.width - other.width) / 2
        for _ in range(chance.choice((1, 1, 2))):
            other.draw(ink, matrix + chance.noise((2, 3)) * 1.2, pen + chance.of(0.5))

    def _join(self, ink: np.ndarray, pen: float) -> None:
        """The pen drags from one character to the next, and zeros are linked along their tops."""
        chance = self.writer.chance
        for (a, first, here), (b, second, there) in pairwise(self.placed):
            if b == "0" and a in "05" and chance.of(0.8):
                start, end = (0.7 * first.width, 0.06), (0.5 * second.width, 0.02)
            elif first.paths and second.paths and (a + b).isalnum() and chance.of(0.6):
                start, end = first.paths[-1][-1], second.paths[0][0]
                if start[0] < 0.5 * first.width:
                    continue
            else:
                continue
            ends = here @ (*start, 1), there @ (*end, 1)
            sag = (
                chance.uniform(0, 0.14) * here[1, 1] * np.array([[0, 0, 0, 0, 0], [0, 3, 4, 3, 0]])
            )
            link = np.zeros_like(ink)
            draw_paths(link, [np.linspace(*ends, 5) + sag.T / 4], pen - chance.of(0.5))
            np.maximum(ink, (link * chance.uniform(0.4, 1)).astype(np.uint8), out=ink)
