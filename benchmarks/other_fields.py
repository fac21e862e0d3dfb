"""Fields that are put together from scanned digits by other means than the synthetic forms."""

import random
from collections.abc import Callable
from pathlib import Path

import numpy as np
from non_digits import FACES, non_digits
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps

from demur.data.printed import load_font

WORDS = "Smith", "N/A", "London", "twelve", "see note", "A12", "SW1A 2AA", "45 kg", "nil", "7b3X"
Field = tuple[Image.Image, str]


class OtherFields:
    """`folder` has a subfolder of scans for each digit."""

    def __init__(self, folder: Path, seed: int = 0) -> None:
        self.files = {digit: sorted((folder / digit).iterdir()) for digit in "0123456789"}
        self.rng = random.Random(seed)

    def kinds(self, count: int) -> dict[str, list[Field]]:
        makers: list[Callable[[], Field]] = [
            *(self.postcode, self.sixteen_digits, self.cheque, self.small, self.marker),
            *(self.printed, self.empty_cell, self.word, self.struck, self.two_lines, self.page),
        ]
        made = {make.__name__.replace("_", " "): [make() for _ in range(count)] for make in makers}
        for kind, images in non_digits(count, seed=0).items():
            made[kind] = [(Image.fromarray(image), "?") for image in images]
        return made

    def _digits(self, low: int, high: int) -> str:
        return "".join(self.rng.choices("0123456789", k=self.rng.randint(low, high)))

    def _written(self, text: str) -> Image.Image:
        rng, line = self.rng, Image.new("L", (90 * len(text) + 60, 84), 255)
        x, size = rng.randint(12, 30), rng.randint(40, 60)
        for character in text:
            if character == ".":
                y = 42 + size // 2
                ImageDraw.Draw(line).line((x + 7, y - 4, x + 5, y + rng.choice((0, 10))), 70, 4)
                x += 17
                continue
            scan = ImageOps.autocontrast(Image.open(rng.choice(self.files[character])).convert("L"))
            scan = ImageOps.crop(scan, 2)
            scan = scan.crop(scan.point(lambda tone: 255 * (tone < 150)).getbbox())
            scan = scan.resize((max(2, scan.width * size // scan.height), size))
            layer = Image.new("L", line.size, 255)
            layer.paste(scan, (x, 42 - size // 2 + rng.randint(-3, 3)))
            line, x = ImageChops.darker(line, layer), x + scan.width + rng.randint(1, 12)
        return line.crop((0, 0, x + rng.randint(10, 50), 84))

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
        for top in rng.sample(range(20, 1000, 90), rng.randint(1, 10)):
            line = self._written(self._digits(2, 7)) if rng.random() < 0.7 else self.word()[0]
            image.paste(line, (rng.randint(0, 400), top))
        return image, "?"
