"""A scanned page, which can be seen as the form would look."""

from typing import NamedTuple

import cv2
import numpy as np

from demur.forms.alignment.relief import relief, resized
from demur.forms.alignment.warp import MESH, Area, Warp, lattice, project, sample

FAINTEST = 0.006  # Photos are dim and blurred, so faint marks have to count.


class Rectified(NamedTuple):
    """A part of the form as the scan shows it."""

    points: np.ndarray  # where each pixel is on the scan
    relief: np.ndarray
    seen: np.ndarray  # 1 where the scan has pixels, and else 0


class Scan:
    def __init__(self, pixels: np.ndarray) -> None:
        self.pixels = pixels
        self.grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY) if pixels.ndim == 3 else pixels
        self.size = np.array(self.grey.shape[::-1], np.float32)
        self._halves = [self.grey]

    def at_most(self, side: int) -> np.ndarray:
        """In grey, with its longer side no longer than this."""
        start = self._halved(float(self.size.max()) / side)
        return resized(start, min(side / max(start.shape), 1))

    def view(self, warp: Warp, area: Area, step: int) -> Rectified:
        """An area of the form, at `step` form pixels to a pixel."""
        left, top, right, bottom = area
        xs, ys = np.arange(left, right, step), np.arange(top, bottom, step)
        points = warp(lattice(xs + step / 2, ys + step / 2))
        centre = np.array([left + right, top + bottom]) / 2
        source = self._halved(step * warp.zoom(centre) * 1.2)
        factors = np.diag(source.shape[::-1] / self.size)
        grey = sample(source, cv2.transform(points, factors))
        seen = cv2.inRange(points, (0, 0), tuple(self.size.tolist())) / np.float32(255)
        return Rectified(points, relief(grey, FAINTEST) * seen, seen)

    def covers(self, warp: Warp, size: tuple[int, int]) -> Area | None:
        """The part of a form of this width and height that is on the scan, in whole meshes."""
        points = lattice(np.arange(0, size[0], MESH), np.arange(0, size[1], MESH)) + MESH / 2
        there = project(warp.homography, points)
        inside = points[((there >= 0) & (there <= self.size)).all(axis=-1)]
        if len(inside) < 4:
            return None
        left, top = np.maximum(inside.min(axis=0) - 1.5 * MESH, 0)
        right, bottom = np.minimum(inside.max(axis=0) + 1.5 * MESH, size)
        return int(left), int(top), int(right), int(bottom)

    def _halved(self, most: float) -> np.ndarray:
        """Halved as often as possible without shrinking it more than `most` times."""
        times = int(np.log2(np.clip(most, 1, self.size.min())))
        while len(self._halves) <= times:
            self._halves.append(resized(self._halves[-1], 0.5))
        return self._halves[times]
