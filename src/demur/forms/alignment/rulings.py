"""Guesses at where a form lies, from its ruled lines and its lines of text.

Once the scan is straightened, only a turn by quarters is left, and a scale and a shift along each
axis. Those are searched axis by axis, and the best of each are then tried together. It needs no
legible detail, so it works on small and blurred photos.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from demur.forms.alignment.scan import Scan
from demur.forms.alignment.straightening import straightened
from demur.forms.alignment.template import Template
from demur.forms.alignment.warp import Warp, scale, shift

STEP = 4  # form pixels to a pixel of the form, in this search
SIDE = 224  # of the straightened scan
ZOOMS = np.geomspace(0.4, 3.0, 200)  # pixels of the straightened scan to a pixel of the form
MOST_SQUEEZED = 1.8  # one axis against the other
TRIED = 24  # matches along each axis
LENGTH = 1280  # room for the longest profiles side by side


class Rulings:
    def __init__(self, template: Template) -> None:
        self.printed = template.reliefs[STEP]
        self.axes = _Axis(self.printed.T), _Axis(self.printed)

    def guesses(self, scan: Scan) -> Iterator[list[Warp]]:
        """The best guess for an upright scan, as most are; the best at any turn; and four more."""
        straight, to_scan = straightened(scan, SIDE)
        found = []
        for quarter in range(4):
            found += [(score, Warp(to_scan @ way)) for score, way in self._placings(straight)]
            if not quarter:
                yield [found[0][1]]
            to_scan = to_scan @ np.array([[0, -1, straight.shape[1]], [1, 0, 0], [0, 0, 1]])
            straight = np.ascontiguousarray(np.rot90(straight))
        likeliest = [warp for _, warp in sorted(found, key=lambda one: -one[0])]
        yield likeliest[:1]
        yield likeliest[1:5]

    def _placings(self, shown: np.ndarray, count: int = 4) -> list[tuple[float, np.ndarray]]:
        across, down = self.axes[0].matches(shown.T), self.axes[1].matches(shown)
        # The form is brought to the scan's columns and the scan to the form's rows, so that one
        # product of matrices correlates every pair.
        rows, columns = len(self.printed), shown.shape[1]
        forms = np.array([_warped(self.printed, z, at, 1, 0, (columns, rows)) for z, at in across])
        scans = np.array([_warped(shown, 1, 0, 1 / z, -at / z, (columns, rows)) for z, at in down])
        places = (np.arange(rows) + 0.5) * down[:, :1] + down[:, 1:]
        seen = (places > 0) & (places < len(shown))
        products = scans.reshape(len(down), -1) @ forms.reshape(len(across), -1).T
        energies = seen @ np.einsum("kyx,kyx->yk", forms, forms)
        scores = products * np.sqrt(down[:, :1] / (energies + 10))
        scores[np.abs(np.log(down[:, :1] / across[:, 0])) > np.log(MOST_SQUEEZED)] = 0
        best = np.unravel_index(np.argsort(-scores, axis=None)[:count], scores.shape)
        return [
            (
                float(scores[y, x]),
                shift(across[x, 1], down[y, 1]) @ scale(across[x, 0] / STEP, down[y, 0] / STEP),
            )
            for y, x in zip(*best, strict=True)
        ]


class _Axis:
    """The profile of a picture's rows at every zoom, ready to be correlated."""

    def __init__(self, printed: np.ndarray) -> None:
        profile = _profile(printed)[:, None]
        bank = np.zeros((len(ZOOMS), LENGTH), np.float32)
        for row, zoom in zip(bank, ZOOMS, strict=True):
            how = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
            zoomed = cv2.resize(profile, (0, 0), fx=1, fy=zoom, interpolation=how)
            row[: len(zoomed)] = zoomed[:, 0]
        self.spectra = np.fft.rfft(bank)
        self.energies = np.cumsum(np.roll(bank, SIDE + 1, axis=1) ** 2, axis=1)

    def matches(self, shown: np.ndarray) -> np.ndarray:
        """The likeliest [zoom, shift] that take the form's rows to those of `shown`."""
        spectrum = np.fft.rfft(_profile(shown), LENGTH).conj()
        products = np.roll(np.fft.irfft(self.spectra * spectrum), SIDE, axis=1)[:, :-SIDE]
        energies = self.energies[:, len(shown) :][:, : LENGTH - SIDE] - self.energies[:, :-SIDE]
        scores = products / np.sqrt(np.maximum(energies, 0) + 0.05 * self.energies[:, -1:] + 1e-6)
        zooms, starts = np.nonzero(scores >= cv2.dilate(scores, np.ones((5, 7))))
        best = np.argsort(-scores[zooms, starts])[:TRIED]
        return np.column_stack([ZOOMS[zooms[best]], SIDE - starts[best]])


def _profile(picture: np.ndarray) -> np.ndarray:
    """A root keeps a long line from hiding the short ones, of which a scan may show more."""
    means = picture.mean(axis=1)
    return means / np.sqrt(np.abs(means) + 0.05)


def _warped(
    picture: np.ndarray, zoom_x: float, x: float, zoom_y: float, y: float, size: tuple[int, int]
) -> np.ndarray:
    matrix = np.array([[zoom_x, 0, x + (zoom_x - 1) / 2], [0, zoom_y, y + (zoom_y - 1) / 2]])
    return cv2.warpAffine(picture, matrix, size)
