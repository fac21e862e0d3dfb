"""Forms repeat themselves, so a fit may look good and be a row or a block off.

Every other way in which the form resembles the aligned scan is a rival. Two fits are judged only
by the print that one of them expects and the other does not.
"""

import cv2
import numpy as np

from demur.forms.alignment.refinement import Fit
from demur.forms.alignment.relief import blurred, lettering
from demur.forms.alignment.scan import Scan
from demur.forms.alignment.template import Template
from demur.forms.alignment.warp import Warp, scale, shift

STEP = 4
CLOSE_ENOUGH = 0.7  # A rival has at least this share of the fit's own correlation.
CLEAR = 3.0  # the lead that settles a contest
_UPRIGHT = (1, 1), (-1, -1)
_MIRRORED = (-1, 1), (1, -1)


def rivals(template: Template, scan: Scan, fit: Fit, mirrored: bool = False) -> list[Warp]:
    """The form shifted or upside down, or else mirrored, as it shows through a sheet's back."""
    flips, count = (_MIRRORED, 1) if mirrored else (_UPRIGHT, 3)
    amounts = _amounts(template.reliefs[STEP], fit.view.relief, fit.view.seen, flips)
    highest = np.array([cv2.dilate(one, np.ones((3, 3))) for one in amounts])
    peaks = np.argwhere(amounts >= np.maximum(highest, CLOSE_ENOUGH * fit.amount))
    moves = np.array(fit.area[2:]) - STEP * peaks[:, :0:-1]
    if not mirrored:
        is_other = (peaks[:, 0] > 0) | (np.abs(moves).max(axis=1) > 2 * STEP)
        peaks, moves = peaks[is_other], moves[is_other]
    chosen = list(np.argsort(-amounts[tuple(peaks.T)])[:count])
    if len(peaks) > count and not mirrored:  # Among many like rows, only the small print can tell.
        view = scan.view(fit.warp, fit.area, STEP // 2)
        printed = lettering(template.reliefs[STEP // 2])
        fine = _amounts(printed, lettering(view.relief), view.seen, flips)
        fine = np.array([cv2.dilate(one, np.ones((5, 5))) for one in fine])[:, ::2, ::2]
        chosen = [*np.argsort(-fine[tuple(peaks.T)])[:2], *chosen]
    turns = [shift(*(np.array(flip) < 0) * template.size) @ scale(*flip) for flip in flips]
    return [fit.warp.after(shift(*moves[i]) @ turns[peaks[i, 0]]) for i in dict.fromkeys(chosen)]


def _amounts(
    printed: np.ndarray, shown: np.ndarray, seen: np.ndarray, flips: tuple[tuple[int, int], ...]
) -> np.ndarray:
    """`Fit.amount` [flip, y, x] with the view's bottom right corner at each pixel of the form."""
    height, width = np.add(printed.shape, shown.shape)
    size = cv2.getOptimalDFTSize(height), cv2.getOptimalDFTSize(width)

    def spectrum(picture: np.ndarray) -> np.ndarray:
        return cv2.dft(np.pad(picture, [(0, n) for n in np.subtract(size, picture.shape)]))

    def correlation(picture: np.ndarray, other: np.ndarray) -> np.ndarray:
        product = cv2.mulSpectrums(spectrum(picture), other, 0, conjB=True)
        wrapped = cv2.idft(product, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)
        return np.roll(wrapped, shown.shape, axis=(0, 1))[:height, :width]

    of_shown, of_seen = spectrum(shown), spectrum(seen)
    return np.array(
        [
            correlation(one, of_shown) / (np.sqrt(np.abs(correlation(one * one, of_seen))) + 1)
            for one in (printed[::y, ::x] for x, y in flips)
        ]
    )


class ExpectedPrint:
    """The print that a fit expects on the scan, and how much of each bit of it is there."""

    def __init__(self, template: Template, scan: Scan, fit: Fit, step: int) -> None:
        view = scan.view(fit.warp, fit.area, step)
        printed = template.part(fit.area, step) * view.seen
        is_print, is_mark = printed > 0.8, printed > 0.3
        self.points, self.marks = view.points[is_print], view.points[is_mark]
        self.found = blurred(view.relief, 0.5)[is_print]
        self.pixel = step * fit.warp.zoom(np.reshape(fit.area, (2, 2)).mean(axis=0))
        self.size = scan.size

    def lead_over(self, other: "ExpectedPrint") -> float:
        """In rough standard deviations. It is negative if the other claim is the better one."""
        usual = max(self.found.mean(), other.found.mean(), 0.1) if self and other else 1
        mine, theirs = (one.found[one._beyond(two)] for one, two in ((self, other), (other, self)))
        votes = np.clip(np.concatenate([mine / usual - 0.5, 0.5 - theirs / usual]), -1, 1)
        return float(votes.sum() / np.sqrt(len(votes) + 40))

    def __bool__(self) -> bool:
        return bool(len(self.points))

    def _beyond(self, other: "ExpectedPrint") -> np.ndarray:
        expected = np.zeros((self.size[::-1] / self.pixel + 2).astype(int), np.uint8)
        expected[tuple((other.marks / self.pixel).astype(int).T[::-1])] = 1
        expected = cv2.dilate(expected, np.ones((3, 3)))
        return expected[tuple((self.points / self.pixel).astype(int).T[::-1])] == 0
