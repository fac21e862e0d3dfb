"""Whatever is given to a recognizer, as a stream of prepared images."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.files import find_images
from demur.imaging.regions import Box, Cut, as_boxes, content_of, cut_each, cut_file, cut_image

Prepare = Callable[[np.ndarray], Any]
_ALONE = 200  # images read before other processes are worth starting
_AHEAD = 512  # images handed to them at once


@dataclass(frozen=True)
class Content:
    """A file's bytes, and its name if it has one."""

    data: bytes = field(repr=False)
    name: str = ""


@dataclass(frozen=True)
class Named:
    """Pages and boxes of one file, by name. The file is opened once for them all."""

    names: Sequence[str]


ImageInput = Path | Image.Image | np.ndarray | Content | Named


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
    from demur.workers import worker_pool

    prepare = partial(_all_items, *job)
    with worker_pool(workers) as pool:
        ready = pool.map(prepare, batch, chunksize=16)
        while batch:  # The next batch is under way while this one is scored.
            batch = list(islice(sources, _AHEAD))
            current, ready = ready, pool.map(prepare, batch, chunksize=16)
            yield from chain.from_iterable(current)


def cuts_of(
    position: int, image: ImageInput, boxes: Sequence[Box] = (), colour: bool = False
) -> Iterator[Cut]:
    """The pages or boxes of one input. One with no name is called by its `position`."""
    match image:
        case Path():
            return cut_file(image, boxes, colour)
        case Named():
            return cut_each(image.names, colour)
        case Content():
            return cut_image(image.name or str(position), image.data, boxes, colour)
    return cut_image(str(position), image, boxes, colour)


def _items(
    prepare: Prepare, boxes: Sequence[Box], colour: bool, source: tuple[int, ImageInput]
) -> Iterator[Item]:
    for name, pixels, problem in cuts_of(*source, boxes, colour):
        try:
            item = Item(name, None if pixels is None else prepare(pixels), problem)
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
    elif isinstance(images, Image.Image | Content | Named):
        yield images
    elif isinstance(images, bytes | bytearray | memoryview) or hasattr(images, "read"):
        name = getattr(images, "name", "")  # It is a number for a file opened by its descriptor.
        yield Content(content_of(images), os.fspath(name) if isinstance(name, str | Path) else "")
    elif isinstance(images, np.ndarray) and images.dtype.kind not in "OU":
        is_stack = images.ndim == 4 or (images.ndim == 3 and images.shape[-1] > 4)
        yield from images if is_stack else [images]
    elif isinstance(images, Iterable):
        for image in images:
            yield from expand(image)
    else:
        raise DemurError(
            "Expected paths, bytes, open files, Pillow images or arrays, "
            f"not {type(images).__name__}."
        )
