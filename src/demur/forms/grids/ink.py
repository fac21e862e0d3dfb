"""What is dark on a page, and which of it could be part of a line."""

from typing import Any, NamedTuple

import cv2
import numpy as np

THICKEST = 17  # pixels. Anything dark that is wider than this both ways counts as the ground.
DOT_GAP, DASH_GAP = 15, 27  # the widest gaps in a dotted and in a dashed line

_FAINTEST = 16  # of 255, against the paper around it
_LARGEST_CHARACTER = 70
_THICKEST_DOT = 6


def darkness_of(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How much darker each pixel is than the paper around it, from 0 to 255, shadows undone.

    Filled rows hide their rules, so they get an outline. The second array is their mask.
    """
    grey = cv2.GaussianBlur(grey, (3, 3), 0.7)
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, box(THICKEST, THICKEST))
    darkness = cv2.divide(cv2.subtract(paper, grey), np.maximum(paper, 40), scale=255)
    # The paper was taken at its brightest, so its grain gives all of it some darkness.
    grain = cv2.medianBlur(np.ascontiguousarray(darkness[4::8, 4::8]), 15)
    floor = np.where(_rough_ground(darkness, grain), 255, cv2.add(grain, grain // 2))
    darkness = cv2.subtract(darkness, cv2.resize(floor.astype(np.uint8), darkness.shape[::-1]))
    filled = np.zeros_like(darkness)
    for bar in _dark_bars(grey):
        cv2.fillPoly(filled, [bar], 1)
        cv2.fillPoly(darkness, [bar], 0)
        cv2.polylines(darkness, [bar], True, 200, 4)
    return darkness, filled


def _rough_ground(darkness: np.ndarray, grain: np.ndarray) -> np.ndarray:
    """Cloth or wood around the page, at an eighth of the size. It has no clean spot anywhere."""
    cleanest = cv2.morphologyEx(
        cv2.dilate(darkness, box(8, 8))[4::8, 4::8], cv2.MORPH_OPEN, box(7, 7)
    )
    is_rough = (cleanest > np.clip(3 * np.percentile(cleanest, 20), _FAINTEST, 50)) & (grain > 12)
    parts: Any = cv2.connectedComponents(is_rough.view(np.uint8))[1]
    outer = np.unique(np.r_[parts[0], parts[-1], parts[:, 0], parts[:, -1]])
    outer = outer[(outer > 0) & (np.bincount(parts.ravel())[outer] > parts.size / 100)]
    return cv2.dilate(np.isin(parts, outer).view(np.uint8), box(3, 3)) > 0


def _dark_bars(grey: np.ndarray) -> list[np.ndarray]:
    """The outlines of filled rows, such as headings in white on black."""
    small = cv2.resize(grey, None, fx=1 / 4, fy=1 / 4, interpolation=cv2.INTER_AREA)
    small = cv2.medianBlur(small, 5)
    is_dark = (small < 0.55 * cv2.morphologyEx(small, cv2.MORPH_CLOSE, box(35, 35))).view(np.uint8)
    whole = cv2.morphologyEx(is_dark, cv2.MORPH_CLOSE, box(7, 7))
    whole = cv2.morphologyEx(whole, cv2.MORPH_OPEN, box(3, 3))
    bars = []
    for outline in cv2.findContours(whole, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
        short, long = sorted(cv2.minAreaRect(outline)[1])
        # A strip of the desk, between the paper and the picture's edge, is a dark bar too.
        on_edge = ((outline == 0) | (outline == np.subtract(small.shape[::-1], 1))).any(2).mean()
        if (
            on_edge < 0.1
            and long > 4 * short >= 16
            and cv2.contourArea(outline) > max(0.6 * short * long, 200)
        ):
            bars.append(cv2.approxPolyDP(4 * outline + 2, 4, True))
    return bars


class LineInk(NamedTuple):
    """Masks of 0 and 1, turned so that the lines in question run from left to right."""

    darkness: np.ndarray
    solid: np.ndarray  # thin from top to bottom, and no part of a loose character
    dots: np.ndarray  # loose dots and dashes

    @property
    def dashes(self) -> np.ndarray:
        return cv2.morphologyEx(self.dots, cv2.MORPH_OPEN, box(1, 9))

    @property
    def bridged(self) -> np.ndarray:
        """With the gaps beside dots and dashes filled."""
        bridged, thicker = self.solid, cv2.dilate(self.solid, box(2, 1))
        for loose, gap in (self.dots, DOT_GAP), (self.dashes, DASH_GAP):
            closed: Any = cv2.morphologyEx(thicker, cv2.MORPH_CLOSE, box(1, gap))
            bridged = bridged | closed & cv2.dilate(loose, box(3, 2 * gap))
        return bridged


def line_ink(darkness: np.ndarray) -> tuple[LineInk, LineInk]:
    """For the lines across the page, and transposed for those down it."""
    # Half of the darkest nearby is a stroke's true edge, so that blur does not join dots.
    ink = (darkness > np.maximum(cv2.dilate(darkness, box(3, 3)) // 2, _FAINTEST)).view(np.uint8)
    parts, stats = parts_of(ink)
    width, height, area = stats[:, 2:].T
    is_small = np.maximum(width, height) < _LARGEST_CHARACTER
    is_crossing = _crossings(parts, stats, is_small)
    both = []
    for transposed, along, across in (False, width, height), (True, height, width):
        is_dot = is_small & (across <= _THICKEST_DOT + along // 5) & (area <= along * _THICKEST_DOT)
        kinds = np.select([is_dot, is_small & ~is_crossing], [2, 0], 1).astype(np.uint8)
        kinds[0] = 0
        kind: Any = kinds[parts]
        dark = darkness
        if transposed:
            kind, dark = cv2.transpose(kind), cv2.transpose(dark)
        is_thin = cv2.morphologyEx(dark, cv2.MORPH_TOPHAT, box(THICKEST, 1)) > _FAINTEST
        both.append(
            LineInk(dark, (is_thin & (kind > 0)).view(np.uint8), (kind == 2).view(np.uint8))
        )
    return both[0], both[1]


def _crossings(parts: np.ndarray, stats: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Which parts are a +, T or L of straight strokes, as where two dashed lines meet."""
    found = np.zeros(len(stats), bool)
    is_slight = stats[:, 4] < _THICKEST_DOT * (stats[:, 2] + stats[:, 3]) * 0.8
    for index in np.flatnonzero(among & is_slight & (stats[:, 2:4].min(1) > _THICKEST_DOT)):
        left, top, width, height, area = stats[index]
        part = parts[top : top + height, left : left + width] == index
        row, column = part.sum(1).argmax(), part.sum(0).argmax()
        part[max(row - 3, 0) : row + 4] = part[:, max(column - 3, 0) : column + 4] = False
        found[index] = part.sum() < area / 25
    return found


def tilt_of(darkness: np.ndarray) -> float:
    """The turn of the page's long lines, in degrees clockwise, from -45 to 45."""
    small = cv2.resize(darkness, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    dx, dy = cv2.Scharr(small, cv2.CV_32F, 1, 0), cv2.Scharr(small, cv2.CV_32F, 0, 1)
    xx, yy, xy = (cv2.blur(one, (15, 15))[::4, ::4] for one in (dx * dx, dy * dy, dx * dy))
    # Only where all edges nearby run one way, as they do along a line and not in writing.
    strength = np.hypot(xx - yy, 2 * xy)
    weights = np.sqrt(strength) * (strength > 0.8 * (xx + yy))
    degrees = np.round(np.degrees(np.arctan2(2 * xy, xx - yy)) / 2).astype(int) % 90
    votes = np.bincount(degrees.ravel(), weights.ravel(), 90)
    votes = np.sum([(6 - abs(shift)) * np.roll(votes, shift) for shift in range(-5, 6)], axis=0)
    return float((np.argmax(votes) + 45) % 90 - 45)


def parts_of(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of each pixel's patch, and each patch's left, top, width, height and area."""
    return cv2.connectedComponentsWithStats(mask)[1:3]


def box(rows: int, columns: int) -> np.ndarray:
    return np.ones((rows, columns), np.uint8)


def runs(mask: np.ndarray) -> np.ndarray:
    """[run, 2]: where each run of true values starts, and where it has ended."""
    return np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0)).reshape(-1, 2)
