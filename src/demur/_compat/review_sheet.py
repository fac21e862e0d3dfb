"""A sheet of rejected images to look at or print. The page that takes answers is in workflow/."""

from collections import Counter

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.imaging.regions import read_named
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
            "demur._compat",
            "review.html",
            entries=self.entries,
            counts=counts,
            threshold=recognizer.threshold,
            warning=recognizer.drift(counts),
        )


def _scan(name: str) -> list[np.ndarray]:
    """A thumbnail of the original, inverted like a frame; nothing if the file has since gone."""
    try:
        thumbnail = Image.fromarray(read_named(name))
    except DemurError:
        return []
    thumbnail.thumbnail((96, 96))
    return [255 - np.asarray(thumbnail)]
