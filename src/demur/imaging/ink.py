"""Tell the pen's ink from the paper, its shadows, its ruling and its dirt.

An ink map holds floats [row, column]: the share of the paper's light that each pixel takes away.
"""

import numpy as np
from scipy import ndimage

_EIGHT_WAYS = np.ones((3, 3), dtype=bool)
_FAINTEST = 0.06  # less contrast than this is the paper's own texture
_SMALLEST = 5  # pixels; nothing shorter can be a character

Box = tuple[slice, slice]


def bounds(mask: np.ndarray) -> Box:
    rows, columns = np.flatnonzero(mask.any(1)), np.flatnonzero(mask.any(0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def extent(box: Box) -> tuple[int, int]:
    return box[0].stop - box[0].start, box[1].stop - box[1].start


def rim(image: np.ndarray) -> np.ndarray:
    """The outermost pixels of [..., row, column]."""
    sides = image[..., 0, :], image[..., -1, :], image[..., :, 0], image[..., :, -1]
    return np.concatenate(sides, axis=-1)


def is_light_on_dark(grey: np.ndarray) -> bool:
    """Strokes are thin, so they skew the difference from the local mean; a shadow does not."""
    step = max(1, max(grey.shape) // 64)
    sample = grey[::step, ::step].astype(np.float32)
    detail = sample - ndimage.uniform_filter(sample, max(3, max(sample.shape) // 3))
    power = detail * detail
    skew = float((power * detail).mean()) / (float(power.mean()) ** 1.5 + 1e-6)
    if abs(skew) > 1:
        return skew > 0
    # Thick strokes in a tight crop: the paper is what fills the rim and, above all, the corners.
    dark = sample < (sample.min() + sample.max()) / 2
    corners = dark[[0, 0, -1, -1], [0, -1, 0, -1]]
    return bool(rim(dark).mean() + corners.mean() + dark.mean() > 1.5)


def lift(grey: np.ndarray) -> np.ndarray:
    """The ink map of a dark-on-light image, with uneven lighting divided out."""
    lightest, darkest = float(grey.max()), float(grey.min())
    window = max(*grey.shape, 15) // 5 | 1
    if _is_clean(grey, window // 2, lightest):
        return (lightest - grey.astype(np.float32)) / max(lightest, 1)
    # Continued straight outward, a shadow keeps no narrow corner that could pass for a stroke.
    closed = ndimage.grey_closing(
        np.pad(grey, window // 2, mode="edge"), size=window, mode="nearest"
    )
    paper = closed[window // 2 : -(window // 2), window // 2 : -(window // 2)].astype(np.float32)
    ink = (paper - grey) / np.maximum(paper, max(0.25 * lightest, 1))
    # Strokes wider than the window pass for a shadow, though one as dark as ink and joined to it.
    as_dark_as_ink = paper < darkest + 0.25 * (lightest - darkest)
    if as_dark_as_ink.any():
        strong = ink > max(0.5 * ink.max(), 3 * _FAINTEST)
        joined = ndimage.binary_propagation(as_dark_as_ink, mask=grey < (lightest + darkest) / 2)
        apart = (strong & ~joined).sum() > (strong & joined).sum()
        if not apart and rim(as_dark_as_ink).mean() < 0.3 + 0.4 * strong.any():
            ink = (lightest - grey.astype(np.float32)) / lightest
            return ink - _quantile(ink, 0.15)
    # The closing rides on the peaks of the noise, which lifts the bare paper above zero.
    return ink - _quantile(ink[::2, ::2], 1 / 3)


def _is_clean(grey: np.ndarray, block: int, lightest: float) -> bool:
    """Whether most of the image is bare, even paper, and every block of it shows some."""
    bare = grey >= 0.99 * lightest
    for axis in (0, 1) if (mostly := np.count_nonzero(bare) > 0.7 * bare.size) else ():
        starts = np.arange(0, max(grey.shape[axis] - block, 0) + 1, block)
        bare = np.logical_or.reduceat(bare, starts, axis)
    return bool(mostly and bare.all())


def _quantile(values: np.ndarray, share: float) -> float:
    """On images this small, NumPy's own spends most of its time on overhead."""
    rank = int(share * values.size)
    return float(np.partition(values, rank, axis=None)[rank])


def erase_ruling(ink: np.ndarray) -> np.ndarray:
    """Subtract thin lines that run from edge to edge: squared paper and the sides of a box."""
    if min(ink.shape) * 3 < max(ink.shape):  # so narrow that a lone stroke would run its length
        return ink
    across, down = _ruling(ink), _ruling(ink.T)
    if not across.any() and not down.any():
        return ink
    lines = np.maximum(across[:, None], down[None, :])
    rest = np.maximum(ink - 1.2 * lines, 0)
    left = rest > max(0.4 * rest.max(), 0.25 * lines.max(), _FAINTEST)
    if not left.any():
        upright = np.flatnonzero(down) / len(down)
        is_a_one = not across.any() and upright[0] > 0.25 and upright[-1] < 0.75
        return ink if is_a_one else np.zeros_like(ink)
    height, width = extent(bounds(left))
    count = ndimage.label(across)[1] + ndimage.label(down)[1]
    if count <= 2 and height > 0.85 * ink.shape[0] and width > 0.7 * ink.shape[1]:
        return ink  # a tight crop, whose own bar runs from edge to edge
    # Mend the strokes that crossed a line.
    reach = 2 * max(2, max(ink.shape) // 40) + 1
    rows = np.minimum(ink, ndimage.grey_closing(rest, size=(reach, 1))) * (across > 0)[:, None]
    columns = np.minimum(ink, ndimage.grey_closing(rest, size=(1, reach))) * (down > 0)[None, :]
    return np.maximum(rest, np.maximum(rows, columns))


def _ruling(ink: np.ndarray) -> np.ndarray:
    """For each row, the darkness of a thin line that fills it, or 0."""
    filled = np.flatnonzero(np.count_nonzero(ink > _FAINTEST / 2, axis=1) > 0.9 * ink.shape[1])
    line = np.zeros(len(ink), dtype=np.float32)
    if filled.size:
        line[filled] = np.median(ink[filled], axis=1)
        thick = ndimage.binary_opening(line > 0, np.ones(max(4, len(ink) // 10)))
        line[thick] = 0
    return line


def isolate(ink: np.ndarray) -> np.ndarray | None:
    """The character alone, its full ink near 1; None if the paper is blank."""
    smooth = ndimage.uniform_filter(ink, 3)
    peak = float(smooth.max())
    paper = _quantile(smooth[::2, ::2], 0.5)
    noise = 1.5 * _quantile(np.abs(smooth[::2, ::2] - paper), 0.5)
    busy = (smooth > 0.5 * peak).mean() > 0.15 and peak > 0.4  # ink, not noise, sets the median
    if peak < _FAINTEST / 2 or ink.max() < _FAINTEST or (peak < 7 * noise and not busy):
        return None
    floor = _FAINTEST / 3 if busy else max(_FAINTEST / 3, 4 * noise + paper)
    # A speck or a box may be far darker than a faint pen, so look again at what they leave.
    for _ in range(3):
        marked = smooth > max(_level(smooth, peak), min(floor, 0.5 * peak))
        character = _character(marked, ink)
        if character is not None and (own := float(smooth[character].max())) < 0.7 * peak:
            character = _character(smooth > max(0.2 * own, min(floor, 0.5 * own)), ink)
        if character is not None:
            full = _quantile(ink[character], 0.9)
            return np.clip(ink * character / max(full, _FAINTEST / 2), 0, 1)
        smooth = smooth * ~ndimage.maximum_filter(marked, 5)
        peak = float(smooth.max())
        if peak < max(_FAINTEST, 2 * floor):
            break
    return None


def _level(smooth: np.ndarray, peak: float) -> float:
    """A low threshold keeps faint strokes, but must clear any ruling that lies askew."""
    low = 0.2 * peak
    if min(np.divide(extent(bounds(smooth > low)), smooth.shape)) > 0.95:
        for share in (0.3, 0.45, 0.6):
            if rim(smooth > share * peak).sum() < 0.1 * rim(smooth > low).sum():
                return (share + 0.05) * peak
    return low


def _character(marked: np.ndarray, ink: np.ndarray) -> np.ndarray | None:
    """The connected marks that belong to the character, as a mask."""
    labels, count = ndimage.label(marked, _EIGHT_WAYS)
    boxes = ndimage.find_objects(labels)
    mass = np.bincount(labels.ravel(), ink.ravel(), count + 1)[1:]
    order = [int(index) for index in np.argsort(-mass, kind="stable")[:50]]
    shapes = {index: labels[boxes[index]] == index + 1 for index in order}
    marks = [i for i in order if not _is_border(shapes[i], boxes[i], ink.shape, len(order) == 1)]
    main = next((i for i in marks if not _is_speck(shapes[i], ink.shape)), None)
    if main is None:
        return None
    kept, box = np.zeros(count + 1, dtype=bool), boxes[main]
    kept[main + 1] = True
    for index in marks * 2:  # twice, since a mark may only be near through another
        gap = max(_gap(box[0], boxes[index][0]), _gap(box[1], boxes[index][1])) / max(extent(box))
        share = mass[index] / mass[main]
        # A second large mark stays however far it lies: two characters must not be read as one.
        belongs = share > 0.3 or (share > 0.06 and gap < 0.25)
        if (share > 0.02 and gap < 0.04) or (belongs and not _is_speck(shapes[index], ink.shape)):
            kept[index + 1] = True
            box = _union(box[0], boxes[index][0]), _union(box[1], boxes[index][1])
    return kept[labels]


def _gap(a: slice, b: slice) -> int:
    return max(a.start - b.stop, b.start - a.stop, 0)


def _union(a: slice, b: slice) -> slice:
    return slice(min(a.start, b.start), max(a.stop, b.stop))


def _is_speck(shape: np.ndarray, page: tuple[int, ...]) -> bool:
    length = max(shape.shape)
    blot = shape.mean() > 0.7 and min(shape.shape) > 0.6 * length
    return length < _SMALLEST + 2 or (blot and length < 0.12 * max(page))


def _is_border(shape: np.ndarray, box: Box, page: tuple[int, ...], alone: bool) -> bool:
    """Whether a mark is part of a form's box: straight lines near the edge, or a frame."""
    height, width = shape.shape
    if height < 0.5 * page[0] and width < 0.5 * page[1]:
        return False
    rows, columns = np.nonzero(shape)
    inset_y = np.minimum(rows + box[0].start, page[0] - 1 - rows - box[0].start) / page[0]
    inset_x = np.minimum(columns + box[1].start, page[1] - 1 - columns - box[1].start) / page[1]
    if min(page) * 2 < max(page) or (np.minimum(inset_y, inset_x) < 0.22).mean() < 0.97:
        return False
    # A 0 or a 7 in a tight crop keeps to the edge too, but not along the sides of its own bounds.
    band = max(3, round(0.06 * max(height, width)))
    sides = [rows < band, rows >= height - band, columns < band, columns >= width - band]
    straight = np.any(sides, axis=0).mean() > 0.98
    return bool(straight and (not alone or len(rows) < 0.3 * page[0] * page[1]))
