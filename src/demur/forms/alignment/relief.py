"""Pictures in which only the print is left: no paper colour, no shadows, one contrast."""

import cv2
import numpy as np


def blurred(picture: np.ndarray, sigma: float) -> np.ndarray:
    size = 2 * round(2.5 * sigma) + 1
    return cv2.GaussianBlur(picture, (size, size), sigma, borderType=cv2.BORDER_REPLICATE)


def relief(grey: np.ndarray, faintest: float) -> np.ndarray:
    """Positive on lines and letters, negative beside them, and zero on bare paper.

    Marks that darken the paper by much more than `faintest` come out equally strong, so a bold pen
    does not outweigh a hairline.
    """
    grey = grey.astype(np.float32)
    paper = blurred(grey, 2.4)
    marks = (paper - blurred(grey, 0.8)) / (paper + 16)
    return marks / cv2.sqrt(cv2.blur(marks * marks, (11, 11)) + faintest**2)


def resized(picture: np.ndarray, factor: float) -> np.ndarray:
    height, width = picture.shape[:2]
    size = max(round(width * factor), 1), max(round(height * factor), 1)
    how = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    return cv2.resize(picture, size, interpolation=how)


def near_print(printed: np.ndarray) -> np.ndarray:
    """1 on and beside the marks of a relief, and 0 on bare paper, where people write."""
    return cv2.dilate((printed > 0.4).astype(np.float32), np.ones((5, 5)))


def agreement(printed: np.ndarray, shown: np.ndarray) -> float:
    """The correlation of two reliefs, from -1 to 1, where the first has print."""
    return correlation(printed, shown * near_print(printed))


def correlation(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.vdot(one, other) / np.sqrt(np.vdot(one, one) * np.vdot(other, other) + 1e-6))


def lettering(picture: np.ndarray) -> np.ndarray:
    """A relief without its level and upright lines."""
    picture = picture - cv2.blur(picture, (9, 1))
    return picture - cv2.blur(picture, (1, 9))
