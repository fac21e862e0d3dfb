"""Undoes perspective and the paper's curve, by a smooth shift that makes all lines straight."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from demur.forms.grids.tracing import Curve

_KNOTS_APART = 90  # pixels
_STIFFNESS = 1.0
_MARGIN = 48
_MESH = 16


@dataclass(frozen=True)
class _Bend:
    """How far one family of lines strays: piecewise linear along them, quadratic across."""

    knots: np.ndarray
    span: tuple[float, float]
    weights: np.ndarray

    @classmethod
    def of(cls, curves: Sequence[Curve], low: np.ndarray, high: np.ndarray) -> "_Bend":
        count = max(round((high[0] - low[0]) / _KNOTS_APART), 2) + 1
        bend = cls(np.linspace(low[0], high[0], count), (low[1], high[1]), np.zeros((count, 3)))
        # A curve's own place is unknown, so only its departures from its mean are fitted.
        terms = np.vstack([_centred(bend.terms(curve)) for curve in curves])
        strays = np.concatenate([_centred(curve[:, 1]) for curve in curves])
        bending = np.kron(np.diff(np.eye(count), 2, axis=0), np.diag([1, 2, 6]))
        sloping = np.kron(np.diff(np.eye(count), axis=0), np.diag([0.01, 0.05, 0.5]))
        # Squeezing the page to nothing would straighten any line, so its middle stays in place.
        pinned = np.kron(np.eye(count)[[count // 2]], 1e3 * np.eye(3))
        prior = _STIFFNESS * bending.T @ bending + sloping.T @ sloping + pinned.T @ pinned
        length = np.concatenate([np.full(len(one), min(len(one) / 20, 1)) for one in curves])
        trust = length
        for _ in range(5):
            weights = np.linalg.solve((terms.T * trust) @ terms + prior, terms.T @ (trust * strays))
            trust = length / (1 + ((terms @ weights - strays) / 2) ** 2)
        return cls(bend.knots, bend.span, weights.reshape(count, 3))

    def terms(self, points: np.ndarray) -> np.ndarray:
        left, share, powers = self._place(points)
        terms, each = np.zeros((len(points), *self.weights.shape)), np.arange(len(points))
        terms[each, left], terms[each, left + 1] = (1 - share) * powers, share * powers
        return terms.reshape(len(points), -1)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        left, share, powers = self._place(points)
        return (((1 - share) * self.weights[left] + share * self.weights[left + 1]) * powers).sum(1)

    def _place(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        along = (points[:, 0] - self.knots[0]) / (self.knots[1] - self.knots[0])
        left = np.clip(along.astype(int), 0, len(self.knots) - 2)
        across = 2 * (points[:, 1] - self.span[0]) / (self.span[1] - self.span[0]) - 1
        return left, (along - left)[:, None], np.clip(across, -1.5, 1.5)[:, None] ** np.arange(3)


def _centred(values: np.ndarray) -> np.ndarray:
    return values - values.mean(0)


class Flattening:
    """Between a page and the flat picture of one table, both as points [x, y]."""

    def __init__(self, across: Sequence[Curve], down: Sequence[Curve]) -> None:
        points = np.vstack([*across, *(curve[:, ::-1] for curve in down)])
        low, high = points.min(0) - 1, points.max(0) + 1
        self._rise = _Bend.of(across, low, high)
        self._lean = _Bend.of(down, low[::-1], high[::-1])
        flat = points - self._shift(points)
        self._origin = flat.min(0) - _MARGIN
        self._size = np.minimum(flat.max(0) + _MARGIN - self._origin, 2 * (high - low + _MARGIN))

    def to_flat(self, points: np.ndarray) -> np.ndarray:
        return points - self._shift(points) - self._origin

    def to_page(self, points: np.ndarray) -> np.ndarray:
        page = flat = points + self._origin
        for _ in range(8):
            page = flat + self._shift(page)
        return page

    def flatten(self, page: np.ndarray) -> np.ndarray:
        columns, rows = np.ceil(self._size / _MESH).astype(int)
        # One point more all round, since enlarging does not carry a slope past the outermost.
        mesh = np.stack(np.meshgrid(np.arange(-1, columns + 1), np.arange(-1, rows + 1)), -1)
        sources = self.to_page((mesh.reshape(-1, 2) + 0.5) * _MESH - 0.5).reshape(mesh.shape)
        sources = cv2.resize(sources.astype(np.float32), None, fx=_MESH, fy=_MESH)
        x, y = cv2.split(sources[_MESH:-_MESH, _MESH:-_MESH])
        return cv2.remap(page, x, y, cv2.INTER_LINEAR)

    def _shift(self, points: np.ndarray) -> np.ndarray:
        return np.c_[self._lean(points[:, ::-1]), self._rise(points)]
