"""Whole synthetic fields: numbers, empty ones, and those that must be refused."""

import cv2
import numpy as np

from demur.fields.strips import HEIGHT
from demur.fields.synthetic import contents
from demur.fields.synthetic.capture import capture
from demur.fields.synthetic.chance import Chance
from demur.fields.synthetic.stationery import Stationery, ring
from demur.fields.synthetic.writing import Area, Hands, Writer, scribble, strike
from demur.fields.text import UNREADABLE

_ZOOM = 2  # Fields are drawn at twice a strip's size.
_ROWS = _ZOOM * HEIGHT
_LONGEST = 16
KINDS = {"number": 75, "empty": 8, "letters": 7, "struck": 5.5, "lines": 3, "scribble": 1.5}
_CAPTIONS = "Amount", "No.", "Total", "Date", "ZIP code", "Qty", "Weight (kg)", "Account", "Ref"


def synthetic_field(
    hands: Hands, width: int, chance: Chance, kind: str | None = None
) -> tuple[np.ndarray, str]:
    """A strip of that width and its label, of one of `KINDS`."""
    # A lone digit is soon learned. Telling it from a letter, a stain or a cancelled one is not.
    kinds = KINDS | {"number": 62, "struck": 10, "empty": 14} if width <= 1.3 * HEIGHT else KINDS
    kind = kind or chance.choices(list(kinds), list(kinds.values()))[0]
    field = _Field(hands, _ZOOM * width, chance)
    label = field.fill(kind)
    field.add_clutter()
    strip = capture(field.ink, field.form.ink, field.reverse(kind), field.size, chance)
    return strip, label


class _Field:
    def __init__(self, hands: Hands, columns: int, chance: Chance) -> None:
        self.hands, self.columns, self.chance = hands, columns, chance
        self.ink = np.zeros((_ROWS, columns), np.uint8)
        self.form, self.writer = Stationery(self.ink.shape, chance), Writer(hands, chance)
        self.size = _ROWS * chance.triangular(0.26, 0.92, 0.44)
        if chance.of(0.1):  # cropped close
            self.size = _ROWS * chance.uniform(0.75, 1)
        self.room: Area = 0, 0, columns, _ROWS
        self.area: Area | None = None  # where the writing is
        weights = 27 if columns > 1.3 * _ROWS else 70, 48, 12, 13
        self.style = chance.choices(("plain", "box", "underline", "comb"), weights)[0]
        if self.style == "box":
            self.room = self.form.box()
        self.boldness = chance.scale(0.028, 0.1) if chance.of(0.95) else chance.uniform(0.1, 0.15)

    @property
    def pen(self) -> float:
        return max(1.0, self.size * self.boldness - 0.4)

    def fill(self, kind: str) -> str:
        chance = self.chance
        room = max(1.0, (self.room[2] - self.room[0]) / (0.68 * self.size))
        length = min(_LONGEST, int(1 + room * chance.betavariate(2.5, 1.6)))
        if self.columns <= 1.3 * _ROWS and chance.of(0.55):
            length = 1
        written, label = contents.number(chance, length)
        if kind == "empty":
            if self.style == "comb":
                self._comb(length)
            return ""
        if kind == "lines":
            self._lines(length)
            return UNREADABLE
        if kind == "letters":
            self.writer = Writer(self.hands, chance, printed=chance.of(0.3))
            written = contents.non_number(chance, length, self.writer.printed)
        area = self._write(written, visible=kind != "scribble")
        if kind == "struck":
            strike(self.ink, area, self.pen, chance)
        elif kind == "scribble":
            scribble(self.ink, area, self.pen, chance)
        return label if kind == "number" else UNREADABLE

    def _write(self, text: str, visible: bool) -> Area:
        chance, line = self.chance, self.writer.line(text)
        if self.style == "comb" and self.columns / len(text) > 0.3 * _ROWS:
            left, pitch, top, bottom = self._comb(len(text))
            self.size = min((bottom - top) * chance.uniform(0.5, 0.95), 2 * pitch)
            y = top + (bottom - top - self.size) * chance.uniform(0.2, 1.1)
            area = line.spread(left, pitch, y, self.size)
        else:
            left, top, right, bottom = self.room
            # Writing often strays over a cell's border, but not out of the crop.
            room = (
                max(left + chance.uniform(-3, 6), 1),
                max(top - 2, 0),
                min(right, self.columns - 2),
                min(bottom + 3, _ROWS),
            )
            area = line.fit(room, min(self.size, room[3] - room[1]))
            self.size = area[3] - area[1]
        if visible:
            line.draw(self.ink, self.pen)
        self.area = area
        return area

    def _comb(self, used: int) -> tuple[float, float, float, float]:
        """Print a comb. Returns where the writing starts, the pitch, the top and the bottom."""
        chance = self.chance
        cells = max(used, min(round(self.columns / _ROWS / chance.uniform(0.55, 1)), used + 5))
        margin = chance.uniform(-2, 0.13 * min(_ROWS, self.columns))
        pitch = (self.columns - margin - chance.uniform(-2, max(margin, 0) + 3)) / cells
        top, bottom = _ROWS * chance.uniform(0, 0.18), _ROWS * chance.uniform(0.8, 0.99)
        self.form.comb(margin, pitch, cells, top, bottom)
        return margin + pitch * chance.choice((0, cells - used)), pitch, top, bottom

    def _lines(self, length: int) -> None:
        """Several lines, up to a whole page of them."""
        chance = self.chance
        count = chance.choice((2, 2, 2, 2, 2, 2, 3, 3, 4, 6, 9, 14))
        zoom = 1 if count < 4 else 3
        page = np.zeros((zoom * _ROWS, zoom * self.columns), np.uint8)
        pitch = len(page) / count
        height = pitch * chance.uniform(0.42, 0.85)
        longest = max(1, min(round(page.shape[1] / (0.7 * height)), 14))
        sparseness = chance.uniform(0, 0.8)
        for index in range(count):
            if count > 4 and index > 1 and chance.of(sparseness):
                continue
            length = chance.randint(1, longest)
            text = (
                contents.number(chance, length)[0]
                if chance.of(0.8)
                else contents.non_number(chance, length, False)
            )
            line = self.writer.line(text)
            line.fit((0, index * pitch, page.shape[1], (index + 1) * pitch), height)
            line.draw(page, max(1, height * self.boldness))
        self.ink[:] = cv2.resize(page, self.ink.shape[::-1], interpolation=cv2.INTER_AREA)
        self.size = max(height / zoom, 12)

    def add_clutter(self) -> None:
        chance, form = self.chance, self.form
        if self.style == "underline":
            base = self.area[3] if self.area else chance.uniform(0.6, 0.95) * _ROWS
            form.underline(base + self.size * chance.uniform(-0.12, 0.25))
        for probability, add in (
            (0.09, form.ruling),
            (0.05, form.security_print),
            (0.05 if self.area else 0.25, form.streak),
            (0.04 if self.area else 0.15, form.specks),
            (0.16, self._neighbours),
            (0.04, self._caption),
        ):
            if chance.of(probability):
                add()
        ringed = chance.of(0.04 if self.columns > 1.3 * _ROWS else 0.2)
        if ringed and self.area and self.size < 0.62 * _ROWS and self.style != "comb":
            ring(self.ink, self.area, chance.choice((self.pen, 1)), chance)

    def _neighbours(self) -> None:
        """The edges of what is written in the cells around."""
        chance, size = self.chance, self.size
        for side in chance.sample(range(4), chance.choice((1, 1, 2))):
            line = self.writer.line(contents.number(chance, chance.randint(1, 4))[0])
            width, shown = line.width * size, min(size * chance.uniform(0.05, 0.28), 0.17 * _ROWS)
            x, y = (
                chance.uniform(-width / 2, self.columns - width / 2),
                chance.uniform(0, _ROWS - size),
            )
            left, _, right, _ = self.room
            if side < 2:
                y = shown - size if side else _ROWS - shown
            elif self.style == "box":  # Beside a field, only a border tells whose a digit is.
                x = left - width - 2 if side == 2 else right + 3
            else:
                continue
            line.set(x, y, size, size)
            line.draw(self.ink, self.pen)

    def _caption(self) -> None:
        """Small print above or below the writing."""
        chance, height = self.chance, self.chance.uniform(6, 11)
        _, top, _, bottom = self.area or (0, _ROWS / 2, 0, _ROWS / 2)
        places = [y for y in (1, _ROWS - height - 1) if y + height < top + 2 or y > bottom - 2]
        if places and height < 0.4 * self.size:
            line = Writer(self.hands, chance, printed=True).line(chance.choice(_CAPTIONS))
            line.set(chance.uniform(-5, self.columns / 3), chance.choice(places), height, height)
            line.draw(self.form.ink, 1)

    def reverse(self, kind: str) -> np.ndarray | None:
        """What shows through from the back of the sheet, if anything."""
        chance = self.chance
        if not chance.of(0.55 if kind == "empty" else 0.06):
            return None
        back = np.zeros_like(self.ink)
        length = chance.randint(1, max(1, round(self.columns / self.size)))
        line = self.writer.line(contents.number(chance, min(length, _LONGEST))[0])
        line.fit((0, -6, self.columns, _ROWS + 6), self.size)
        line.draw(back, self.pen + chance.choice((0, 0, 0, 1)))
        return back[:, ::-1]
