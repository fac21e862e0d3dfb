"""Whole synthetic fields: numbers, empty ones, and those that must be refused."""

import cv2
import numpy as np

from demur.fields.strips import HEIGHT
from demur.fields.text import LINES, UNREADABLE
from demur.training.synthetic import contents
from demur.training.synthetic.capture import capture
from demur.training.synthetic.chance import Chance
from demur.training.synthetic.glyphs import draw_paths
from demur.training.synthetic.spoiling import scribble, strike
from demur.training.synthetic.stationery import Stationery, ring
from demur.training.synthetic.writing import Area, Hands, Line, Writer

_ZOOM = 2  # Fields are drawn at twice a strip's size.
_ROWS = _ZOOM * HEIGHT
_LONGEST = 16
_READABLE = {
    "number": contents.number,
    "marked": contents.marked,
    "padded": contents.padded,
    "ticked": contents.ticked,
    "apart": contents.apart,
}
KINDS = {"number": 62, "marked": 13, "padded": 1.5, "ticked": 0.7, "apart": 1.5, "empty": 4.5}
KINDS |= {"letters": 6.5, "struck": 4.2, "overwritten": 2.8, "scribble": 0.8, "sideways": 0.7}
KINDS |= {"lines": 1.8}
# A lone digit is soon learned. Telling it from a letter, a stain or a cancelled one is not.
_NARROW_KINDS = KINDS | {"marked": 4, "ticked": 4, "apart": 0, "empty": 8, "struck": 12}
_HANDS = {"usual": 56, "old": 25, "cursive": 12, "square": 1, "printed": 6}
_COMB_HANDS = {"usual": 56, "old": 6, "square": 33, "printed": 5}
_CAPTIONS = "Amount", "No.", "Total", "Date", "ZIP code", "Qty", "Weight (kg)", "Account", "Ref"


def synthetic_field(
    hands: Hands, width: int, chance: Chance, kind: str | None = None
) -> tuple[np.ndarray, str]:
    """A strip of that width, of one of `KINDS`, and the symbols that the network should say."""
    kind = kind or chance.among(_NARROW_KINDS if width <= 1.3 * HEIGHT else KINDS)
    field = _Field(hands, _ZOOM * width, chance, kind)
    symbols = field.fill(kind)
    field.add_clutter()
    field.use_the_pen()
    left, _, used, _ = cv2.boundingRect(field.ink)
    margins = (left, field.columns - left - used) if used else (field.columns / 2, 0)
    reverse, archived = field.reverse(kind), field.hand == "old"
    strip = capture(field.ink, field.form.ink, reverse, field.size, chance, archived, margins)
    return strip, symbols


class _Field:
    def __init__(self, hands: Hands, columns: int, chance: Chance, kind: str) -> None:
        self.hands, self.columns, self.chance = hands, columns, chance
        self.ink: np.ndarray = np.zeros((_ROWS, columns), np.uint8)
        self.form = Stationery(self.ink.shape, chance)
        self.size = _ROWS * chance.triangular(0.35, 0.92, 0.6)
        if chance.of(0.07):  # cropped close
            self.size = _ROWS * chance.uniform(0.75, 1)
        self.room: Area = 0, 0, columns, _ROWS
        self.area: Area | None = None  # where the writing is
        is_wide = columns > 1.3 * _ROWS
        combs = 0 if kind == "apart" else 19 if columns > 2.2 * _ROWS else 7
        self.style = chance.among(
            {"plain": 27 if is_wide else 60, "box": 44, "underline": 14, "comb": combs}
        )
        if self.style == "box":
            self.room = self.form.box()
        self.hand = chance.among(_COMB_HANDS if self.style == "comb" else _HANDS)
        self.writer = Writer(hands, chance, self.hand)
        self.boldness = chance.scale(0.028, 0.1) if chance.of(0.95) else chance.uniform(0.1, 0.15)
        self.nib = 0.0  # how much wider than the pen its downstrokes are, in heights
        if self.hand != "printed" and chance.of(0.7 if self.hand == "old" else 0.05):
            self.boldness, self.nib = chance.scale(0.025, 0.08), chance.uniform(0.03, 0.125)

    @property
    def pen(self) -> float:
        return max(1.0, self.size * self.boldness - 0.4)

    def fill(self, kind: str) -> str:
        chance, in_comb = self.chance, self.style == "comb"
        pitch = self.size * (0.56 * self.writer.stretch + self.writer.gap)
        room = max(1.0, (self.room[2] - self.room[0]) / max(pitch, 0.5 * self.size))
        length = min(_LONGEST, int(1 + room * chance.betavariate(2.5, 1.6)))
        if in_comb:
            cells = max(1, round(self.columns / _ROWS / chance.uniform(0.5, 1.1)))
            length = min(_LONGEST, cells if chance.of(0.7) else chance.randint(1, cells))
            kind = "padded" if kind == "number" and chance.of(0.3) else kind
        elif self.columns <= 1.3 * _ROWS and chance.of(0.5):
            length = 1
        if kind == "empty":
            if in_comb:
                self._comb(length)
            return ""
        if kind == "lines":
            self._lines(length)
            return LINES
        if kind == "sideways":
            self._sideways()
            return UNREADABLE
        written, symbols = _READABLE.get(kind, contents.number)(chance, length)
        if kind == "number" and in_comb:
            written, symbols = contents.number(chance, length, marks=0.25)
        elif kind == "letters":
            if chance.of(0.25):
                self.writer = Writer(self.hands, chance, "printed")
            written = contents.non_number(chance, length, self.writer.printed)
        line, area = self._set(written)
        if kind == "scribble":
            scribble(self.ink, area, self.pen, chance)
        else:
            line.draw(self.ink, self.pen)
        if kind == "struck":
            strike(self.ink, area, self.pen, chance)
        elif kind == "overwritten":
            line.overwrite(self.ink, self.pen)
        return symbols if kind in _READABLE else UNREADABLE

    def _set(self, text: str) -> tuple[Line, Area]:
        chance, line = self.chance, self.writer.line(text)
        if self.style == "comb" and self.columns / len(text) > 0.3 * _ROWS:
            cell, pitch = self._comb(len(line.placed))
            _, top, _, bottom = cell
            self.size = min((bottom - top) * chance.uniform(0.48, 0.92), 2 * pitch)
            y = top + (bottom - top - self.size) * chance.triangular(0.1, 1.1, 0.5)
            self.area = line.spread(cell, pitch, y, self.size)
        else:
            left, top, right, bottom = self.room
            # Writing often strays over a cell's border, and now and then a little out of the crop.
            beyond = 0.1 * self.size * chance.of(0.1)
            room = (
                max(left + chance.uniform(-3, 6), 1),
                max(top - 2, 0) - beyond,
                min(right, self.columns - 2) + beyond / 2,
                min(bottom + 3, _ROWS) + beyond,
            )
            if any(one in text for one in "g/()^"):  # These reach past the digits.
                self.size = min(self.size, 0.68 * _ROWS)
                room = room[0], room[1] + 3, room[2], min(room[3], _ROWS - 0.3 * self.size)
            self.area = line.fit(room, min(self.size, room[3] - room[1]))
            self.size = self.area[3] - self.area[1]
        return line, self.area

    def _comb(self, used: int) -> tuple[Area, float]:
        """Print a comb. Returns the inside of the cell where the writing starts, and the pitch."""
        chance = self.chance
        cells = max(used, min(round(self.columns / _ROWS / chance.uniform(0.7, 1.2)), used + 5))
        # The crop runs just inside the frame, on it, or well outside.
        reach = chance.choice((2, 6, 0.2 * _ROWS, 0.2 * _ROWS))
        margin, other, top, below = (chance.uniform(-5 if reach < 3 else 0, reach) for _ in "lrtb")
        margin, other = (min(one * 1.5, 0.16 * self.columns) for one in (margin, other))
        pitch, bottom = (self.columns - margin - other) / cells, _ROWS - below
        inside = self.form.comb(margin, pitch, cells, top, bottom)
        left = margin + pitch * chance.choice((0, cells - used)) + (pitch - inside) / 2
        return (left, top, left + inside, bottom), pitch

    def _sideways(self) -> None:
        """A number turned on its side. A lone digit might still be one, so it has two or more."""
        chance, turned = self.chance, np.zeros((self.columns, _ROWS), np.uint8)
        line = self.writer.line(contents.digits(chance, chance.choice((2, 2, 3, 3, 4))))
        _, top, _, bottom = line.fit((2, 0, _ROWS - 2, self.columns), min(self.size, self.columns))
        self.size = max(bottom - top, 12)
        line.draw(turned, self.pen)
        self.ink[:] = np.rot90(turned, chance.choice((1, 3)))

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
            under = form.dotted if chance.of(0.35) else form.underline
            under(base + self.size * chance.uniform(-0.12, 0.25))
        elif self.style == "box" and chance.of(0.35 if self.hand == "old" else 0.03):
            base = self.area[3] if self.area else chance.uniform(0.6, 0.95) * _ROWS
            form.dotted(base + self.size * chance.uniform(-0.12, 0.15))
        if self.area and self.style != "comb":
            self._flourishes(self.area)
        for probability, add in (
            (0.09, form.ruling),
            (0.08, form.security_print),
            (0.05 if self.area else 0.25, form.streak),
            (0.04 if self.area else 0.15, form.specks),
            (0.18, self._neighbours),
            (0.04, self._caption),
        ):
            if chance.of(probability):
                add()
        ringed = chance.of(0.03 if self.columns > 1.3 * _ROWS else 0.1)
        if ringed and self.area and self.size < 0.62 * _ROWS and self.style != "comb":
            ring(self.ink, self.area, chance.choice((self.pen, 1)), chance)

    def _flourishes(self, area: Area) -> None:
        """The writer's own underline, and a checker's cross or tick below the number."""
        chance, size, (left, _, right, bottom) = self.chance, self.size, area
        often = 3 if self.hand == "old" else 1
        if chance.of(0.05 * often):
            ends = left + size * chance.uniform(-0.5, 0.2), right + size * chance.uniform(-0.3, 0.4)
            y = bottom + size * (chance.uniform(0.05, 0.35) + 0.05 * chance.noise((4, 1), 2))
            draw_paths(self.ink, [np.hstack([np.linspace(*ends, 4)[:, None], y])], self.pen)
        if chance.of(0.03 * often):
            line = self.writer.line(chance.choice((contents.CROSS, contents.CROSS, "+", "✓")))
            small = size * chance.uniform(0.5, 1)
            x, y = (
                right + size * chance.uniform(-0.5, 0.2),
                bottom + size * chance.uniform(-0.1, 0.3),
            )
            is_pencil = chance.of(0.5)  # Only then is it plainly no part of the line.
            line.set(
                x + is_pencil * 0.3 * size,
                y - is_pencil * chance.uniform(0, 0.7) * size,
                small,
                small,
            )
            mark = np.zeros_like(self.ink)
            line.draw(mark, max(1, self.pen - 1))
            self.ink = cv2.max(self.ink, mark // 2 if is_pencil else mark)

    def use_the_pen(self) -> None:
        """A nib widens some strokes, and an unsteady hand or a curled page bends them all."""
        chance = self.chance
        if (width := round(self.nib * self.size * min(self.size / 28, 1))) > 0:
            rise = round(width * chance.choice((0, 0, 0.4, 0.8)))
            nib = np.zeros((rise + 1, width + 1), np.uint8)
            cv2.line(nib, (0, rise), (width, 0), (1,))
            self.ink = cv2.dilate(self.ink, nib)
        if self.hand != "printed" and chance.of(0.5):
            grain, shape = chance.choice((16, 16, 32)), self.ink.shape
            reach = self.size * chance.uniform(0.01, 0.035) * grain / 16
            y, x = (one + reach * chance.noise(shape, grain) for one in np.indices(shape, "f"))
            self.ink = cv2.remap(self.ink, x, y, cv2.INTER_LINEAR)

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
            line = Writer(self.hands, chance, "printed").line(chance.choice(_CAPTIONS))
            line.set(chance.uniform(-5, self.columns / 3), chance.choice(places), height, height)
            line.draw(self.form.ink, 1)

    def reverse(self, kind: str) -> np.ndarray | None:
        """What shows through from the back of the sheet or was rubbed out, if anything."""
        chance = self.chance
        if not chance.of(0.45 if kind == "empty" else 0.07):
            return None
        back = np.zeros_like(self.ink)
        length = chance.randint(1, max(1, round(self.columns / self.size)))
        line = self.writer.line(contents.number(chance, min(length, _LONGEST))[0])
        line.fit((0, -6, self.columns, _ROWS + 6), self.size)
        line.draw(back, self.pen + chance.choice((0, 0, 0, 1)))
        return back if kind != "empty" and chance.of(0.4) else back[:, ::-1]
