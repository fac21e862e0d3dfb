"""What is on a form before anyone writes: boxes, combs, ruling and security print."""

import cv2
import numpy as np

from demur.training.synthetic.chance import Chance
from demur.training.synthetic.glyphs import draw_paths
from demur.training.synthetic.writing import Area

Segment = tuple[float, float, float, float]


class Stationery:
    """Printed lines, all at one skew, gathered in `ink`."""

    def __init__(self, shape: tuple[int, int], chance: Chance) -> None:
        self.chance, (self.rows, self.columns) = chance, shape
        self.ink = np.zeros(shape, np.uint8)
        skew = chance.about(0.025) * chance.of(0.75)
        rise = skew * min(1, 2.5 * self.rows / self.columns)  # A long line must stay in its crop.
        self._turn = np.array([[1, rise], [-skew + chance.about(0.008), 1]])
        self.pen = chance.choice((1, 1, 1, 2, 2, 2, 3, 4))
        self.dash = chance.choice((2, 3, 5, 8)) if chance.of(0.12) else 0

    def rule(self, *segments: Segment, tone: int = 255, pen: int | None = None) -> None:
        centre = np.array([self.columns, self.rows]) / 2
        lines = (np.reshape(segments, (-1, 2, 2)) - centre) @ self._turn + centre
        if self.dash:
            steps = np.maximum(1, np.abs(lines[:, 1] - lines[:, 0]).max(1) // (2 * self.dash + 2))
            points = [
                a + (b - a) * (np.arange(2 * n) / (2 * n - 1))[:, None]
                for (a, b), n in zip(lines, steps, strict=True)
            ]
            lines = np.concatenate(points).reshape(-1, 2, 2)
        draw_paths(self.ink, list(lines), pen or self.pen, tone)

    def box(self) -> Area:
        """Any of a cell's sides, near the crop's edges. Returns the room inside."""
        chance, rows, columns = self.chance, self.rows, self.columns
        reach = rows * chance.choice((0.06, 0.12, 0.12, 0.24))
        across = min(reach * chance.uniform(1, 1.8), 0.16 * columns)
        left, right = chance.uniform(-2, across), columns - chance.uniform(-2, across)
        if chance.of(0.15):  # a narrow column, cut loosely
            left, right = (
                end + way * chance.uniform(0, min(0.15 * columns, 0.5 * rows))
                for end, way in ((left, 1), (right, -1))
            )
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

    def dotted(self, y: float) -> None:
        """A line of dots to write on. A poor copy loses some, and runs others together."""
        chance = self.chance
        x = np.arange(chance.uniform(0, 6), self.columns, chance.uniform(3.5, 9))
        y_of = y + (x - self.columns / 2) * self._turn[0, 1]
        weight = chance.uniform(0.6, 3.2) + chance.uniform(0, 1.3) * chance.noise((1, len(x)), 4)[0]
        for left, top, pen in zip(x, y_of, weight, strict=True):
            if pen > 0.7:
                draw_paths(self.ink, [np.array([(left, top), (left + 0.6, top)])], pen)

    def comb(self, left: float, pitch: float, cells: int, top: float, bottom: float) -> float:
        """A cell for each character: ticks on a base, a ladder, or separate boxes.

        Returns the width of a cell's inside.
        """
        chance, right = self.chance, left + cells * pitch
        edges = [left + pitch * index for index in range(cells + 1)]
        inset = 0.0
        if (style := chance.random()) < 0.25:
            tick = bottom - (bottom - top) * chance.uniform(0.15, 0.6)
            self.rule((left, bottom, right, bottom), *((x, tick, x, bottom) for x in edges))
        elif style < 0.55:
            rails = ((left, y, right, y) for y in (top, bottom)[chance.of(0.2) :])
            self.rule(*rails, *((x, top, x, bottom) for x in edges))
        else:
            inset = pitch * chance.uniform(0.03, 0.12)
            for a, b in ((x + inset, x + pitch - inset) for x in edges[:-1]):
                self.rule(
                    (a, top, b, top),
                    (b, top, b, bottom),
                    (b, bottom, a, bottom),
                    (a, bottom, a, top),
                )
        if style > 0.25 and chance.of(0.3):
            self._guides(edges, pitch, top, bottom)
        if chance.of(0.3):  # the frame around the whole comb, or the next one's
            self.rule((-9, y := top - chance.uniform(3, 12), self.columns + 9, y))
        if chance.of(0.15):  # bubbles to fill in below
            radius = round(pitch * chance.uniform(0.15, 0.3))
            y = max(bottom + chance.uniform(3, 9), self.rows - 8) + radius
            for x in edges[:-1]:
                filled = -1 if chance.of(0.3) else 1
                cv2.circle(self.ink, (round(x + pitch / 2), round(y)), radius, (255,), filled)
        return pitch - 2 * inset

    def _guides(self, edges: list[float], pitch: float, top: float, bottom: float) -> None:
        """A faint, dotted figure of eight in each cell, for square digits to follow."""
        chance = self.chance
        half, margin = (
            pitch * chance.uniform(0.15, 0.24),
            (bottom - top) * chance.uniform(0.14, 0.24),
        )
        top, bottom, segments = top + margin, bottom - margin, list[Segment]()
        for x in (edge + pitch / 2 for edge in edges[:-1]):
            segments += [(x - half, y, x + half, y) for y in (top, (top + bottom) / 2, bottom)]
            segments += [(side, top, side, bottom) for side in (x - half, x + half)]
        dash, self.dash = self.dash, 1
        self.rule(*segments, tone=chance.randint(35, 110), pen=1)
        self.dash = dash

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
            draw_paths(self.ink, paths, chance.choice((1, 1, 2, 3)), chance.randint(25, 110))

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
