"""Pages with ruled tables of many styles, as scans and photos, whose true cells are known."""

from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

STYLES = ["solid", "thin", "double", "dotted", "dashed", "broken", "wobbly"]
WORDS = ["Name", "Total", "Weight", "Station", "Hill Mill", "Remarks", "Litres", "Ellen", "Date"]


@dataclass
class Drawn:
    xs: np.ndarray
    ys: np.ndarray
    texts: dict = field(default_factory=dict)  # by (row, column), from 1


class Page:
    def __init__(self, seed=0, size=(1240, 1754)):
        self.chance = np.random.default_rng(seed)
        self.image = Image.new("L", size, 250)
        self.pen = ImageDraw.Draw(self.image)
        self.tables = []

    def write(self, text, x, y, size, anchor="mm", tone=40):
        self.pen.text((x, y), text, tone, ImageFont.load_default(size), anchor, spacing=1)

    def paragraph(self, top, lines):
        for line in range(lines):
            self.write(" ".join(self.chance.choice(WORDS, 14)), 90, top + 26 * line, 20, "lm")

    def line(self, start, stop, style):
        start, stop = np.array(start, float), np.array(stop, float)
        length = np.linalg.norm(stop - start)
        way = (stop - start) / length
        if style == "wobbly":
            along = np.linspace(-6, length + 6, 30)[:, None]
            waves = 3 * np.sin(along / self.chance.uniform(60, 150) + self.chance.uniform(0, 6))
            self.pen.line((start + along * way + waves * way[::-1]).ravel().tolist(), 50, 2)
            return
        at = 0
        while at < length:
            drawn, gap = {
                "dotted": (1, 6),
                "dashed": (8, 7),
                "broken": (self.chance.uniform(15, 140), self.chance.uniform(3, 22)),
            }.get(style, (length, 1))
            for side in (-2.5, 2.5) if style == "double" else (0,):
                ends = [
                    start + one * way + side * way[::-1] for one in (at, min(at + drawn, length))
                ]
                thin = style in ("thin", "double")
                self.pen.line(np.ravel(ends).tolist(), 150 if style == "thin" else 40, 2 - thin)
            at += drawn + gap

    def table(
        self,
        left=120,
        top=200,
        rows=8,
        widths=(220, 130, 130, 170),
        height=52,
        across="solid",
        down="solid",
        border="solid",
        heading=None,
        filled=0.85,
        ones=False,
        lost=(),
    ):
        """`heading` is plain, wrapped, shaded, dark or merged. `lost` rules are left out."""
        xs = left + np.r_[0, np.cumsum(widths)]
        heights = [height * (1.4 if heading == "wrapped" else 1)] + [height] * (rows - 1)
        ys, size = top + np.r_[0, np.cumsum(heights)], min(int(height * 0.55), 34)
        drawn, is_merged = Drawn(xs, ys), heading == "merged"
        if heading in ("shaded", "dark"):
            self.pen.rectangle([xs[0], ys[0], xs[-1], ys[1]], 205 if heading == "shaded" else 40)
        for index, y in enumerate(ys):
            style = border if index in (0, rows) else across
            if style and index not in lost:
                self.line((xs[int(is_merged and index == 1)], y), (xs[-1], y), style)
        for index, x in enumerate(xs):
            if style := border if index in (0, len(widths)) else down:
                self.line((x, ys[int(is_merged and index == 2)]), (x, ys[-1]), style)
        for row, (upper, lower) in enumerate(pairwise(ys), 1):
            for column, (start, stop) in enumerate(pairwise(xs), 1):
                x, y = (start + stop) / 2, (upper + lower) / 2
                fits = int(min(size, (stop - start) / 4.6))
                if heading and row == 1:
                    word = {"wrapped": "Total\nWeight"}.get(heading, WORDS[column % 4])
                    if is_merged and column <= 3:
                        places = (x, lower), (stop, y), None
                        if place := places[column - 1]:
                            self.write(("Name", "Temperature")[column - 1], *place, fits)
                    else:
                        self.write(word, x, y, fits, tone=250 if heading == "dark" else 40)
                elif ones and column == 2:
                    drawn.texts[row, column] = "1"
                    self.pen.line([x, y - 0.3 * height, x, y + 0.3 * height], 40, 3)
                elif self.chance.random() < filled and not (is_merged and (row, column) == (2, 1)):
                    digits = min(int((stop - start) / size / 0.8), 4)
                    text = str(self.chance.integers(2, 10 ** self.chance.integers(1, digits + 1)))
                    drawn.texts[row, column] = text
                    self.write(text, *self.chance.normal((x, y), height / 25), size)
        self.tables.append(drawn)
        return self

    def scan(self):
        return Taken(np.array(self.image), self.tables, lambda points: points)

    def photo(self, turn=0.0, scale=1.0):
        """Bent, at a slant, on a desk, unevenly lit and a little blurred."""
        chance, (width, height) = self.chance, self.image.size
        flat = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
        seen = (flat + chance.uniform(-70, 70, (4, 2))) @ cv2.getRotationMatrix2D(
            (0, 0), -turn, scale
        )[:, :2].T
        seen += 40 - seen.min(0)
        back = cv2.getPerspectiveTransform(seen.astype(np.float32), flat)
        depth, phase = chance.uniform(10, 28), chance.uniform(0, 6)

        def to_flat(points):
            x, y = cv2.perspectiveTransform(points.reshape(1, -1, 2).astype(np.float32), back)[0].T
            bent = x + 8 * np.sin(y / 400 + phase), y + depth * np.sin(x / 260 + phase) * y / height
            return np.stack(bent, -1).reshape(points.shape).astype(np.float32)

        x, y = np.meshgrid(*(np.arange(int(one) + 40, dtype=np.float32) for one in seen.max(0)))
        source = cv2.GaussianBlur(np.array(self.image), (0, 0), 0.55 / min(scale, 1))
        pixels = cv2.remap(source, to_flat(np.stack([x, y], -1)), None, 1, borderValue=90)
        shadow = 0.8 - 0.17 * np.tanh((x + 0.5 * y - chance.uniform(0.3, 1) * x.max()) / 25)
        noise = 3 * chance.standard_normal(pixels.shape, np.float32)
        return Taken(
            np.clip(pixels * shadow + noise, 0, 255).astype(np.uint8), self.tables, to_flat
        )


@dataclass
class Taken:
    pixels: np.ndarray
    tables: list
    to_flat: object

    def matches(self, found, drawn):
        """Whether a table has the true size, and each of its plain cells lies in the true one."""
        if (found.rows, found.columns) != (len(drawn.ys) - 1, len(drawn.xs) - 1):
            return False
        plain = [cell for cell in found.cells if not cell.objection]
        x, y = self.to_flat(np.array([cell.corners.mean(0) for cell in plain])).T
        places = zip(np.searchsorted(drawn.ys, y), np.searchsorted(drawn.xs, x), strict=True)
        return list(places) == [(cell.row, cell.column) for cell in plain]


def any_page(seed):
    """One or two tables of any style, among text, as a scan or a photo."""
    page = Page(seed)
    chance, top = page.chance, 200
    page.paragraph(70, 4)
    for room in [1400] if chance.random() < 0.7 else [620, 620]:
        height, columns = chance.integers(30, 90), chance.integers(3, 11)
        widths = chance.uniform(1, 2.2, columns)
        style = chance.choice(STYLES)
        page.table(
            top=top,
            rows=chance.integers(4, room // height),
            widths=widths / widths.sum() * min(1000, 200 * columns),
            height=height,
            across=style,
            down=chance.choice([style, "solid"]),
            border=chance.choice(np.array([style, "solid", "double", None], object)),
            heading=chance.choice(np.array([None, "plain", "wrapped", "shaded", "dark", "merged"])),
            filled=chance.choice([0.2, 0.9, 1]),
            ones=chance.random() < 0.2,
        )
        top = page.tables[-1].ys[-1] + chance.integers(60, 130)
    page.paragraph(top, 2)
    if chance.random() < 0.35:
        return page.scan()
    return page.photo(chance.uniform(-25, 25), chance.uniform(0.65, 1.2))
