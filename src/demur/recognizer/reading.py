"""Whatever is given to a recognizer, as a stream of frames."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from PIL import Image

from demur.errors import DemurError
from demur.imaging.files import find_images, read_pages, to_grey
from demur.imaging.normalisation import Normalisation

ImageInput = Path | Image.Image | np.ndarray
_ALONE = 200  # images read before other processes are worth starting
_AHEAD = 512  # images handed to them at once


class Item(NamedTuple):
    name: str
    frame: np.ndarray | None
    problem: str = ""


def read(images: Any, normalisation: Normalisation, workers: int = 1) -> Iterator[Item]:
    """An item for each image or page, in order."""
    sources, prepare = enumerate(expand(images)), partial(_prepare, normalisation)
    yield from chain.from_iterable(map(prepare, islice(sources, _ALONE if workers > 1 else None)))
    if not (batch := list(islice(sources, _AHEAD))):
        return
    with ProcessPoolExecutor(workers) as pool:
        ready = pool.map(prepare, batch, chunksize=16)
        while batch:  # The next batch is under way while this one is scored.
            batch = list(islice(sources, _AHEAD))
            current, ready = ready, pool.map(prepare, batch, chunksize=16)
            yield from chain.from_iterable(current)


def _prepare(normalisation: Normalisation, numbered: tuple[int, ImageInput]) -> list[Item]:
    position, image = numbered
    name, items = str(image if isinstance(image, Path) else position), []
    try:
        for page, grey in read_pages(image) if isinstance(image, Path) else _one(image):
            items.append(Item(f"{name}#page={page}" if page else name, normalisation(grey)))
    except DemurError as error:
        items.append(Item(f"{name}#page={len(items) + 1}" if items else name, None, str(error)))
    return items


def _one(image: Image.Image | np.ndarray) -> Iterator[tuple[None, np.ndarray]]:
    try:
        grey = to_grey(image)
    except (OSError, ValueError) as error:  # Pillow only decodes now.
        raise DemurError(f"damaged: {error}") from error
    yield None, grey


def expand(images: Any) -> Iterator[ImageInput]:
    """The single files and images in whatever was given."""
    if isinstance(images, torch.Tensor):
        if images.ndim == 3 and len(images) == 3:
            raise DemurError(
                "A tensor [3, row, column] may be one colour image or three grey ones. "
                "Pass tensor[None] or list(tensor)."
            )
        images = images.detach().cpu().numpy()
    if isinstance(images, str | PathLike):
        path = Path(images)
        yield from find_images(path) if path.is_dir() else [path]
    elif isinstance(images, Image.Image):
        yield images
    elif isinstance(images, np.ndarray) and images.dtype.kind not in "OU":
        is_stack = images.ndim == 4 or (images.ndim == 3 and images.shape[-1] > 4)
        yield from images if is_stack else [images]
    elif isinstance(images, Iterable) and not isinstance(images, bytes):
        for image in images:
            yield from expand(image)
    else:
        raise DemurError(f"Expected paths, Pillow images or arrays, not {type(images).__name__}.")
