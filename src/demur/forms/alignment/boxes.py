"""One box on an aligned scan: corrected by the print around it, checked, and cut out."""

from typing import NamedTuple

import cv2
import numpy as np

from demur.forms.alignment.relief import correlation, near_print
from demur.forms.alignment.scan import Rectified, Scan
from demur.forms.alignment.template import Template
from demur.forms.alignment.warp import Area, Warp, corners_of, lattice, sample

OUTSIDE = "outside the picture"
NOT_FOUND = "form not found around this field"

ENOUGH_PRINT = 250  # pixels of it around a box, to be sure of the box's place
LEAST_AGREEMENT = 0.35
FRAME = 4  # form pixels around a box, in which its own lines lie
OVERHANG = 0.1  # how far a box may reach past the scan's edge, in its own heights


class Spot(NamedTuple):
    corners: np.ndarray  # on the scan, clockwise from the box's top left
    picture: np.ndarray | None
    problem: str = ""
    agreement: float = 0.0


def surroundings(template: Template, sides: np.ndarray, step: int) -> Area:
    """The box with a margin, which grows until it holds enough print."""
    margin = np.clip(0.6 * min(sides[2:] - sides[:2]), 12, 32)
    while True:
        wider = np.clip(sides + margin * np.array([-1, -1, 1, 1]), 0, template.size * 2)
        left, top, right, bottom = (2 * round(side / 2) for side in wider)
        area = left, top, right, bottom
        is_enough = np.count_nonzero(template.part(area, step) > 0.8) * step**2 >= ENOUGH_PRINT
        if is_enough or margin > max(template.size):
            return area
        margin *= 1.5


def place(template: Template, scan: Scan, warp: Warp, sides: np.ndarray) -> Spot:
    size = sides[2:] - sides[:2]
    inner = warp(corners_of(*sides + OVERHANG * size.min() * np.array([1, 1, -1, -1])))
    if not ((inner >= 0) & (inner <= scan.size)).all():
        return Spot(warp(corners_of(*sides)), None, OUTSIDE)

    step = 1 if warp.zoom(sides[:2]) > 0.8 and size.min() < 24 else 2
    area = surroundings(template, sides, step)
    # A longer move could reach the next row.
    reach = max(round(min(0.3 * size.min(), 10) / step), 1)
    left, top, right, bottom = np.add(area, np.array([-1, -1, 1, 1]) * reach * step)
    view = scan.view(warp, (left, top, right, bottom), step)
    near = (sides + FRAME * np.array([-1, -1, 1, 1]) - np.tile(area[:2], 2)) / step
    left, top, right, bottom = np.maximum(near, 0).round().astype(int)
    move, alike = _correction(template.part(area, step), view, reach, np.s_[top:bottom, left:right])

    sides = sides + np.tile(move * step, 2)
    corners = warp(corners_of(*sides))
    if alike < LEAST_AGREEMENT:
        return Spot(corners, None, NOT_FOUND, alike)
    return Spot(corners, _cut(scan, warp, sides), "", alike)


def _correction(
    printed: np.ndarray, view: Rectified, reach: int, own: tuple[slice, slice]
) -> tuple[np.ndarray, float]:
    """The move that fits best, and the agreement after it in the worst part of the area.

    One part is the box's `own` frame: if glare or a sticker hides that, it hides the writing too.
    """
    height, width = printed.shape
    scores = cv2.matchTemplate(view.relief, printed, cv2.TM_CCORR_NORMED)
    moves = lattice(np.arange(-reach, reach + 1), np.arange(-reach, reach + 1))
    scores -= 0.08 * (moves**2).sum(axis=-1) / reach**2  # In doubt, as along a line, it stays.
    chances = np.exp((scores - scores.max()) / 0.03)
    y, x = np.unravel_index(scores.argmax(), scores.shape)
    peak = np.s_[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2]
    move = np.average(moves[peak].reshape(-1, 2), axis=0, weights=chances[peak].ravel())

    there = np.s_[y : y + height, x : x + width]
    printed, shown = printed * view.seen[there], view.relief[there]
    halves = np.s_[:, : width // 2], np.s_[:, width // 2 :]
    # Upright lines alone would agree with any row, and level ones with any column.
    slopes = [(np.diff(printed, axis=axis), np.diff(shown, axis=axis)) for axis in (0, 1)]
    near = near_print(printed)
    agreements = []
    for pairs in (
        [(printed[half], shown[half] * near[half]) for half in halves],
        [(slopes[0][0], slopes[0][1] * near[1:]), (slopes[1][0], slopes[1][1] * near[:, 1:])],
    ):
        energies = [np.vdot(one, one) for one, _ in pairs]
        agreements += [
            correlation(*pair)
            for pair, energy in zip(pairs, energies, strict=True)
            if energy > sum(energies) / 8
        ]
    if np.count_nonzero(printed[own] > 0.8) > printed[own].shape[1] / 2:
        agreements.append(correlation(printed[own], (shown * near)[own]))
    return move, min(agreements, default=0.0)


def _cut(scan: Scan, warp: Warp, sides: np.ndarray) -> np.ndarray:
    """Upright, in the form's proportions, and as sharp as the scan is."""
    size = sides[2:] - sides[:2]
    zoom = np.linalg.norm(warp.stretch(sides[:2]), axis=0).max()
    columns, rows = np.maximum(np.round(size * zoom), 1)
    xs, ys = (np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows
    points = lattice(sides[0] + xs * size[0], sides[1] + ys * size[1])
    return sample(scan.pixels, warp(points), cv2.INTER_CUBIC)
