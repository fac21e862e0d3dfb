"""Cells that hold only what shows through from the back, or what was rubbed out.

A cell alone cannot tell that from faint writing. Beside the table's other cells it can.
"""

from collections.abc import Sequence

import cv2
import numpy as np

_FEWEST = 4  # written cells, to know how dark the writing is
_OF_THE_WRITING, _OF_THE_PAPER = 0.25, 0.15  # A trace is fainter than both.


def only_traces(pictures: Sequence[np.ndarray], is_written: Sequence[bool]) -> list[bool]:
    contrasts = np.array([_contrast(picture) for picture in pictures])
    written = contrasts[np.array(is_written)]
    if len(written) < _FEWEST:
        return [False] * len(pictures)
    faintest = min(_OF_THE_WRITING * np.median(written), _OF_THE_PAPER)
    return ((contrasts < faintest) & ~np.array(is_written)).tolist()


def _contrast(picture: np.ndarray) -> float:
    """How far its strongest mark is from the paper in any colour, against the paper's tone."""
    rows, columns = picture.shape[:2]
    margin = min(rows, columns) // 12  # The rules' blur reaches into the cell.
    inner = picture[margin : rows - margin, margin : columns - margin]
    pixels = cv2.GaussianBlur(inner, (3, 3), 0).reshape(inner.shape[0] * inner.shape[1], -1)
    paper = np.median(pixels[::7], axis=0)
    furthest = np.maximum(paper - pixels.min(0), pixels.max(0) - paper)
    return float(furthest.max() / max(paper.max(), 1))
