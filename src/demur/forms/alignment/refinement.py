"""From a rough guess to a close fit, by matching the print around each point of a mesh."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from demur.forms.alignment.relief import agreement
from demur.forms.alignment.scan import Rectified, Scan
from demur.forms.alignment.template import SIDE, Template
from demur.forms.alignment.warp import MESH, Area, Warp, lattice, project, scale, shift

MOST_SKEWED = 2.5  # how many times more one direction may be stretched than another


class Pass(NamedTuple):
    step: int  # form pixels to a pixel
    reach: int  # how many pixels each point may move
    stiffness: float  # of the paper
    radius: int = SIDE  # form pixels around the place where the guess is good


ROUGH = Pass(4, 4, 3.0), Pass(4, 3, 0.5)
CLOSE = Pass(4, 2, 0.15), Pass(2, 2, 0.08)
AGAIN = Pass(4, 5, 0.15), *CLOSE
MOST_ROUNDS = 6
SETTLED = 4  # form pixels that the print may still move in a round
# Among like rows a point goes to the nearest, which is only right near a place that fits already.
GROWING = tuple(Pass(4, 2, 0.5, radius) for radius in (96, 96, 192, 288, 384, 528, 672, 864, SIDE))


class Fit(NamedTuple):
    warp: Warp
    area: Area  # the part of the form that is on the scan
    view: Rectified  # of that part, at the coarsest step
    agreement: float  # of that view with the form
    amount: float  # grows with both the agreement and the print that is seen


def refine(
    template: Template,
    scan: Scan,
    warp: Warp,
    passes: tuple[Pass, ...],
    start: np.ndarray | None = None,
) -> Fit | None:
    """None if paper cannot lie as guessed. The guess is best at the form's point `start`."""
    for step, reach, stiffness, radius in passes:
        if (area := _plausible_area(template, scan, warp)) is None:
            return None
        if start is not None:
            x, y = (np.clip(start, area[:2], area[2:]) / MESH).round().astype(int) * MESH
            left, top, right, bottom = area
            area = (
                max(left, x - radius),
                max(top, y - radius),
                min(right, x + radius),
                min(bottom, y + radius),
            )
        view = scan.view(warp, area, step)
        printed = template.part(area, step) * view.seen
        moves, certainties = _matches(printed, view.relief, MESH // step, reach)
        warp = _moved(template, warp, area, moves * step, certainties, stiffness, step)
    if (area := _plausible_area(template, scan, warp)) is None:
        return None
    view = scan.view(warp, area, 4)
    printed = template.part(area, 4) * view.seen
    amount = np.vdot(printed, view.relief) / (np.linalg.norm(printed) + 1)
    return Fit(warp, area, view, agreement(printed, view.relief), float(amount))


def settled(template: Template, scan: Scan, fit: Fit) -> Fit:
    """A pass reaches only so far, so a corner that started far off needs several."""
    for _ in range(MOST_ROUNDS):
        again = refine(template, scan, fit.warp, AGAIN)
        if again is None or again.amount < 0.98 * fit.amount:
            break
        before, fit = fit, again
        if has_stayed(template, fit, before):
            break
    return fit


def has_stayed(template: Template, fit: Fit, before: Fit) -> bool:
    """Whether two fits put nearly all the print at the same place."""
    points = lattice(*(np.arange(fit.area[i], fit.area[i + 2], 4) + 2 for i in (0, 1)))
    points = points[template.part(fit.area, 4) * fit.view.seen > 0.8][::2]
    if not len(points):
        return True
    moved = np.abs(fit.warp(points) - before.warp(points)).max(axis=1)
    return bool(np.percentile(moved, 99) < SETTLED * fit.warp.zoom(points.mean(axis=0)))


def _plausible_area(template: Template, scan: Scan, warp: Warp) -> Area | None:
    if (area := scan.covers(warp, template.size)) is None:
        return None
    left, top, right, bottom = area
    stretches = np.array(
        [warp.stretch(np.array([x, y])) for x in (left, right) for y in (top, bottom)]
    )
    if not np.isfinite(stretches).all() or len(set(np.sign(np.linalg.det(stretches)))) > 1:
        return None
    most, least = np.linalg.svd(stretches, compute_uv=False).T
    is_sound = (most < MOST_SKEWED * least).all() and most.max() < 4 * most.min()
    return area if is_sound and least.min() > 0.08 else None


def _matches(
    printed: np.ndarray, shown: np.ndarray, mesh: int, reach: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each point of the mesh, the move [2] that fits best, and how sure that is [2, 2].

    A line says nothing about a move along itself, so the certainty has a direction.
    """
    height, width = printed.shape
    size = width // mesh, height // mesh

    def means(picture: np.ndarray) -> np.ndarray:
        return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)

    def around(cells: list[np.ndarray]) -> np.ndarray:
        padded = np.zeros((size[1] + 2, size[0] + 2, len(cells)), np.float32)
        padded[1:-1, 1:-1] = np.array(cells).transpose(1, 2, 0)
        return padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]

    tried = lattice(np.arange(-reach, reach + 1), np.arange(-reach, reach + 1)).reshape(-1, 2)
    starts = (tried + reach).astype(int)
    # Upright and level edges are matched apart, or a row of long lines would vouch for any x.
    edges, apart, says = [], [], []
    for axis in 0, 1:
        wanted, found = (cv2.Sobel(one, -1, 1 - axis, axis, ksize=1) for one in (printed, shown))
        wider = np.pad(found, reach)
        products = around([means(wanted * wider[y : y + height, x : x + width]) for x, y in starts])
        energies = around([means(wanted * wanted), means(found * found)]) + 0.04
        edges.append(wanted)
        apart.append(products / np.sqrt(energies.prod(axis=-1, keepdims=True)))
        says.append(np.sqrt(energies[..., :1] - 0.039))
    scores = (apart[0] * says[0] + apart[1] * says[1]) / (says[0] + says[1])
    best = scores.max(axis=-1, keepdims=True)
    scores -= 0.3 * best * (tried**2).sum(axis=1) / reach**3  # Of like rows, the nearest wins.
    chosen = scores.argmax(axis=-1)[..., None]
    is_near = (np.abs(tried[:, 0] - tried[chosen, 0]) < 2) & (
        np.abs(tried[:, 1] - tried[chosen, 1]) < 2
    )
    chances = np.exp((scores - scores.max(axis=-1, keepdims=True)) / 0.15) * is_near
    moves = chances @ tried / chances.sum(axis=-1, keepdims=True)

    dx, dy = edges
    across = means(dx * dy)
    tensors = around([means(dx * dx), across, across, means(dy * dy)])
    tensors /= tensors[..., :1] + tensors[..., 3:] + 0.35  # Faint print has little say.
    fits = np.concatenate([np.take_along_axis(one, chosen, axis=-1) for one in apart], axis=-1)
    fits = 2 * np.maximum(fits - 0.15, 0)
    return moves, tensors.reshape(*moves.shape, 2) * fits[..., None] * fits[..., None, :]


def _moved(
    template: Template,
    warp: Warp,
    area: Area,
    moves: np.ndarray,
    certainties: np.ndarray,
    stiffness: float,
    step: int,
) -> Warp:
    """The perspective explains what it can of the moves, and bends explain the rest."""
    points = lattice(*(np.arange(0, side + 1, MESH) for side in template.size))
    part = np.s_[area[1] // MESH : area[3] // MESH + 1, area[0] // MESH : area[2] // MESH + 1]
    bends = np.zeros(points.shape) if warp.bends is None else warp.bends.astype(float)
    wanted, sure = bends.copy(), np.zeros((*points.shape, 2))
    wanted[part] += moves
    sure[part] = certainties

    weights = sure
    for tolerance in (3 * step, 1.5 * step, step):  # Points that disagree with the rest lose say.
        change = _perspective(points[part], wanted[part], weights[part])
        rest = project(np.linalg.inv(change), points + wanted) - points
        bends = _smooth(rest, weights, stiffness)
        miss = rest - bends
        error = np.einsum("yxi,yxij,yxj->yx", miss, sure, miss) / (
            np.trace(sure, axis1=2, axis2=3) + 1e-6
        )
        weights = sure / (1 + error / tolerance**2 * 4)[..., None, None]
    return Warp(warp.homography @ change, bends.astype(np.float32))


def _perspective(points: np.ndarray, moves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The small homography that comes nearest to the moves, by weighted least squares."""
    to_unit = scale(2 / SIDE, 2 / SIDE) @ shift(*-points.mean(axis=(0, 1)))
    x, y = project(to_unit, points).reshape(-1, 2).T
    one, zero = np.ones_like(x), np.zeros_like(x)
    slopes = np.array(
        [
            [x, y, one, zero, zero, zero, -x * x, -x * y],
            [zero, zero, zero, x, y, one, -x * y, -y * y],
        ]
    ).transpose(2, 0, 1)
    weighted = (weights.reshape(-1, 2, 2) @ slopes).reshape(-1, 8)
    # Little print must not be taken for proof of a steep perspective.
    caution = np.diag([0.002, 0.002, 1e-6, 0.002, 0.002, 1e-6, 0.02, 0.02])
    normal = weighted.T @ slopes.reshape(-1, 8) + caution
    entries = np.linalg.solve(normal, weighted.T @ moves.ravel() * 2 / SIDE)
    return np.linalg.inv(to_unit) @ (np.eye(3) + np.append(entries, 0).reshape(3, 3)) @ to_unit


def _smooth(moves: np.ndarray, weights: np.ndarray, stiffness: float) -> np.ndarray:
    """The bends that come nearest to the moves while neighbours stay alike.

    A row of points is tied only to the rows beside it, so they are eliminated one by one.
    """
    rows, columns = moves.shape[:2]
    blocks, points = _springs(rows, columns) * stiffness, np.arange(columns)
    blocks.reshape(rows, columns, 2, columns, 2)[:, points, :, points] += weights.swapaxes(0, 1)
    pulls = (weights @ moves[..., None]).reshape(rows, -1).astype(float)
    for row in range(rows):
        if row:
            blocks[row] -= stiffness**2 * blocks[row - 1]
            pulls[row] += stiffness * blocks[row - 1] @ pulls[row - 1]
        blocks[row] = np.linalg.inv(blocks[row])
    bends = np.zeros((rows + 1, 2 * columns))
    for row in reversed(range(rows)):
        bends[row] = blocks[row] @ (pulls[row] + stiffness * bends[row + 1])
    return bends[:-1].reshape(moves.shape)


@lru_cache(maxsize=8)
def _springs(rows: int, columns: int) -> np.ndarray:
    """For each row, the matrix that ties its points to their neighbours, and weakly to 0."""
    beside = np.eye(columns, k=1) + np.eye(columns, k=-1)
    along = np.kron(np.diag(beside.sum(1)) - beside, np.eye(2))
    neighbours = [(row > 0) + (row < rows - 1) for row in range(rows)]
    return np.array([along + (count + 0.02) * np.eye(2 * columns) for count in neighbours])
