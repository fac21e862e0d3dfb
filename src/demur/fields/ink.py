"""Where a field has ink, whatever the colours of the pen and the paper."""

from typing import NamedTuple

import cv2
import numpy as np

_FAINTEST = 0.04  # of the paper's tone
_UPRIGHT_RULE, _LEVEL_RULE = 0.55, 0.5  # shortest printed lines, in the field's height and width


class Ink(NamedTuple):
    """Bytes that say how far each pixel is from the paper around it."""

    whole: np.ndarray
    unruled: np.ndarray  # without the long, straight lines
    paper: float  # the paper's tone, which is the most that a byte can be
    noise: float  # the level that the paper's grain stays under


def plainest_grey(picture: np.ndarray) -> np.ndarray:
    """Grey in which coloured ink shows, even red on a green that is just as dark."""
    if picture.ndim == 2:
        return picture
    brightness = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    channels = cv2.split(picture)
    if max(cv2.norm(one, brightness, cv2.NORM_INF) for one in channels) < 8:
        return brightness
    # With the paper made neutral, ink of any other hue is dark in some channel.
    tone = cv2.mean(brightness)[0] + 8
    even = [cv2.convertScaleAbs(one, alpha=tone / (cv2.mean(one)[0] + 8)) for one in channels]
    darkest = cv2.min(cv2.min(even[0], even[1]), even[2])
    both = cv2.addWeighted(brightness, 0.5, darkest, 0.5, 0)
    red, green, blue = (cv2.convertScaleAbs(one, beta=-cv2.mean(one)[0]) for one in channels)
    unlike = 255 - cv2.max(cv2.max(red, green), blue)
    # The two can cancel, as for yellow on blue, and then one alone is plainer, or hue alone.
    weighted = (both, 1.8), (darkest, 1), (brightness, 1), (unlike, 0.4)
    return max(weighted, key=lambda one: one[1] * cv2.meanStdDev(one[0])[1].item())[0]


def ink_of(grey: np.ndarray) -> Ink:
    rows, columns = grey.shape
    sharp = 255 - grey if _is_negative(grey) else grey
    grey = cv2.GaussianBlur(sharp, (3, 3), 0.6)
    side = min(max(round(0.3 * min(rows, columns)), 7), 31) | 1
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    whole = cv2.subtract(paper, grey)
    tone = max(_quantile(paper, 0.8), 30)
    # A dark margin has no grain, and would make the paper look smoother than it is.
    grain = _quantile(whole, 0.3, lit := cv2.compare(paper, 0.6 * tone, cv2.CMP_GT))  # type: ignore[call-overload]
    # Blurred print can cover all the paper, but unlike grain it is smooth.
    grain = min(grain, 4 * cv2.mean(cv2.absdiff(sharp, grey), lit)[0])
    upright = runs(whole, round(_UPRIGHT_RULE * rows), 1)
    level = runs(whole, 1, round(max(_LEVEL_RULE * columns, 0.3 * rows)))
    unruled = cv2.subtract(whole, cv2.max(upright, level))
    return Ink(whole, unruled, tone, _FAINTEST * tone + 2 * grain)


def runs(ink: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """What lies in straight lines of that size. They may lean by a pixel or two."""
    thickened = cv2.dilate(ink, np.ones((1, 3) if rows > columns else (3, 1), np.uint8))
    line = np.ones((rows | 1, columns | 1), np.uint8)
    return cv2.morphologyEx(thickened, cv2.MORPH_OPEN, line, borderValue=(0,))


def _is_negative(grey: np.ndarray) -> bool:
    """Light ink on a dark ground. Ink is the rarer tone, so it is what a median leaves out."""
    if (shrink := 40 / min(grey.shape)) < 1:
        grey = cv2.resize(grey, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    # A frame at the very edge passes for the ground there, so the edges have no say.
    inner = tuple(slice(min(grey.shape) // 6, side - min(grey.shape) // 6) for side in grey.shape)
    grey, ground = grey[inner], cv2.medianBlur(grey, 13)[inner]
    return cv2.norm(cv2.subtract(grey, ground)) > 1.5 * cv2.norm(cv2.subtract(ground, grey))


def _quantile(pixels: np.ndarray, share: float, mask: np.ndarray | None = None) -> float:
    counts = cv2.calcHist([pixels], [0], mask, [256], [0, 256]).cumsum()
    return float(counts.searchsorted(share * counts[-1]))
