"""Finding the line of writing in a field, by the shapes of its ink alone."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from demur.fields.ink import Ink, runs

_SMALLEST = 5  # pixels in the height of a character
_MOST_MARKS = 150  # the largest are kept, so that a noisy or crowded picture takes no longer
_WRITTEN = 0.13  # of the paper's tone. What shows through from the back is mostly fainter.


class Mark(NamedTuple):
    """A patch of ink, or a line of them."""

    left: int
    top: int
    right: int
    bottom: int
    area: int
    strength: float  # its mean ink, as a share of the paper's tone
    is_cut: bool  # by the picture's edge, so perhaps a neighbour's

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def prominence(self) -> float:
        return self.height * (self.area * self.strength) ** 0.25 * (0.3 if self.is_cut else 1)

    def rows_shared(self, other: "Mark") -> int:
        return min(self.bottom, other.bottom) - max(self.top, other.top)


def find_lines(ink: Ink) -> list[Mark]:
    """The most prominent line, and then any that may as well hold the field's value.

    A line may be a single character.
    """
    level = _level(ink)
    marks = _without_broken_rules(_marks(ink.unruled, level, ink.paper), ink.whole, level)
    # Taking the rules out may have taken a tall 1 too, or cut a digit in two.
    uncut = [one for one in _marks(ink.whole, level, ink.paper) if not one.is_cut]
    tall = [one for one in uncut if one.height > max(one.width, len(ink.whole) / 2)]
    marks = list(dict.fromkeys(next((x for x in tall if _is_end_of(one, x)), one) for one in marks))
    lines = _lines([one for one in marks if _may_be_a_character(one)])
    if not lines:
        return []
    main, *others = sorted(lines, key=lambda one: -one.prominence)
    is_weak = main.strength * ink.paper < 1.25 * ink.noise
    if main.is_cut or is_weak or any(_dwarfs(one, main) for one in others):
        return []  # It may be a piece of something larger, so the whole field is the safer view.

    def whole(line: Mark) -> Mark:
        return _joined([line, *(one for one in marks + uncut if _belongs(one, line))])

    first = whole(main)
    return [first, *(whole(one) for one in others if _rivals(one, main, first))]


def reach(ink: Ink, line: Mark) -> tuple[int, int]:
    """The columns with upright ink in a line's rows. What passed for a rule may be a 1."""
    inked = np.flatnonzero((ink.whole[line.top : line.bottom] > _level(ink)).mean(0) > 0.3)
    return int(inked.min(initial=line.left)), int(inked.max(initial=line.right))


def darkest(ink: Ink, line: Mark | None) -> float:
    """The strongest ink of a line, or of the whole field, as a share of the paper's tone."""
    within = ink.whole[line.top : line.bottom, line.left : line.right] if line else ink.whole
    return float(within.max()) / ink.paper


def has_strokes(ink: Ink) -> bool:
    """Whether anything but a form's own boxes, ticks and specks is on the paper."""
    level = max(ink.noise, 0.6 * _WRITTEN * ink.paper)
    rows, _ = ink.whole.shape
    least = max(_SMALLEST, min(0.15 * rows, 10))

    def written(mark: Mark) -> bool:
        return mark.height >= least and mark.strength >= _WRITTEN and not mark.is_cut

    # A 1 or a square digit is as straight as print, but stands free, and is narrower than a box.
    for mark in filter(written, _marks(ink.whole, level, ink.paper)):
        if mark.width < 0.7 * mark.height and mark.height < 0.8 * rows:
            return True
    short = max(7, round(0.15 * rows))
    bent = cv2.subtract(ink.whole, cv2.max(runs(ink.whole, short, 1), runs(ink.whole, 1, short)))
    strokes = cv2.bitwise_and(ink.unruled, cv2.dilate(bent, np.ones((5, 5), np.uint8)))
    return any(map(written, _marks(cv2.min(ink.unruled, strokes), level, ink.paper)))


def _level(ink: Ink) -> float:
    return max(ink.noise, 0.22 * float(ink.unruled.max()))


def _marks(ink: np.ndarray, level: float, paper: float) -> list[Mark]:
    mask = cv2.compare(ink, level, cv2.CMP_GT)  # type: ignore[call-overload]
    count, parts, boxes, _ = cv2.connectedComponentsWithStats(mask)
    inked = mask > 0
    sums = np.bincount(parts[inked], ink[inked], count)
    largest = 1 + np.argsort(-sums[1:])[:_MOST_MARKS]
    rows, columns = ink.shape
    return [
        Mark(x, y, x + w, y + h, area, total / area / paper, is_cut)
        for (x, y, w, h, area), total in zip(
            boxes[largest].tolist(), sums[largest].tolist(), strict=True
        )
        if area > 2
        for is_cut in [min(x, y, columns - x - w, rows - y - h) < 1]
    ]


def _without_broken_rules(marks: list[Mark], ink: np.ndarray, level: float) -> list[Mark]:
    """A worn rule or a book's edge leaves narrow pieces, in columns that are inked all along."""
    narrow = {x for x in marks if x.width < 0.45 * x.height and x.height < 0.4 * len(ink)}
    inked = (ink > level / 2).mean(0) if narrow else np.zeros(0)
    return [x for x in marks if x not in narrow or inked[x.left : x.right].max() < 0.55]


def _is_end_of(piece: Mark, whole: Mark) -> bool:
    """As a 1's flag or foot is, once its stem is gone. What lies within a frame is not."""
    is_within = piece.left >= whole.left and piece.right <= whole.right
    is_within &= piece.rows_shared(whole) == piece.height
    return is_within and min(piece.top - whole.top, whole.bottom - piece.bottom) < piece.height / 2


def _may_be_a_character(mark: Mark) -> bool:
    """Not a speck, an underline, the sliver that a leaning rule leaves, or a frame's corner."""
    is_sliver = mark.width <= 2 and mark.area < 1.5 * mark.height and mark.height > 12
    is_corner = mark.is_cut and mark.area < 0.07 * mark.width * mark.height
    is_flat = mark.height < _SMALLEST or mark.width >= 6 * mark.height
    return not (is_sliver or is_corner or is_flat)


def _lines(characters: Sequence[Mark]) -> list[Mark]:
    """Each character joins the first line whose rows it shares, however far along it is."""
    lines: list[tuple[Mark, list[Mark]]] = []
    for mark in sorted(characters, key=lambda one: -one.prominence):
        for index, (line, members) in enumerate(lines):
            if _in_line(mark, line):
                members.append(mark)
                lines[index] = _joined([line, mark])._replace(is_cut=line.is_cut), members
                break
        else:
            lines.append((mark, [mark]))
    return [_with_edge(line, members) for line, members in lines]


def _in_line(mark: Mark, line: Mark) -> bool:
    shared = mark.rows_shared(line)
    if mark.is_cut and not line.is_cut and mark.height > 1.3 * line.height:
        return False
    return shared > 0.45 * min(mark.height, line.height) and mark.height < 2.2 * line.height


def _with_edge(line: Mark, members: Sequence[Mark]) -> Mark:
    """Small print that runs off the picture is cut as a whole, though most letters are not."""
    cut = sum(one.area for one in members if one.is_cut)
    return line._replace(is_cut=cut > 0.5 * line.area)


def _belongs(mark: Mark, line: Mark) -> bool:
    """A point, a dash or a missed digit does. A frame around the line does not."""
    encloses = mark.left < line.left and mark.right > line.right and mark.height > 1.3 * line.height
    is_speck = mark.area < 0.02 * line.height**2 or mark.strength < 0.4 * line.strength
    apart = max(mark.left - line.right, line.left - mark.right)
    return (
        mark.rows_shared(line) > 0.6 * min(mark.height, line.height)
        and mark.height < 2.2 * line.height
        and not (encloses or mark.is_cut or (is_speck and apart > line.height))
    )


def _dwarfs(other: Mark, main: Mark) -> bool:
    """A digit at the picture's edge, beside which the main line is only a comb's tick."""
    is_larger = other.height > main.height and other.area > main.area
    return is_larger and other.rows_shared(main) > 0 and other.width > 0.4 * other.height


def _rivals(other: Mark, main: Mark, line: Mark) -> bool:
    """Digits on their sides are low, but have as much ink as ever."""
    is_digit_sized = other.width < min(2 * main.width, 3 * other.height)
    least = 0.25 if is_digit_sized and other.area > 0.5 * main.area else 0.55
    return (
        not other.is_cut
        and other.rows_shared(line) < 0.5 * other.height
        and other.height > least * main.height
        and other.strength > 0.5 * main.strength
    )


def _joined(marks: Sequence[Mark]) -> Mark:
    left, top, right, bottom, areas, strengths, cut = zip(*marks, strict=True)
    strength = sum(a * s for a, s in zip(areas, strengths, strict=True)) / sum(areas)
    return Mark(min(left), min(top), max(right), max(bottom), sum(areas), strength, all(cut))
