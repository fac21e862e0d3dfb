"""Images as the page shows them. Each comes from its file alone, whatever was decided about it."""

import io
import math
import os
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageEnhance

from demur.errors import DemurError
from demur.imaging.regions import read_named
from demur.tables.predictions import digest

_PIXELS = 160_000  # of a picture: about as many as the page has room to show
_WIDEST = 2000
_PAPER = 230  # the brightness that paper is raised to
_LOSSLESS = 4096  # Up to so many pixels, a PNG is about as small as a JPEG.
_ALONE = 500  # pictures made before other processes are worth starting


class Picture(NamedTuple):
    content: bytes = b""  # a PNG or a JPEG
    checksum: str = ""
    problem: str = ""  # why there is none


def make_pictures(names: Iterable[str], workers: int = 1) -> dict[str, Picture]:
    # In order of name, the boxes of a page come together, and it is decoded once for them.
    names = sorted(set(names))
    if workers < 2 or len(names) < _ALONE:
        return {name: make_picture(name) for name in names}
    with ProcessPoolExecutor(workers) as pool:
        return dict(zip(names, pool.map(make_picture, names, chunksize=32), strict=True))


def make_picture(name: str) -> Picture:
    try:
        grey = read_named(name)
    except DemurError as error:
        return Picture(problem=str(error.__cause__ or error))
    image, buffer = Image.fromarray(grey), io.BytesIO()
    scale = min(math.sqrt(_PIXELS / grey.size), _WIDEST / max(image.size))
    if scale < 1:
        size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
        image = image.resize(size, Image.Resampling.LANCZOS, reducing_gap=3)
    # A dark photo is tiring to read. More light on all of it keeps a faint mark as faint as it was.
    gain = float(np.clip(_PAPER / max(int(grey.max()), 1), 1, 3))
    image = ImageEnhance.Brightness(image).enhance(gain)
    image.save(buffer, "png" if grey.size <= _LOSSLESS else "jpeg", quality=88)
    return Picture(buffer.getvalue(), digest(os.fsencode(Path(name).name) + grey.tobytes()))
