"""Image files, however they were saved: finding them, and their pages as grey arrays."""

import os
import stat
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Protocol

import numpy as np
from PIL import Image, ImageSequence

from demur.errors import DemurError
from demur.imaging.grey import MAX_PIXELS, to_bytes, to_grey

__all__ = [
    "MAX_PIXELS",
    "Pages",
    "find_images",
    "is_hidden",
    "open_pages",
    "read_pages",
    "to_bytes",
    "to_grey",
]

MAX_PAGES = 10_000
MAX_DEPTH = 100  # of folders within folders
# Pillow opens many more formats, some by starting other programs.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "PPM", "TIFF", "WEBP", "AVIF")
SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".webp", ".gif"),
    *(".pbm", ".pgm", ".ppm", ".pnm", ".heic", ".heif", ".hif", ".avif", ".pdf"),
    *(".jp2", ".jxl"),  # unreadable, but to be reported, not passed over
}
_PDF = b"%PDF-"
_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8", _PDF)
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
# What Pillow and the libraries behind it raise on a damaged file.
_DAMAGE = (
    *(ArithmeticError, EOFError, LookupError, OSError, RuntimeError),
    *(SyntaxError, TypeError, ValueError, struct.error),
)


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
        names = None
    if names is None or len(ancestors) > MAX_DEPTH:
        yield folder  # Reading it reports the cause.
        return
    for name in names:
        if is_hidden(name):
            continue
        path = folder / name
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            yield from _walk(path, ancestors | {real})
        elif path.suffix.lower() in SUFFIXES or _starts_like_image(path):
            yield path


def _starts_like_image(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(12)
    except OSError:
        return True
    bitmap = head.startswith(b"BM") and head[6:10] == bytes(4)
    return head.startswith(_SIGNATURES) or head[8:] in (b"WEBP", b"avif", *_HEIF_BRANDS) or bitmap


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn whatever decoding an image raises into the short reason of its row."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own size warning, and odd metadata
            yield
    except Image.DecompressionBombError as error:
        raise DemurError(f"larger than the limit of {MAX_PIXELS:,} pixels") from error
    except Image.UnidentifiedImageError as error:
        raise DemurError("not a PNG, JPEG, TIFF, BMP, WebP, GIF, PNM, HEIC, AVIF or PDF") from error
    except _DAMAGE as error:
        cause = " ".join(str(error).split())
        raise DemurError(getattr(error, "strerror", None) or f"damaged: {cause}") from error


class Pages(Protocol):
    """An open file. A page is only decoded when it is asked for."""

    def count(self) -> int:
        """How many pages it has, though past the limit any larger number will do."""

    def grey(self, index: int) -> np.ndarray: ...

    def close(self) -> None: ...


class _Frames:
    def __init__(self, image: Image.Image) -> None:
        self.image = image

    def count(self) -> int:
        if self.image.format != "TIFF":  # Further frames are animation or previews, not pages.
            return 1
        with reporting_damage():
            return sum(1 for _ in islice(ImageSequence.Iterator(self.image), MAX_PAGES + 1))

    def grey(self, index: int) -> np.ndarray:
        with reporting_damage():
            if self.image.format == "TIFF":
                self.image.seek(index)
            return to_grey(self.image)

    def close(self) -> None:
        self.image.close()


def _open(file: IO[bytes]) -> Pages:
    head = file.read(64)
    file.seek(0)
    if head.lstrip().startswith(_PDF):
        from demur.imaging.pdf import Document

        return Document(file)
    if head[8:12] in _HEIF_BRANDS and b"avif" not in head:
        from pi_heif import HeifImageFile

        return _Frames(HeifImageFile(file))
    return _Frames(Image.open(file, formats=_FORMATS))


@contextmanager
def open_pages(path: Path) -> Iterator[tuple[Pages, int]]:
    """A file's pages, and how many there are."""
    with ExitStack() as stack:
        with reporting_damage():
            mode = path.stat().st_mode
            if stat.S_ISDIR(mode):
                os.scandir(path).close()  # It may be that it cannot be listed.
                raise DemurError(f"a folder, and the limit is {MAX_DEPTH} folders deep")
            if not stat.S_ISREG(mode):
                raise DemurError("not a regular file")
            pages = stack.enter_context(closing(_open(stack.enter_context(path.open("rb")))))
        if (count := pages.count()) > MAX_PAGES:
            raise DemurError(f"more pages than the limit of {MAX_PAGES:,}")
        yield pages, count


def read_pages(path: Path) -> Iterator[tuple[int | None, np.ndarray]]:
    """Each page of a file in grey, with its number if the file has several."""
    with open_pages(path) as (pages, count):
        for index in range(count):
            yield (index + 1 if count > 1 else None), pages.grey(index)
