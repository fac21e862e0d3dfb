"""Takes the perspective out of a scan without knowing the form: by its edges, or by its lines."""

import cv2
import numpy as np

from demur.forms.alignment.relief import relief, resized
from demur.forms.alignment.scan import FAINTEST, Scan
from demur.forms.alignment.warp import corners_of, lattice, project, sample, scale, shift


def straightened(scan: Scan, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The scan's relief with its lines level and upright, and the way from there to the scan."""
    grey, to_scan = _sheet(scan, 2 * side)
    # Only marks are kept. The edge of a shadow would pass for a line.
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((15, 15)))
    grey = cv2.divide(cv2.add(grey, 16), cv2.add(paper, 16), scale=255)
    height, width = grey.shape
    to_unit = scale(1 / side, 1 / side) @ shift(-width / 2, -height / 2)
    level = _levelling(grey, to_unit) @ to_unit
    corners = project(level, corners_of(0, 0, width, height))
    start, span = corners.min(axis=0), np.ptp(corners, axis=0)
    factor = 2 * side / span.max()
    level = scale(factor, factor) @ shift(*-start) @ level
    size = tuple(2 * max(round(length * factor / 2), 1) for length in span)
    matrix = shift(-0.5, -0.5) @ level @ shift(0.5, 0.5)
    straight = cv2.warpPerspective(grey, matrix, size, borderValue=(float(np.median(grey)),))
    return relief(resized(straight, 0.5), FAINTEST), to_scan @ np.linalg.inv(level) @ scale(2, 2)


def _sheet(scan: Scan, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The sheet if its edges show, or else the whole scan; and the way from there to the scan."""
    corners = _outline(scan)
    if corners is None:
        corners = corners_of(0, 0, *scan.size)
    lengths = np.hypot(*(corners - np.roll(corners, -1, axis=0)).T).reshape(2, 2).mean(axis=0)
    width, height = np.maximum(np.round(lengths * side / lengths.max()), 2)
    to_scan = cv2.getPerspectiveTransform(corners_of(0, 0, width, height), corners)
    source = scan.at_most(round(side * float(scan.size.max() / lengths.max())))
    points = project(to_scan, lattice(np.arange(width), np.arange(height)) + 0.5)
    return sample(source, points * (source.shape[::-1] / scan.size)), to_scan


def _outline(scan: Scan) -> np.ndarray | None:
    """The corners, clockwise, of a light sheet that lies whole on a darker ground."""
    small = cv2.morphologyEx(scan.at_most(200), cv2.MORPH_CLOSE, np.ones((3, 3)))
    split = cv2.threshold(small, 0, 1, cv2.THRESH_OTSU)[0]
    for level in split, 0.8 * split:  # A part of the sheet may be in shadow.
        is_light = cv2.morphologyEx(np.uint8(small > level), cv2.MORPH_OPEN, np.ones((5, 5)))  # type: ignore[call-overload]
        contours = cv2.findContours(is_light, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        if not contours:
            continue
        hull = cv2.convexHull(largest := max(contours, key=cv2.contourArea))
        corners = cv2.approxPolyDP(hull, 0.02 * cv2.arcLength(hull, True), True)[:, 0] + 0.5
        at_edge = ((corners < 2) | (corners > np.subtract(small.shape[::-1], 2))).any(axis=1)
        least = max(0.9 * cv2.contourArea(hull), 0.1 * small.size)
        if len(corners) == 4 and at_edge.sum() < 2 and cv2.contourArea(largest) > least:
            inside = corners + 0.01 * (corners.mean(axis=0) - corners)
            return (inside * scan.size / small.shape[::-1]).astype(np.float32)
    return None


def _levelling(grey: np.ndarray, to_unit: np.ndarray) -> np.ndarray:
    """The homography that sends to infinity the two points at which the page's lines meet."""
    marks = np.clip(128 - 50 * relief(grey, FAINTEST), 0, 255).astype(np.uint8)
    segments = cv2.createLineSegmentDetector(cv2.LSD_REFINE_NONE).detect(marks)[0]
    if segments is None:
        return np.eye(3)
    ends = project(to_unit, segments.reshape(-1, 2, 2))
    steps = ends[:, 1] - ends[:, 0]
    weights = np.minimum(np.hypot(*steps.T), 0.4) ** 2
    turn = np.angle(np.sum(weights * np.exp(4j * np.arctan2(steps[:, 1], steps[:, 0])))) / 4
    upright = np.vstack([cv2.getRotationMatrix2D((0, 0), np.degrees(turn), 1), [0, 0, 1]])
    ends = project(upright, ends)
    (slope_x, fan_x), (slope_y, fan_y) = _fan(ends, weights), _fan(ends[..., ::-1], weights)
    meeting = np.array([[1, slope_y, 0], [slope_x, 1, 0], [-fan_x, -fan_y, 1]])
    return np.linalg.inv(meeting) @ upright


def _fan(ends: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The slope of the nearly level lines at the centre, and how it grows with their height."""
    steps, middles = ends[:, 1] - ends[:, 0], ends.mean(axis=1)
    level = np.abs(steps[:, 1]) < 0.5 * np.abs(steps[:, 0])
    slopes = steps[level, 1] / steps[level, 0]
    terms = np.column_stack([np.ones_like(slopes), middles[level, 1] - slopes * middles[level, 0]])
    fan = np.zeros(2)
    for tolerance in 0.2, 0.1, 0.05, 0.03, 0.02, 0.02:
        trust = weights[level] / (1 + ((slopes - terms @ fan) / tolerance) ** 2) ** 2
        fan = np.linalg.solve(terms.T * trust @ terms + 1e-3 * np.eye(2), terms.T * trust @ slopes)
    return np.clip(fan, -0.3, 0.3)
