"""Whatever is given to a recognizer, as a stream of prepared images."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.files import find_images
from demur.imaging.regions import Box, as_boxes, cut_file, cut_image

ImageInput = Path | Image.Image | np.ndarray
Prepare = Callable[[np.ndarray], Any]
_ALONE = 200  # images read before other processes are worth starting
_AHEAD = 512  # images handed to them at once


class Item(NamedTuple):
    name: str
    frame: Any  # what preparing gave, or None with a problem
    problem: str = ""


def read(
    images: Any,
    normalisation: Prepare,
    workers: int = 1,
    boxes: Iterable[Box | str] = (),
    colour: bool = False,
) -> Iterator[Item]:
    """An item for each image, page or box, in order.

    `normalisation` prepares an array, which is grey unless `colour` is asked for. It must
    pickle, and its DemurError is that item's problem.
    """
    sources, job = enumerate(expand(images)), (normalisation, as_boxes(boxes), colour)
    for source in islice(sources, _ALONE if workers > 1 else None):
        yield from _items(*job, source)
    if not (batch := list(islice(sources, _AHEAD))):
        return
    from concurrent.futures import ProcessPoolExecutor

    prepare = partial(_all_items, *job)
    with ProcessPoolExecutor(workers) as pool:
        ready = pool.map(prepare, batch, chunksize=16)
        while batch:  # The next batch is under way while this one is scored.
            batch = list(islice(sources, _AHEAD))
            current, ready = ready, pool.map(prepare, batch, chunksize=16)
            yield from chain.from_iterable(current)


def _items(
    prepare: Prepare, boxes: Sequence[Box], colour: bool, source: tuple[int, ImageInput]
) -> Iterator[Item]:
    position, image = source
    if isinstance(image, Path):
        cuts = cut_file(image, boxes, colour=colour)
    else:
        cuts = cut_image(str(position), image, boxes, colour=colour)
    for name, grey, problem in cuts:
        try:
            item = Item(name, None if grey is None else prepare(grey), problem)
        except DemurError as error:
            item = Item(name, None, str(error))
        yield item


def _all_items(
    prepare: Prepare, boxes: Sequence[Box], colour: bool, source: tuple[int, ImageInput]
) -> list[Item]:
    return list(_items(prepare, boxes, colour, source))


def expand(images: Any) -> Iterator[ImageInput]:
    """The single files and images in whatever was given."""
    torch = sys.modules.get("torch")  # Whoever holds a tensor has imported it.
    if torch and isinstance(images, torch.Tensor):
        if images.ndim == 3 and len(images) == 3:
            raise DemurError(
                "A tensor [3, row, column] may be one colour image or three grey ones. "
                "Pass tensor[None] or list(tensor)."
            )
        images = images.detach().cpu().numpy()
    if isinstance(images, str | PathLike):
        path = Path(images)
        yield from find_images(path) if os.path.isdir(path) else [path]  # noqa: PTH112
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
