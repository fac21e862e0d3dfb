"""What is on a form before anyone writes: boxes, combs, ruling and security print."""

import cv2
import numpy as np

from demur.fields.synthetic.chance import Chance
from demur.fields.synthetic.glyphs import draw_paths
from demur.fields.synthetic.writing import Area

Segment = tuple[float, float, float, float]


class Stationery:
    """Printed lines, all at one skew, gathered in `ink`."""

    def __init__(self, shape: tuple[int, int], chance: Chance) -> None:
        self.chance, (self.rows, self.columns) = chance, shape
        self.ink = np.zeros(shape, np.uint8)
        skew = chance.about(0.025) * chance.of(0.75)
        rise = skew * min(1, 2.5 * self.rows / self.columns)  # A long line must stay in its crop.
        self._turn = np.array([[1, rise], [-skew + chance.about(0.008), 1]])
        self.pen = chance.choice((1, 1, 1, 2, 2, 3))
        self.dash = chance.choice((2, 3, 5, 8)) if chance.of(0.12) else 0

    def rule(self, *segments: Segment, tone: int = 255, pen: int | None = None) -> None:
        centre = np.array([self.columns, self.rows]) / 2
        lines = (np.reshape(segments, (-1, 2, 2)) - centre) @ self._turn + centre
        if self.dash:
            steps = (max(2, int(np.abs(b - a).max() / (self.dash + 1))) for a, b in lines)
            points = [np.linspace(a, b, n - n % 2) for (a, b), n in zip(lines, steps, strict=True)]
            lines = np.concatenate(points).reshape(-1, 2, 2)
        draw_paths(self.ink, list(lines), pen or self.pen, tone)

    def box(self) -> Area:
        """Any of a cell's sides, near the crop's edges. Returns the room inside."""
        chance, rows, columns = self.chance, self.rows, self.columns
        reach = rows * chance.choice((0.06, 0.12, 0.12, 0.24))
        across = min(reach * chance.uniform(1, 1.8), 0.16 * columns)
        left, right = chance.uniform(-2, across), columns - chance.uniform(-2, across)
        top, bottom = chance.uniform(-2, reach), rows - chance.uniform(-2, reach)
        beyond = rows * chance.choice((0, 0, 0.06, 1))  # The lines of a grid go on.
        sides = [
            (left, top - beyond, left, bottom + beyond),
            (left - beyond, top, right + beyond, top),
            (right, top - beyond, right, bottom + beyond),
            (left - beyond, bottom, right + beyond, bottom),
        ]
        shown, uneven = chance.choice((0.45, 0.7, 1)), chance.of(0.5)
        for index, side in enumerate(sides):
            if chance.of(shown):
                self.rule(side, tone=chance.randint(70, 255) if uneven else 255)
                if chance.of(0.1):  # the next cell's own border
                    x, y = chance.uniform(3, 8) * np.array(
                        [(-1, 0), (0, -1), (1, 0), (0, 1)][index]
                    )
                    self.rule((side[0] + x, side[1] + y, side[2] + x, side[3] + y))
        return left, top, right, bottom

    def underline(self, y: float) -> None:
        ends = (self.chance.uniform(-0.3, 0.12) * self.columns for _ in range(2))
        self.rule((next(ends), y, self.columns - next(ends), y))

    def comb(self, left: float, pitch: float, cells: int, top: float, bottom: float) -> None:
        """A cell for each character: ticks on a base, a ladder, or separate boxes."""
        chance, right = self.chance, left + cells * pitch
        edges = [left + pitch * index for index in range(cells + 1)]
        if (style := chance.random()) < 0.45:
            tick = bottom - (bottom - top) * chance.uniform(0.15, 0.6)
            self.rule((left, bottom, right, bottom), *((x, tick, x, bottom) for x in edges))
        elif style < 0.75:
            rails = ((left, y, right, y) for y in (top, bottom)[chance.of(0.2) :])
            self.rule(*rails, *((x, top, x, bottom) for x in edges))
        else:
            inset = pitch * chance.uniform(0.04, 0.1)
            for a, b in ((x + inset, x + pitch - inset) for x in edges[:-1]):
                self.rule(
                    (a, top, b, top),
                    (b, top, b, bottom),
                    (b, bottom, a, bottom),
                    (a, bottom, a, top),
                )

    def ruling(self) -> None:
        """Lined or squared paper, which the writing ignores."""
        chance, rows, columns = self.chance, self.rows, self.columns
        pitch, tone = rows * chance.scale(0.2, 0.9), chance.randint(30, 130)
        levels = np.arange(-chance.uniform(0, pitch), rows + pitch, pitch)
        segments = [(-9, y, columns + 9, y) for y in levels]
        if chance.of(0.55):
            places = np.arange(-chance.uniform(0, pitch), columns + pitch, pitch)
            segments += [(x, -9, x, rows + 9) for x in places]
        self.rule(*segments, tone=tone, pen=chance.choice((1, 1, 2)))

    def security_print(self) -> None:
        """A cheque's waves and hatching."""
        chance, x = self.chance, np.arange(-4, self.columns + 8, 4)
        for _ in range(chance.randint(1, 2)):
            slope = chance.about(0.6) * chance.of(0.5) * min(1, 3 * self.rows / self.columns)
            wave = chance.uniform(0, 9) * np.sin(x / chance.uniform(4, 22) + chance.uniform(0, 6))
            y = wave + slope * x
            levels = np.arange(-y.max(), self.rows - y.min(), chance.uniform(4, 14))
            paths = [np.stack([x, y + level], 1) for level in levels]
            draw_paths(self.ink, paths, 1, chance.randint(25, 110))

    def streak(self) -> None:
        """Dirt on a feeder's glass, or a fold: a line from one edge to the other."""
        chance = self.chance
        x, y = chance.uniform(0, self.columns), chance.uniform(0, self.rows)
        tone, pen = chance.randint(60, 255), chance.choice((1, 1, 1, 2))
        if chance.of(0.75):
            self.rule((x, -9, x, self.rows + 9), tone=tone, pen=pen)
        else:
            self.rule((-9, y, self.columns + 9, y), tone=tone // 2, pen=1)

    def specks(self) -> None:
        chance = self.chance
        for _ in range(chance.randint(1, 3 + self.columns // 16)):
            centre = chance.randrange(self.columns), chance.randrange(self.rows)
            cv2.circle(
                self.ink, centre, chance.choice((0, 0, 0, 1)), (chance.randint(80, 255),), -1
            )


def ring(ink: np.ndarray, area: Area, pen: float, chance: Chance) -> None:
    """A loop around `area`, as teachers and clerks draw."""
    left, top, right, bottom = area
    tall = (bottom - top) * chance.uniform(0.7, 1.0)
    wide = max((right - left) * chance.uniform(0.68, 0.85), tall * chance.uniform(0.75, 1.05))
    sloppy = chance.of(0.6)
    turn = chance.uniform(0, 6.3) + np.linspace(0, 6.29 + sloppy * chance.uniform(-0.3, 0.8), 36)
    radius = 1 + sloppy * np.linspace(0, chance.about(0.08), len(turn))
    x, y = wide * radius * np.cos(turn), tall * radius * np.sin(turn)
    draw_paths(ink, [np.stack([x + (left + right) / 2, y + (top + bottom) / 2], 1)], pen)
