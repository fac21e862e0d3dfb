"""Images as text: a row of pixels for each, with its label in some column."""

import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from demur.errors import DemurError
from demur.storage.tables import Table, as_number, is_fraction
from demur.tables.columns import IDENTIFIERS, WIDE, key, name_pattern

log = logging.getLogger(__name__)

_SAMPLE = 1000  # rows that show what each column holds
_NARROWEST = 4  # cells in a row that is more than a title
_ENOUGH = 20  # rows for a column's values to be telling
_UNLIKE = 0.25  # a distance between columns that neighbouring pixels do not reach


def parse_rows(text: str, path: Path, shape: Sequence[int] | None) -> tuple[np.ndarray, np.ndarray]:
    """Flat images and their labels."""
    if (clean := _parse_clean(text, path, shape)) is not None:
        return clean
    table, header = _below_header(Table.parse(text, path))
    width = len(header) or Counter(map(len, table.rows)).most_common(1)[0][0]
    label, pixels = _find_columns(header, table.sample(_SAMPLE, width), path, shape)
    table.require_width(width, fewest=max(label, *pixels) + 1 if header else width)
    for index in (index for index, row in enumerate(table.rows) if not row[label]):
        raise table.error(index, "the label is missing.")
    return table.numbers(pixels), np.array([row[label] for row in table.rows])


def _parse_clean(
    text: str, path: Path, shape: Sequence[int] | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """NumPy reads plain numbers under a plain header ten times faster."""
    lines = text.rstrip().split("\n")
    delimiter = "," if "," in lines[0] else None
    top = Table(path, [[cell.strip() for cell in x.split(delimiter)] for x in lines[:2]], [1, 2])
    if re.search(r'[;|"#]', lines[0]) or min(map(len, top.rows)) < _NARROWEST:
        return None
    try:
        body, header = _below_header(top)
        lines = lines[body.lines[0] - 1 :]
        values = np.loadtxt(lines, np.float32, comments=None, delimiter=delimiter, ndmin=2)
    except (DemurError, ValueError):
        return None  # The careful reader finds out what is the matter.
    if not np.isfinite(values).all() or values.shape != (len(lines), len(header or body.rows[0])):
        return None
    sample = [line.split(delimiter) for line in lines[:: len(lines) // _SAMPLE + 1]]
    label, pixels = _find_columns(header, [list(map(str.strip, x)) for x in sample], path, shape)
    labels = [line.split(delimiter, label + 1)[label].strip() for line in lines]
    return values[:, pixels], np.array(labels)


def _below_header(table: Table) -> tuple[Table, list[str]]:
    """The rows under any title, and their header if they have one."""
    header: list[str] = []
    for index, row in enumerate(table.rows[:10]):
        numbers = [as_number(cell) for cell in row]
        if len(row) < _NARROWEST:
            continue
        counted = [number for number in numbers if number is not None]
        # pandas heads unnamed columns 0, 1, 2, ...
        is_numbering = any(counted == [*range(start, start + len(counted))] for start in (0, 1))
        if 2 * len(counted) >= len(row) and not is_numbering and "label" not in map(key, row):
            unnamed = len(row) - len(header)  # R leaves out the header of its row names.
            is_title = unnamed > 1 and "label" not in map(key, header)
            return table.after(index - 1), [] if is_title else [""] * (unnamed == 1) + header
        header = row
    raise DemurError(f"{table.path} has no rows of a label and pixels.")


def _find_columns(
    header: list[str], rows: list[list[str]], path: Path, shape: Sequence[int] | None
) -> tuple[int, list[int]]:
    """The label's column, and the pixels' in order."""
    columns = list(zip(*rows, strict=True))
    label, pixels = _by_name(header, columns, path) if header else (None, [*range(len(columns))])
    if label is None:
        if header and _makes_image(len(pixels), shape):
            raise DemurError(f"{path} has pixels but no labels. Add a column called `label`.")
        pixels = _without_identifiers(pixels, columns, shape)
        label = _by_content(pixels, columns, path)
        pixels.remove(label)
    if len(pixels) < _NARROWEST - 1:
        raise DemurError(f"{path} has no rows of a label and pixels.")
    names = [f"{header[i]!r}" if header and header[i] else f"{i + 1}" for i in range(len(columns))]
    if label and not (header and key(header[label]) in WIDE["label"].names):
        log.warning("%s: column %s is taken for the label.", path, names[label])
    if others := sorted(set(range(len(columns))) - {label, *pixels}):
        log.warning("%s: passing over column %s.", path, ", ".join(names[i] for i in others))
    return label, pixels


def _by_name(
    header: list[str], columns: list[tuple[str, ...]], path: Path
) -> tuple[int | None, list[int]]:
    """The label if a column stands apart from the pixels, which are mostly named alike."""
    label, patterns = WIDE["label"].find(header, path), [name_pattern(name) for name in header]
    ((usual, count),) = Counter(patterns).most_common(1)
    if "0" in usual and 2 * count > len(header):
        pixels = [i for i, pattern in enumerate(patterns) if pattern == usual]
        if usual.count("0") == 1:  # pixel0, pixel1, ... in whatever order
            pixels.sort(key=lambda i: float(re.sub(r"\D", "", header[i])))
    else:
        pixels = [i for i, x in enumerate(header) if i != label and key(x) not in IDENTIFIERS]
    others = sorted(set(range(len(header))) - set(pixels))
    others = [i for i in others if key(header[i]) not in IDENTIFIERS]
    if label is None and len(others) > 1:
        others = [i for i in others if _repeats_classes(columns[i])] or others
    if label is None and len(others) > 1:
        raise DemurError(
            f"{path}: the label could be any of {', '.join(repr(header[i]) for i in others[:9])}. "
            "Call its column `label`."
        )
    return others[0] if label is None and others else label, pixels


def _repeats_classes(cells: Sequence[str]) -> bool:
    return 1 < len(set(cells)) < len(cells) and not any(map(is_fraction, cells))


def _makes_image(count: int, shape: Sequence[int] | None) -> bool:
    return count == (math.prod(shape) if shape else math.isqrt(max(count, 0)) ** 2)


def _without_identifiers(
    places: list[int], columns: list[tuple[str, ...]], shape: Sequence[int] | None
) -> list[int]:
    """Less any row numbers or names near either end, if that is what leaves a whole image."""
    ends = {*places[:3], *places[-3:]}
    unique = {i for i in ends if len(set(columns[i])) == len(columns[i]) > 2}
    unique = {i for i in unique if not any(map(is_fraction, columns[i]))}
    rest = [i for i in places if i not in unique]
    is_better = _makes_image(len(rest) - 1, shape) and not _makes_image(len(places) - 1, shape)
    return rest if is_better else places


def _by_content(places: list[int], columns: list[tuple[str, ...]], path: Path) -> int:
    """The first column, unless it is the last that stands out from the pixels near the corners."""
    if len(places) < _NARROWEST:
        raise DemurError(f"{path} has no rows of a label and pixels.")
    first, *inner, last = places
    corners = [_sorted_values(columns[i]) for i in (*inner[:2], *inner[-2:])]
    first_is_odd, last_is_odd = (_stands_out(columns[i], corners) for i in (first, last))
    if not last_is_odd or any(map(is_fraction, columns[last])):
        if not first_is_odd and len(columns[first]) >= _ENOUGH:
            log.warning(
                "%s: column %d is taken for the label, but is like a pixel.", path, first + 1
            )
        return first
    if not first_is_odd:
        return last
    raise DemurError(
        f"{path}: the label could be in the first column or the last. Add a header, and call its "
        "column `label`. If the images are not square, give data.shape=[rows,columns]."
    )


def _sorted_values(cells: Sequence[str]) -> np.ndarray:
    return np.sort([math.inf if (value := as_number(cell)) is None else value for cell in cells])


def _stands_out(cells: Sequence[str], others: list[np.ndarray]) -> bool:
    """Whether it is text, or far from all `others` by the Kolmogorov-Smirnov distance."""
    own = _sorted_values(cells)

    def distance(other: np.ndarray) -> float:
        steps = np.concatenate([own, other])
        gaps = np.searchsorted(own, steps, "right") - np.searchsorted(other, steps, "right")
        return np.abs(gaps).max() / len(own)

    by_chance = 2 / math.sqrt(len(own))  # about the 95th percentile for like columns
    return own[len(own) // 2] == math.inf or min(map(distance, others)) > max(_UNLIKE, by_chance)
