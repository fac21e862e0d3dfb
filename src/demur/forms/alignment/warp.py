"""Where each point of a form lies on a scan.

Coordinates are (x, y) from the top left corner of a picture, so its first pixel's centre is at 0.5.
"""

from dataclasses import dataclass

import cv2
import numpy as np

MESH = 48  # form pixels between the points at which the paper's bends are measured
Area = tuple[int, int, int, int]  # left, top, right and bottom, in form pixels


def shift(x: float, y: float) -> np.ndarray:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], dtype=float)


def scale(x: float, y: float) -> np.ndarray:
    return np.diag([x, y, 1.0])


def project(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    flat = np.ascontiguousarray(points).reshape(-1, 1, 2)
    return cv2.perspectiveTransform(flat, homography).reshape(points.shape)


def corners_of(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], np.float32)


def lattice(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """The points [y, x, 2] of a grid."""
    points = np.empty((len(ys), len(xs), 2), np.float32)
    points[..., 0], points[..., 1] = xs, ys[:, None]
    return points


def sample(picture: np.ndarray, points: np.ndarray, how: int = cv2.INTER_LINEAR) -> np.ndarray:
    """A picture's values at points [row, column, 2]. Its edge goes on for ever."""
    places = (points - 0.5).astype(np.float32, copy=False)
    return cv2.remap(picture, places, None, how, borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Warp:
    """The paper is bent, and then seen in perspective."""

    homography: np.ndarray
    bends: np.ndarray | None = None  # [y, x, 2]: how far each point of the mesh is moved

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Points [..., 2] of the form, on the scan."""
        points = points.astype(np.float32, copy=False)
        if self.bends is not None:
            grid = points if points.ndim == 3 else points[None]
            points = points + sample(self.bends, grid / MESH + 0.5).reshape(points.shape)
        return project(self.homography, points)

    def after(self, move: np.ndarray) -> "Warp":
        """The warp that first shifts, turns or mirrors the form."""
        if self.bends is None:
            return Warp(self.homography @ move)
        rows, columns = self.bends.shape[:2]
        points = project(move, lattice(np.arange(columns), np.arange(rows)) * MESH)
        bends = sample(self.bends, points / MESH + 0.5) @ np.linalg.inv(move[:2, :2]).T
        return Warp(self.homography @ move, bends.astype(np.float32))

    def stretch(self, at: np.ndarray) -> np.ndarray:
        """The matrix that takes a small step from a point of the form to a step on the scan."""
        here, right, below = project(self.homography, at + np.array([[0.0, 0], [1, 0], [0, 1]]))
        return np.column_stack([right - here, below - here])

    def zoom(self, at: np.ndarray) -> float:
        """Scan pixels for each form pixel."""
        return float(np.sqrt(abs(np.linalg.det(self.stretch(at)))))
