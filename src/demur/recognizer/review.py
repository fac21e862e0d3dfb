"""A sheet of the images that a person has to look at."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.files import read_pages
from demur.recognizer.recognizer import Prediction, Recognizer
from demur.storage import pages

LIMIT = 2000  # entries, which bounds both the memory and the page


class ReviewSheet:
    def __init__(self) -> None:
        self.entries: list[tuple[Prediction, list[bytes]]] = []

    def add(self, prediction: Prediction) -> None:
        if prediction.decision != "accept" and len(self.entries) < LIMIT:
            seen = [] if prediction.frame is None else [*_scan(prediction.path), prediction.frame]
            self.entries.append((prediction, [pages.frame_png(picture) for picture in seen]))

    def html(self, recognizer: Recognizer, counts: Counter[str]) -> str:
        return pages.render(
            "demur.recognizer",
            "review.html",
            entries=self.entries,
            counts=counts,
            threshold=recognizer.threshold,
            warning=recognizer.drift(counts),
        )


def _scan(name: str) -> list[np.ndarray]:
    """A thumbnail of the original, inverted like a frame; nothing if the file has since gone."""
    file, _, page = (name, "", "1") if Path(name).exists() else name.rpartition("#page=")
    with suppress(DemurError, ValueError):
        for _, grey in islice(read_pages(Path(file)), int(page) - 1, int(page)):
            thumbnail = Image.fromarray(grey)
            thumbnail.thumbnail((96, 96))
            return [255 - np.asarray(thumbnail)]
    return []
