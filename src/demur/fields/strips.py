"""A *strip* is a field's crop in grey, scaled to one height and otherwise left as it is."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from demur.errors import DemurError

HEIGHT = 32
STRIDE = 4  # a strip's width is a multiple of this
MIN_WIDTH, MAX_WIDTH = 16, 1024
_PAGE_ROWS = 480  # Scaled down from more, a line of ordinary writing may vanish altogether.


class Strip(NamedTuple):
    pixels: np.ndarray  # bytes [32, column]
    is_page_sized: bool = False


def stretched(pixels: np.ndarray, factor: float) -> np.ndarray:
    return _scaled(pixels, _width(pixels.shape[1] * factor))


def to_strip(grey: np.ndarray, wider: float = 1) -> Strip:
    rows, columns = grey.shape
    require_proportions(rows, columns)
    width = min(_width(wider * columns * HEIGHT / rows), MAX_WIDTH)
    return Strip(_scaled(grey, width), rows > _PAGE_ROWS)


def whole_strip(picture: np.ndarray) -> Strip:
    """From grey or RGB bytes. Stored readers know fields by these pixels, so change nothing."""
    is_grey = picture.ndim == 2
    return to_strip(picture if is_grey else np.asarray(Image.fromarray(picture).convert("L")))


def require_proportions(rows: int, columns: int) -> None:
    if _width(columns * HEIGHT / rows) > MAX_WIDTH:
        raise DemurError(
            f"{columns} x {rows} is past the limit for a field of {MAX_WIDTH // HEIGHT} times as "
            "wide as high"
        )


def _width(columns: float) -> int:
    return max(MIN_WIDTH, STRIDE * round(columns / STRIDE))


def _scaled(grey: np.ndarray, width: int) -> np.ndarray:
    return np.asarray(Image.fromarray(grey).resize((width, HEIGHT), Image.Resampling.BICUBIC))
