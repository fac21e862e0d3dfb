"""What is printed on one page of a form."""

from collections.abc import Sequence

import cv2
import numpy as np

from demur.forms.alignment.relief import relief, resized
from demur.forms.alignment.warp import MESH, Area
from demur.imaging.regions import Box

SIDE = 1200  # A form pixel is this part of the page's longer side.
STEPS = 1, 2, 4  # form pixels to a pixel, at each level of detail
SHORTEST_LINE = 29  # form pixels
FAINTEST = 0.05  # A tint or a watermark may be lost in scanning, so it counts for little.


class Template:
    def __init__(self, grey: np.ndarray, boxes: Sequence[Box]) -> None:
        grey = resized(grey, SIDE / max(grey.shape))
        self.height, self.width = grey.shape
        grey, given = self._without_writing(grey, boxes), grey
        self.is_filled = np.count_nonzero(grey - given > 60) > 10 * len(boxes)
        below, beside = -self.height % MESH, -self.width % MESH
        self.grey = cv2.copyMakeBorder(grey, 0, below, 0, beside, cv2.BORDER_REPLICATE)
        self.size = self.width + beside, self.height + below
        self.reliefs = {step: relief(resized(self.grey, 1 / step), FAINTEST) for step in STEPS}
        for step, picture in self.reliefs.items():  # Padding draws marks at the edge out to lines.
            picture[self.height // step :] = picture[:, self.width // step :] = 0
        self.words = self._words(boxes if self.is_filled else ())

    def sides(self, box: Box) -> np.ndarray:
        """Left, top, right and bottom, in form pixels."""
        return np.array([box.left, box.top, box.right, box.bottom]) * (
            [self.width, self.height] * 2
        )

    def part(self, area: Area, step: int) -> np.ndarray:
        left, top, right, bottom = (side // step for side in area)
        return self.reliefs[step][top:bottom, left:right]

    def _words(self, boxes: Sequence[Box]) -> np.ndarray:
        """1 where marks are likely to be printed words, and 0 on ruled lines and watermarks.

        It is also 0 in ruled cells that are like these boxes: a filled copy has writing there.
        """
        marks = (self.reliefs[1] > 0.5).astype(np.uint8)
        level, upright = (
            cv2.morphologyEx(marks, cv2.MORPH_OPEN, np.ones(shape))
            for shape in ((1, SHORTEST_LINE), (SHORTEST_LINE, 1))
        )
        sides = np.array([self.sides(box) for box in boxes]).reshape(-1, 4)
        width, height = np.median(sides[:, 2:] - sides[:, :2], axis=0) if len(sides) else (0, 0)
        # Handwriting joins and breaks the lines of a cell, so they are drawn out first.
        in_rows, in_columns = (
            cv2.morphologyEx(cv2.dilate(lines, np.ones(along)), cv2.MORPH_CLOSE, np.ones(across))
            for lines, along, across in (
                (level, (1, SHORTEST_LINE), (round(1.3 * height) | 1, 1)),
                (upright, (SHORTEST_LINE, 1), (1, round(1.5 * width) | 1)),
            )
        )
        ruled = cv2.dilate(np.maximum(level, upright), np.ones((9, 9)))
        ruled = np.maximum(ruled, in_rows * in_columns * bool(boxes))
        contrast = cv2.morphologyEx(self.grey, cv2.MORPH_GRADIENT, np.ones((7, 7)))
        full = max(np.percentile(contrast[marks > 0], 75), 1) if marks.any() else 1
        return ((1 - ruled) * np.minimum(contrast / (0.6 * full), 1) ** 2).astype(np.float32)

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
