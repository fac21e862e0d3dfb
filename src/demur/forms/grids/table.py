"""A table that was found on a page."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

MAX_CELLS = 5_000  # on a page
IN_DOUBT = "rows or columns in doubt: "  # A reason starts with this, and goes on with why.


class Cell(NamedTuple):
    row: int  # from 1
    column: int
    corners: np.ndarray  # [4, 2]: pixels of the page, clockwise from its top left
    objection: str = ""  # why no answer for it may be accepted
    is_written: bool = False

    def cut(self, page: np.ndarray) -> np.ndarray:
        """Its picture, upright and at the page's resolution."""
        sides = np.linalg.norm(self.corners - np.roll(self.corners, -1, 0), axis=1)
        width, height = (max(round(sides[first::2].mean()), 2) for first in (0, 1))
        upright = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32) - 0.5
        matrix = cv2.getPerspectiveTransform(self.corners.astype(np.float32), upright)
        return cv2.warpPerspective(
            page, matrix, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )


@dataclass(frozen=True)
class FoundTable:
    rows: int
    columns: int
    cells: list[Cell]  # row by row
    doubt: str = ""  # why its rows or columns may not be the true ones
    is_whole: bool = True  # Its lines do not run out of the picture.
