"""What is printed on one page of a form."""

from collections.abc import Sequence

import cv2
import numpy as np

from demur.forms.alignment.relief import relief, resized
from demur.forms.alignment.warp import MESH, Area
from demur.imaging.regions import Box

SIDE = 1200  # A form pixel is this part of the page's longer side.
STEPS = 1, 2, 4  # form pixels to a pixel, at each level of detail
FAINTEST = 0.05  # A tint or a watermark may be lost in scanning, so it counts for little.


class Template:
    def __init__(self, grey: np.ndarray, boxes: Sequence[Box]) -> None:
        grey = resized(grey, SIDE / max(grey.shape))
        self.height, self.width = grey.shape
        grey = self._without_writing(grey, boxes)
        below, beside = -self.height % MESH, -self.width % MESH
        self.grey = cv2.copyMakeBorder(grey, 0, below, 0, beside, cv2.BORDER_REPLICATE)
        self.size = self.width + beside, self.height + below
        self.reliefs = {step: relief(resized(self.grey, 1 / step), FAINTEST) for step in STEPS}

    def sides(self, box: Box) -> np.ndarray:
        """Left, top, right and bottom, in form pixels."""
        return np.array([box.left, box.top, box.right, box.bottom]) * (
            [self.width, self.height] * 2
        )

    def part(self, area: Area, step: int) -> np.ndarray:
        left, top, right, bottom = (side // step for side in area)
        return self.reliefs[step][top:bottom, left:right]

    def _without_writing(self, grey: np.ndarray, boxes: Sequence[Box]) -> np.ndarray:
        """The page may be a filled copy. In a box, only lines that cross most of it are print."""
        clean = grey.copy()
        for box in boxes:
            left, top, right, bottom = self.sides(box).round().astype(int)
            inside = np.s_[top + 2 : bottom - 2, left + 2 : right - 2]
            if not (part := grey[inside]).size:
                continue
            length = max(round(0.8 * min(part.shape)), 1)
            thick = cv2.erode(part, np.ones((2, 2), np.uint8))  # A scanned line is never level.
            lines = [
                cv2.morphologyEx(thick, cv2.MORPH_CLOSE, kernel, borderType=cv2.BORDER_REFLECT_101)
                for kernel in (np.ones((length | 1, 1)), np.ones((1, length | 1)))
            ]
            clean[inside] = np.maximum(part, np.minimum(*lines))
        return clean
