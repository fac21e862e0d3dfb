"""Guesses at where a form lies, from corners and letters that the scan shares with it.

This is dearer than following the ruled lines, but copes with a page that is small in the photo,
steeply tilted, mostly out of sight, or has few lines.
"""

import cv2
import numpy as np

from demur.forms.alignment.relief import blurred
from demur.forms.alignment.scan import Scan
from demur.forms.alignment.template import Template
from demur.forms.alignment.warp import Warp, project

MOST_POINTS = 3000
LOOKALIKES = 3  # Forms repeat themselves, so the nearest match need not be the right one.
FEWEST_MATCHES = 6


class Keypoints:
    def __init__(self, template: Template) -> None:
        self.places, self.looks = _described(template.grey)

    def guesses(self, scan: Scan, count: int, side: int) -> list[tuple[Warp, np.ndarray]]:
        """The likeliest first, each with the point of the form at which it is best.

        The scan is looked at with `side` pixels on its longer side.
        """
        grey = scan.at_most(side)
        places, looks = _described(grey)
        if min(len(looks), len(self.looks)) < FEWEST_MATCHES:
            return []
        places[:, :3] *= scan.size.max() / max(grey.shape)
        likeness = looks @ self.looks.T
        nearest = np.argpartition(-likeness, LOOKALIKES, axis=1)[:, :LOOKALIKES]
        distances = 1 - np.take_along_axis(likeness, nearest, axis=1)
        on_scan, rank = np.nonzero(distances <= 1.5 * distances.min(axis=1, keepdims=True) + 1e-3)
        order = np.argsort(distances[on_scan, rank])[:1500]
        form, seen = self.places[nearest[on_scan, rank][order]], places[on_scan[order]]

        agrees, guesses = _agreeing(form, seen), []
        for _ in range(count):
            group = agrees[agrees.sum(axis=1).argmax()].copy()
            if group.sum() < FEWEST_MATCHES:
                break
            homography, fitting = _fitted(form[:, :2], seen[:, :2], group, scan.size.max() / 150)
            if homography is not None and fitting.any():
                points = form[fitting, :2]
                middle = np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()
                guesses.append((Warp(homography), points[middle]))
            agrees[:, group | fitting] = False
        return guesses


def _described(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each keypoint's x, y, size and angle, and its look as a unit vector (RootSIFT)."""
    flat = grey / (blurred(grey, 12) + np.float32(8))
    darkest = min(np.percentile(flat[::2, ::2], 0.2), 0.8)
    even = np.clip((flat - darkest) / (1.05 - darkest) * 255, 0, 255).astype(np.uint8)
    points, looks = cv2.SIFT.create(MOST_POINTS).detectAndCompute(even, None)
    if looks is None:
        return np.zeros((0, 4)), np.zeros((0, 128))
    places = np.array([(*one.pt, one.size, np.radians(one.angle)) for one in points])
    return places, np.sqrt(looks / (looks.sum(axis=1, keepdims=True) + 1e-6))


def _agreeing(form: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Which matches [match, match] fit the turn, zoom and shift that each one implies."""
    here, there = ((one[:, 0] + 1j * one[:, 1]).astype(np.complex64) for one in (form, seen))
    turns = (seen[:, 2] / form[:, 2] * np.exp(1j * (seen[:, 3] - form[:, 3]))).astype(np.complex64)
    expected = turns[:, None] * (here - here[:, None])
    distance = np.abs(expected)
    is_placed = np.abs(there - there[:, None] - expected) < 0.25 * distance
    is_alike = np.abs(turns / turns[:, None] - 1) < 0.4
    return is_placed & is_alike & (distance < 400 * np.abs(turns[:, None]))


def _fitted(
    form: np.ndarray, seen: np.ndarray, group: np.ndarray, tolerance: float
) -> tuple[np.ndarray | None, np.ndarray]:
    """A homography that is grown from a group of matches, and all the matches that fit it."""
    matrix, _ = cv2.estimateAffinePartial2D(form[group], seen[group], None, cv2.RANSAC, tolerance)
    if matrix is None:
        return None, group
    homography = np.vstack([matrix, [0, 0, 1]])
    for _ in range(4):
        near = np.hypot(*(project(homography, form) - seen).T) < 4 * tolerance
        # Matches along one line of text say nothing of the perspective.
        if near.sum() < 12 or np.linalg.eigvalsh(np.cov(form[near].T))[0] < 25**2:
            break
        better, _ = cv2.findHomography(form[near], seen[near], cv2.RANSAC, tolerance)
        if better is None:
            break
        homography = better
    return homography, np.hypot(*(project(homography, form) - seen).T) < tolerance
