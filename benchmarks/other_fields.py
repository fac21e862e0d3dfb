"""Fields that are put together from scanned digits by other means than the synthetic forms."""

import random
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from non_digits import FACES
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps

from demur.data.printed import load_font

WORDS = "Smith", "N/A", "London", "twelve", "see note", "A12", "SW1A 2AA", "45 kg", "nil", "7b3X"
Field = tuple[Image.Image, str]
ROWS = 84

NUMBERS = "postcode", "sixteen_digits", "cheque", "small", "marker", "printed", "pad"
NUMBERS += "coloured", "pencil", "comb_cut_outside", "comb_cut_inside", "empty_cell"
OTHER_MARKS = "slash", "colon", "brackets", "sign", "crosses", "unit", "far_apart", "raised_cents"
NO_NUMBERS = "word", "struck", "two_lines", "page", "sideways"


def _ring(x: float, y: float, radius: float) -> list[float]:
    turns = np.linspace(-1, 5.4, 14)
    return np.stack([x + radius * np.cos(turns), y + radius * np.sin(turns)], 1).ravel().tolist()


# Strokes through x, y, x, y..., in a digit's heights from its top.
MARKS = {
    ".": [(0, 0.92, 0.02, 1)],
    ",": [(0.08, 0.9, 0.07, 1.03, 0, 1.17)],
    ":": [(0, 0.3, 0.02, 0.38), (0, 0.76, 0.02, 0.84)],
    "/": [(0.45, -0.08, 0.2, 0.55, 0, 1.1)],
    "-": [(0, 0.53, 0.38, 0.5)],
    "+": [(0, 0.52, 0.5, 0.5), (0.25, 0.25, 0.25, 0.78)],
    "(": [(0.25, -0.1, 0.07, 0.15, 0, 0.5, 0.06, 0.85, 0.25, 1.1)],
    ")": [(0, -0.1, 0.18, 0.15, 0.25, 0.5, 0.19, 0.85, 0, 1.1)],
    "<": [(0.5, 0.22, 0, 0.52, 0.5, 0.8)],
    ">": [(0, 0.22, 0.5, 0.52, 0, 0.8)],
    "%": [_ring(0.12, 0.22, 0.12), (0.62, 0, 0.08, 1), _ring(0.58, 0.8, 0.12)],
    "x": [(0, 0.05, 0.6, 0.95), (0.6, 0.05, 0, 0.95)],
    "g": [_ring(0.2, 0.66, 0.2), (0.4, 0.48, 0.4, 1.05, 0.3, 1.18, 0.12, 1.19, 0.02, 1.08)],
    "k": [(0, 0, 0, 1), (0.35, 0.42, 0.02, 0.72, 0.4, 1)],
    "m": [(0, 1, 0, 0.5, 0.2, 0.45, 0.3, 0.55, 0.3, 1), (0.3, 0.55, 0.5, 0.45, 0.6, 0.55, 0.6, 1)],
}


class OtherFields:
    """`folder` has a subfolder of scans for each digit."""

    def __init__(self, folder: Path, seed: int = 0) -> None:
        self.files = {digit: sorted((folder / digit).iterdir()) for digit in "0123456789"}
        self.rng, self.seed = random.Random(), seed

    def made(self, count: int, *kinds: str) -> dict[str, list[Field]]:
        """So many fields of each kind. Each kind has a seed of its own."""
        made = {}
        for kind in kinds:
            self.rng.seed(f"{self.seed} {kind}")
            made[kind] = [getattr(self, kind)() for _ in range(count)]
        return made

    def _digits(self, low: int, high: int) -> str:
        return "".join(self.rng.choices("0123456789", k=self.rng.randint(low, high)))

    def _digit(self, digit: str, size: int) -> Image.Image:
        scan = ImageOps.autocontrast(Image.open(self.rng.choice(self.files[digit])).convert("L"))
        scan = ImageOps.crop(scan, 2)
        scan = scan.crop(scan.point(lambda tone: 255 * (tone < 150)).getbbox())
        return scan.resize((max(2, scan.width * size // scan.height), size))

    def _mark(self, mark: str, size: int) -> Image.Image:
        """As high as the line, drawn four times as large and then shrunk."""
        rng, unit = self.rng, 4 * size
        across, lean = unit * rng.uniform(0.8, 1.25), unit * rng.uniform(-0.03, 0.15)
        image, tone = Image.new("L", (3 * unit, 4 * ROWS), 255), rng.randint(20, 80)
        for stroke in MARKS[mark]:
            points = [
                (
                    unit + x * across + lean * (0.5 - y) + rng.gauss(0, 0.012 * unit),
                    2 * ROWS + (y - 0.5) * unit + rng.gauss(0, 0.012 * unit),
                )
                for x, y in zip(stroke[::2], stroke[1::2], strict=True)
            ]
            pen = rng.randint(13, 18) if mark in ".:" else rng.randint(8, 13)
            ImageDraw.Draw(image).line(points, tone, pen, "curve")
        left, _, right, _ = ImageOps.invert(image).getbbox()
        return image.crop((left - 8, 0, right + 8, 4 * ROWS)).reduce(4)

    def _written(self, text: str) -> Image.Image:
        """A space is a wide gap, and what follows ^ is raised."""
        rng, line = self.rng, Image.new("L", (200 * len(text) + 60, ROWS), 255)
        x, size = rng.randint(12, 30), rng.randint(40, 60)
        height, top = size, (ROWS - size) // 2
        for character in text:
            if character == " ":
                x += round(size * rng.uniform(2, 3.2))
            elif character == "^":
                height, top = round(size * rng.uniform(0.45, 0.62)), top - rng.randint(0, 7)
            else:
                layer = Image.new("L", line.size, 255)
                if character.isdigit():
                    layer.paste(
                        drawn := self._digit(character, height), (x, top + rng.randint(-3, 3))
                    )
                else:
                    layer.paste(drawn := self._mark(character, size), (x, 0))
                line, x = ImageChops.darker(line, layer), x + drawn.width + rng.randint(1, 12)
        return line.crop((0, 0, x + rng.randint(10, 50), ROWS))

    def _typed(self, text: str) -> Image.Image:
        font = load_font(self.rng.choice(FACES), self.rng.randint(30, 52))
        line = Image.new("L", (int(font.getlength(text)) + 40, 64), 250)
        ImageDraw.Draw(line).text((20, 32), text, 20, font, anchor="lm")
        return line

    def _boxed(self, image: Image.Image) -> Image.Image:
        rng = self.rng
        corners = 3, 3, image.width - 4, image.height - 4
        ImageDraw.Draw(image).rectangle(
            corners, outline=rng.randint(0, 150), width=rng.randint(1, 3)
        )
        return image.rotate(rng.uniform(-1, 1), Image.Resampling.BILINEAR, fillcolor=255)

    def postcode(self) -> Field:
        return self._boxed(self._written(text := self._digits(5, 5))), text

    def sixteen_digits(self) -> Field:
        return self._written(text := self._digits(16, 16)), text

    def cheque(self) -> Field:
        image = self._written(text := f"{self._digits(1, 5)}.{self._digits(2, 2)}")
        y, x = np.indices(image.size[::-1])
        waves = np.sin(y / self.rng.uniform(1.2, 3) + 3 * np.sin(x / self.rng.uniform(9, 30)))
        return self._boxed(
            Image.fromarray((np.asarray(image) * (0.8 + 0.1 * waves)).astype("B"))
        ), text

    def small(self) -> Field:
        image = self._written(text := self._digits(1, 6))
        return image.resize((image.width * 16 // 84, 16), Image.Resampling.LANCZOS), text

    def marker(self) -> Field:
        image = self._written(text := self._digits(1, 4)).filter(ImageFilter.MinFilter(5))
        return ImageOps.invert(image), text

    def printed(self) -> Field:
        text = self.rng.choice(("", "-")) + self._digits(1, 7) + self.rng.choice(("", ".50"))
        return self._typed(text), text

    def empty_cell(self) -> Field:
        paper = Image.new("L", (self.rng.randint(70, 400), 84), self.rng.randint(170, 255))
        grain = np.random.default_rng(self.rng.randrange(2**32)).normal(0, 4, paper.size[::-1])
        return Image.fromarray(np.clip(self._boxed(paper) + grain, 0, 255).astype("B")), ""

    def word(self) -> Field:
        return self._typed(self.rng.choice(WORDS)), "?"

    def struck(self) -> Field:
        image, rng = self._written(self._digits(1, 6)), self.rng
        left, _, right, _ = image.point(lambda tone: 255 * (tone < 150)).getbbox()
        for _ in range(rng.randint(1, 2)):
            ends = left - 9, rng.randint(34, 58), right + 9, rng.randint(26, 50)
            ImageDraw.Draw(image).line(ends, rng.randint(0, 90), rng.randint(2, 4))
        return image, "?"

    def two_lines(self) -> Field:
        lines = [self._written(self._digits(1, 5)) for _ in range(2)]
        image = Image.new("L", (max(line.width for line in lines), 2 * 84), 255)
        for index, line in enumerate(lines):
            image.paste(line, (0, 84 * index))
        return image, "?"

    def page(self) -> Field:
        image, rng = Image.new("L", (850, 1100), 255), self.rng
        for top in rng.sample(range(20, 1000, 90), rng.randint(2, 10)):
            line = self._written(self._digits(2, 7)) if rng.random() < 0.7 else self.word()[0]
            image.paste(line, (rng.randint(0, 400), top))
        return image, "?"

    def pad(self) -> Field:
        """Small writing anywhere on a large ground."""
        rng, line = self.rng, self._written(text := self._digits(1, 5))
        image = Image.new("L", (line.width + rng.randint(100, 600), rng.randint(200, 460)), 255)
        spare = image.width - line.width, image.height - ROWS
        image.paste(line, tuple(rng.randint(0, one) for one in spare))
        return image, text

    def coloured(self) -> Field:
        """Ink and paper that are equally dark in grey."""
        line = self._written(text := self._digits(1, 4))
        ink, paper = self.rng.sample(((230, 70, 70), (40, 170, 60), (70, 120, 240)), 2)
        return ImageOps.colorize(line, ink, paper, whitepoint=235), text

    def pencil(self) -> Field:
        """In a black frame."""
        depth, line = self.rng.uniform(0.18, 0.4), self._written(text := self._digits(1, 3))
        image = ImageOps.expand(line.point(lambda tone: 255 - depth * (255 - tone)), 6, 255)
        ImageDraw.Draw(image).rectangle((2, 2, image.width - 3, image.height - 3), None, 0, 4)
        return image, text

    def _comb(self, margin: int) -> Field:
        rng, text, pitch = self.rng, self._digits(6, 6), self.rng.randint(54, 70)
        image = Image.new("L", (6 * pitch + 40, 116), 255)
        for index, digit in enumerate(text):
            drawn, left = self._digit(digit, rng.randint(42, 56)), 20 + index * pitch
            drawn = drawn.resize((min(drawn.width, pitch - 14), drawn.height))
            place = left + (pitch - drawn.width) // 2, 58 - drawn.height // 2
            image.paste(drawn, tuple(one + rng.randint(-3, 3) for one in place))
            ImageDraw.Draw(image).rectangle((left - 1, 19, left + pitch, 96), None, 30, 2)
        return ImageOps.crop(image, 20 - margin), text

    def comb_cut_outside(self) -> Field:
        return self._comb(4)

    def comb_cut_inside(self) -> Field:
        return self._comb(-4)

    def date(self) -> Field:
        rng, day = self.rng, date(2000, 1, 1) + timedelta(self.rng.randrange(11000))
        width = rng.choice((1, 2))
        parts = (
            f"{day.day:0{width}}",
            f"{day.month:0{width}}",
            day.strftime(rng.choice(("%y", "%Y"))),
        )
        return self._written(rng.choice("//.-").join(parts)), day.isoformat()

    def time(self) -> Field:
        hours, minutes = self.rng.randrange(24), self.rng.randrange(60)
        text = f"{hours:0{self.rng.choice((1, 2))}}{self.rng.choice(':::.')}{minutes:02}"
        return self._written(text), f"{hours:02}:{minutes:02}"

    def _marked(self, *forms: str) -> Field:
        return self._written(
            self.rng.choice(forms).format(self._digits(1, 3), self._digits(2, 2))
        ), "?"

    def slash(self) -> Field:
        return self._marked("{}/{}", "{0}/{1}/{1}")

    def colon(self) -> Field:
        return self._marked("{}:{}")

    def brackets(self) -> Field:
        return self._marked("({})")

    def sign(self) -> Field:
        return self._marked("<{}", ">{}", "{}+", "{}%", "{}-{}")

    def crosses(self) -> Field:
        return self._marked("x{}", "xx{}")

    def unit(self) -> Field:
        return self._marked("{}g", "{}kg", "{}m")

    def far_apart(self) -> Field:
        return self._marked("{} {}")

    def raised_cents(self) -> Field:
        whole, cents = self._digits(1, 3), self._digits(2, 2)
        return self._written(f"{whole}^{cents}"), f"{whole}.{cents}"

    def sideways(self) -> Field:
        line = self._written(text := self._digits(2, 4))
        return line.rotate(self.rng.choice((90, 270)), expand=True), text
