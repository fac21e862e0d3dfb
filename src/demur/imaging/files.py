"""Image files, however they were saved, as grey arrays."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from demur.errors import DemurError

MAX_PIXELS = 64_000_000
# Pillow opens many more formats, some by starting other programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "GIF", "PPM")
_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".webp", ".gif"),
    *(".pbm", ".pgm", ".ppm", ".pnm"),
    *(".heic", ".heif", ".avif", ".jp2", ".pdf"),  # unreadable, but to be reported, not passed over
}
_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8")


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "@eaDir")


def find_images(folder: Path) -> Iterator[Path]:
    """The images under a folder, in order, known by their extension or their first bytes."""
    yield from _walk(folder, ancestors=frozenset())


def _walk(folder: Path, ancestors: frozenset[Path]) -> Iterator[Path]:
    if (real := folder.resolve()) in ancestors:  # a link back up the tree
        return
    try:
        names = sorted(os.listdir(folder))  # noqa: PTH208 (names take less memory than paths)
    except OSError:
        yield folder  # Reading it reports the cause.
        return
    for name in names:
        if is_hidden(name):
            continue
        path = folder / name
        if path.is_dir():
            yield from _walk(path, ancestors | {real})
        elif path.suffix.lower() in _SUFFIXES or _starts_like_image(path):
            yield path


def _starts_like_image(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            head = file.read(12)
    except OSError:
        return True
    bitmap = head.startswith(b"BM") and head[6:10] == bytes(4)
    return head.startswith(_SIGNATURES) or head[8:] == b"WEBP" or bitmap


def read_pages(path: Path) -> Iterator[tuple[int | None, np.ndarray]]:
    """Each page of a file in grey, with its number if the file has several."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise DemurError("not a regular file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own size warning, and odd metadata
            image = Image.open(path, formats=_FORMATS)
        with image:
            # Further frames in other formats are animation or previews, not pages.
            count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
            for page in range(count):
                image.seek(page)
                yield (page + 1 if count > 1 else None), to_grey(image)
    except Image.DecompressionBombError as error:
        raise DemurError(f"larger than the limit of {MAX_PIXELS:,} pixels") from error
    except Image.UnidentifiedImageError as error:
        raise DemurError("not a PNG, JPEG, TIFF, BMP, WebP, GIF or PNM image") from error
    except (OSError, EOFError, SyntaxError, TypeError, ValueError) as error:
        raise DemurError(getattr(error, "strerror", None) or f"damaged: {error}") from error


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise DemurError(f"{width} x {height} is larger than the limit of {MAX_PIXELS:,} pixels")


def to_grey(image: Image.Image | np.ndarray) -> np.ndarray:
    """Upright grey bytes [row, column], with any transparency laid on a contrasting ground."""
    if isinstance(image, np.ndarray):
        return _array_to_grey(image)
    _check_size(*image.size)
    if image.getexif().get(0x0112, 1) != 1:
        image = ImageOps.exif_transpose(image)
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return to_bytes(np.asarray(image))
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    if not image.has_transparency_data:
        return np.asarray(image.convert("L"))
    grey, alpha = image.convert("RGBA").convert("LA").split()
    opacity = np.asarray(alpha)
    if opacity.min() == opacity.max():
        return np.asarray(grey)
    seen = np.asarray(grey)[opacity > opacity.max() // 2]
    # What is opaque is the ink itself, or else a sheet of paper that bears the ink.
    is_ink = seen.size < opacity.size / 2 or np.ptp(seen) < 32
    tone = int(np.median(seen))
    ground = (0 if tone > 127 else 255) if is_ink else tone
    return np.asarray(Image.composite(grey, Image.new("L", grey.size, ground), alpha))


def _array_to_grey(array: np.ndarray) -> np.ndarray:
    if array.ndim == 3 and array.shape[0] in (1, 3) and array.shape[-1] > 4:
        array = np.moveaxis(array, 0, -1)
    if array.ndim == 3 and array.shape[-1] == 1:
        array = array[..., 0]
    if array.size == 0 or not (array.ndim == 2 or (array.ndim == 3 and array.shape[-1] <= 4)):
        raise DemurError(f"an image is [row, column] or [row, column, channel], not {array.shape}")
    _check_size(array.shape[1], array.shape[0])
    array = to_bytes(array)
    return array if array.ndim == 2 else to_grey(Image.fromarray(array))


def to_bytes(values: np.ndarray) -> np.ndarray:
    """Bytes from values in [0, 1], [-1, 1], [0, 255] or any wider range."""
    if values.dtype == np.uint8:
        return values
    if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        raise DemurError("pixels must be finite numbers")
    low, high = min(float(values.min()), 0.0), max(float(values.max()), 1.0)
    if low == 0 and 64 < high <= 255:
        high = 255
    scaled = (values.astype(np.float32) - low) * (255 / (high - low))
    return scaled.round().astype(np.uint8)
