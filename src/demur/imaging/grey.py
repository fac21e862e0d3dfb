"""Pillow images and arrays, in any mode or range, as bytes: grey, or in their own colours."""

import numpy as np
from PIL import Image, ImageFile, ImageOps

from demur.errors import DemurError

MAX_PIXELS = 64_000_000
MAX_SIDE = 30_000
_ORIENTATION = 0x0112
_SIDEWAYS = (5, 6, 7, 8)  # the orientations that exchange rows and columns
_RESOLUTIONS = ("dpi", "resolution", "jfif_density", "aspect")  # Pillow's names, by format


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise DemurError(f"{width} x {height} is larger than the limit of {MAX_PIXELS:,} pixels")
    if max(width, height) > MAX_SIDE:
        raise DemurError(
            f"{width} x {height} is longer than the limit of {MAX_SIDE:,} pixels a side"
        )
    if not width * height:
        raise DemurError(f"{width} x {height} has no pixels")


def to_grey(image: Image.Image | np.ndarray) -> np.ndarray:
    """Upright grey bytes [row, column], with square pixels and no transparency."""
    return to_pixels(image)


def to_pixels(image: Image.Image | np.ndarray, colour: bool = False) -> np.ndarray:
    """As `to_grey`, but with `colour`, an image that has any is RGB [row, column, 3]."""
    if isinstance(image, np.ndarray):
        return _from_array(image, colour)
    check_size(*image.size)
    stretch = _pixel_height(image)
    if (orientation := image.getexif().get(_ORIENTATION, 1)) != 1:
        image = _upright(image)
    pixels = _flatten(image, "RGB" if colour and Image.getmodebase(image.mode) != "L" else "L")
    if pixels.ndim == 3 and all(np.array_equal(pixels[..., 0], pixels[..., n]) for n in (1, 2)):
        pixels = pixels[..., 0].copy()
    if stretch == 1:
        return pixels
    return _squared(pixels, 1 / stretch if orientation in _SIDEWAYS else stretch)


def _upright(image: Image.Image) -> Image.Image:
    if isinstance(image, ImageFile.ImageFile):
        # Given a name, Pillow maps an uncompressed TIFF into memory, and scrambles a turned one.
        name, image.filename = getattr(image, "filename", ""), ""
        try:
            image.load()
        finally:
            image.filename = name
    return ImageOps.exif_transpose(image)


def _pixel_height(image: Image.Image) -> float:
    """A pixel's height in widths, by its file's tags. A fax has 204 x 98 to the inch."""
    # A copy keeps the tags, though it may have been turned or stretched since. It has no format.
    tags = image.info if image.format else {}
    across, down = next((tags[name] for name in _RESOLUTIONS if name in tags), (1, 1))
    ratio = float(across) / float(down) if down else 1
    return ratio if 1.02 < ratio < 4.5 or 1 / 4.5 < ratio < 1 / 1.02 else 1  # Others are junk.


def _squared(pixels: np.ndarray, pixel_height: float) -> np.ndarray:
    height, width = pixels.shape[:2]
    size = round(width / min(pixel_height, 1)), round(height * max(pixel_height, 1))
    check_size(*size)
    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR))


def _flatten(image: Image.Image, mode: str) -> np.ndarray:
    """In the mode L or RGB. Any transparency is laid on a contrasting ground."""
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return to_bytes(np.asarray(image))
    if image.mode == "LAB" and mode == "L":
        return np.asarray(image.getchannel("L"))
    if not image.has_transparency_data:
        return np.asarray(image.convert(mode))
    image = image.convert("RGBA")
    grey, alpha = image.convert("LA").split()
    drawn, opacity = grey if mode == "L" else image.convert(mode), np.asarray(alpha)
    if opacity.min() == opacity.max():
        return np.asarray(drawn)
    opaque = opacity > opacity.max() // 2
    seen = np.asarray(grey)[opaque]
    colours = np.asarray(drawn)[opaque].reshape(seen.size, -1)
    # What is opaque is the ink itself, or else a sheet of paper that bears the ink.
    if seen.size < opacity.size / 2 or np.ptp(colours, axis=0).max() < 32:
        ground = Image.new(mode, image.size, "black" if int(np.median(seen)) > 127 else "white")
    else:
        ground = Image.new(mode, image.size, tuple(map(int, np.median(colours, axis=0))))
    return np.asarray(Image.composite(drawn, ground, alpha))


def _from_array(array: np.ndarray, colour: bool) -> np.ndarray:
    if array.ndim == 3 and array.shape[0] in (1, 3) and array.shape[-1] > 4:
        array = np.moveaxis(array, 0, -1)
    if array.ndim == 3 and array.shape[-1] == 1:
        array = array[..., 0]
    if array.size == 0 or not (array.ndim == 2 or (array.ndim == 3 and array.shape[-1] <= 4)):
        raise DemurError(f"an image is [row, column] or [row, column, channel], not {array.shape}")
    check_size(array.shape[1], array.shape[0])
    array = to_bytes(array)
    return array if array.ndim == 2 else to_pixels(Image.fromarray(array), colour)


def to_bytes(values: np.ndarray) -> np.ndarray:
    """Bytes from values in [0, 1], [-1, 1], [0, 255] or any wider range."""
    if values.dtype == np.uint8:
        return values
    if values.dtype.kind not in "biuf" or not values.size or not np.isfinite(values).all():
        raise DemurError("pixels must be finite numbers")
    low, high = min(float(values.min()), 0.0), max(float(values.max()), 1.0)
    if high - low > float(np.finfo(np.float32).max):
        raise DemurError(f"pixels cannot range from {low:g} to {high:g}")
    if low == 0 and 64 < high <= 255:
        high = 255
    scaled = (values.astype(np.float32) - low) * (255 / (high - low))
    return scaled.round().astype(np.uint8)
