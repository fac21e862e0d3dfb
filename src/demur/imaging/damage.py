"""Telling a damaged image from a blank one. Decoders often fill in what is missing, unasked."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from PIL import Image

from demur.errors import DemurError
from demur.imaging.grey import MAX_PIXELS

# What Pillow and the libraries behind it raise on a damaged file. Their warnings are raised
# only where the program has asked for that.
_DAMAGE = (
    *(ArithmeticError, EOFError, LookupError, OSError, RuntimeError),
    *(SyntaxError, TypeError, ValueError, Warning, struct.error, zlib.error),
)
_END_OF_JPEG = b"\xff\xd9"


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn whatever decoding an image raises into the short reason of its row."""
    try:
        yield
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise DemurError(f"larger than the limit of {MAX_PIXELS:,} pixels") from error
    except Image.UnidentifiedImageError as error:
        raise DemurError("not a PNG, JPEG, TIFF, BMP, WebP, GIF, PNM, HEIC, AVIF or PDF") from error
    except _DAMAGE as error:
        cause = " ".join(str(error).split())
        raise DemurError(getattr(error, "strerror", None) or f"damaged: {cause}") from error


def check_jpeg(image: Image.Image, file: IO[bytes]) -> None:
    """Refuse a JPEG that has its closing marker, but too little before it.

    libjpeg paints what is missing in middle grey. So do some scanners, below a short sheet. More
    bytes before the marker tell the two apart, since they change only an incomplete picture.
    """
    corner = image.crop((image.width - 1, image.height - 1, *image.size)).tobytes()
    if not set(corner) <= {127, 128}:
        return
    file.seek(0)
    content = file.read()
    longer = content.removesuffix(_END_OF_JPEG) + b"\x55" * 256 + _END_OF_JPEG
    first, second = (Image.open(io.BytesIO(one), formats=["JPEG"]) for one in (content, longer))
    if first.tobytes() != second.tobytes():
        raise DemurError("damaged: the end of the picture is missing")
