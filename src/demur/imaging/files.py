"""Image files, however they were saved: finding them, and their pages as arrays."""

import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Protocol

import numpy as np
from PIL import Image, ImageSequence
from PIL.TiffImagePlugin import TiffImageFile

from demur.errors import DemurError
from demur.imaging.damage import check_jpeg, reporting_damage
from demur.imaging.grey import MAX_PIXELS, to_bytes, to_grey, to_pixels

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
_HEAD = 1024  # A PDF may start anywhere in so many bytes, as after a mail header.
_PDF = re.compile(rb"\A\s*%PDF-|%PDF-\d\.\d\s")
_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8")
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_NEW_SUBFILE_TYPE, _SUBFILE_TYPE = 254, 255  # the TIFF tags that say what a frame is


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
            head = file.read(_HEAD)
    except OSError:
        return True
    bitmap = head.startswith(b"BM") and head[6:10] == bytes(4)
    branded = head[8:12] in (b"WEBP", b"avif", *_HEIF_BRANDS)
    return head.startswith(_SIGNATURES) or branded or bitmap or bool(_PDF.search(head))


class Pages(Protocol):
    """An open file. A page is only decoded when it is asked for."""

    def count(self) -> int:
        """How many pages it has, though past the limit any larger number will do."""

    def pixels(self, index: int, colour: bool = False) -> np.ndarray:
        """Grey bytes, or with `colour`, RGB at full resolution if the page has any colour."""

    def close(self) -> None: ...

    def grey(self, index: int) -> np.ndarray:
        return self.pixels(index)


class _Frames(Pages):
    def __init__(self, image: Image.Image, file: IO[bytes]) -> None:
        self.image, self.file = image, file
        # In other formats, further frames are animation or previews, not pages.
        self.frames = _tiff_pages(image) if isinstance(image, TiffImageFile) else None

    def count(self) -> int:
        return len(self.frames) if self.frames else 1

    def pixels(self, index: int, colour: bool = False) -> np.ndarray:
        with reporting_damage():
            if self.frames:
                self.image.seek(self.frames[index])
            pixels = to_pixels(self.image, colour)
            if self.image.format == "JPEG":
                check_jpeg(self.image, self.file)
            return pixels

    def close(self) -> None:
        self.image.close()


def _tiff_pages(image: TiffImageFile) -> list[int]:
    """The frames that are pages, and not thumbnails or masks."""
    frames = []
    for _ in islice(ImageSequence.Iterator(image), 2 * MAX_PAGES + 2):
        kind = image.tag_v2.get(_NEW_SUBFILE_TYPE, 0)
        reduced = bool(kind & 1) or image.tag_v2.get(_SUBFILE_TYPE) == 2
        frames.append((image.width * image.height, reduced, bool(kind & 4)))
    if image.tag_v2.next and len(frames) <= MAX_PAGES:
        raise DemurError(f"damaged: it is cut off after page {len(frames)}")
    # A frame that is marked as a thumbnail, yet is as large as the pages, is kept.
    full = min((area for area, *marks in frames if not any(marks)), default=0)
    return [
        index
        for index, (area, reduced, mask) in enumerate(frames)
        if not full or not (mask or (reduced and area < full))
    ]


def _open(file: IO[bytes]) -> Pages:
    head = file.read(_HEAD)
    file.seek(0)
    if head[8:12] in _HEIF_BRANDS and b"avif" not in head[:64]:
        try:
            from pillow_heif import HeifImageFile
        except ImportError as error:
            raise DemurError("a HEIC file, which needs `pip install pillow-heif`") from error
        return _Frames(HeifImageFile(file), file)
    try:
        return _Frames(Image.open(file, formats=_FORMATS), file)
    except Image.UnidentifiedImageError:
        if not _PDF.search(head):
            raise
    from demur.imaging.pdf import Document

    return Document(file)


def _open_file(path: Path) -> IO[bytes]:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        os.scandir(path).close()  # It may be that it cannot be listed.
        raise DemurError(f"a folder, and the limit is {MAX_DEPTH} folders deep")
    if not stat.S_ISREG(mode):
        raise DemurError("not a regular file")
    return path.open("rb")


@contextmanager
def open_pages(path: Path | bytes) -> Iterator[tuple[Pages, int]]:
    """The pages of a file, or of a file's content, and how many there are."""
    with ExitStack() as stack:
        with reporting_damage():
            file = io.BytesIO(path) if isinstance(path, bytes) else _open_file(path)
            pages = stack.enter_context(closing(_open(stack.enter_context(file))))
        if (count := pages.count()) > MAX_PAGES:
            raise DemurError(f"more pages than the limit of {MAX_PAGES:,}")
        yield pages, count


def read_pages(path: Path) -> Iterator[tuple[int | None, np.ndarray]]:
    """Each page of a file in grey, with its number if the file has several."""
    with open_pages(path) as (pages, count):
        for index in range(count):
            yield (index + 1 if count > 1 else None), pages.pixels(index)
