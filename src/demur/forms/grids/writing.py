"""The writing between a table's rules, and the rows that it shows where no rule is drawn."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from demur.forms.grids.ink import box
from demur.forms.grids.rules import Rule, gaps

_FAINTEST = 45  # of 255. What shows through from the back is fainter.
_SMALLEST = 6  # pixels high


class Writing:
    def __init__(self, darkness: np.ndarray, across: Sequence[Rule], down: Sequence[Rule]) -> None:
        edge = np.maximum(cv2.dilate(darkness, box(5, 5)) // 2, _FAINTEST)
        mask = (darkness > edge).view(np.uint8)
        near_rule = np.zeros_like(mask)
        for view, near, rules in (mask, near_rule, across), (mask.T, near_rule.T, down):
            for rule in filter(lambda rule: rule.is_drawn, rules):
                view[rule.band(1, rule.covered, len(view))] = 0
                near[rule.band(5, np.ones_like(rule.inked), len(view))] = 1
        _, parts, stats, _ = cv2.connectedComponentsWithStats(mask)
        left, top, width, height, area = stats.T
        is_kept = (height >= _SMALLEST) & (area >= 2 * _SMALLEST)
        is_kept &= np.bincount(parts[near_rule > 0], minlength=len(area)) < 0.85 * area
        is_kept &= (left + width > down[0].place) & (left < down[-1].place)
        is_kept &= (top + height > across[0].place) & (top < across[-1].place)
        is_kept[0] = False
        self.mask = is_kept[parts]
        self.height = float(np.percentile(height[is_kept], 75)) if is_kept.any() else 0.0

    def inside(self, top: Rule, bottom: Rule, left: Rule, right: Rule) -> np.ndarray:
        x, y = (left.place + right.place) / 2, (top.place + bottom.place) / 2
        rows = slice(max(round(top.at(x)), 0), max(round(bottom.at(x)), 0))
        return self.mask[rows, max(round(left.at(y)), 0) : max(round(right.at(y)), 0)]


class _Band(NamedTuple):
    """What lies between two rules."""

    lines: np.ndarray  # the middle of each line of writing, below the upper rule
    profiles: np.ndarray  # [column, pixel]: how much is written at each height


def with_unruled_rows(
    across: Sequence[Rule], down: Sequence[Rule], writing: Writing
) -> tuple[list[Rule], str]:
    """The rules and a border between each two lines of writing that are rows, and any doubt."""
    bands = [_band(top, bottom, down, writing) for top, bottom in pairwise(across)]
    several = [band.lines for band in bands if len(band.lines) > 1]
    if not several:
        return list(across), ""
    # Lines are rows if that is the table's way, or if they are as far apart as its ruled rows.
    # Otherwise they are one cell's text that needed a second line, as headings do.
    pitch = float(np.median(np.concatenate([np.diff(lines) for lines in several])))
    single = sum(len(band.lines) == 1 for band in bands)
    is_its_way = sum(map(len, several)) > max(single, 3)
    if not is_its_way:
        pitch = float(np.median(gaps(across)))
    borders, doubt = [across[0]], ""
    for (top, bottom), band in zip(pairwise(across), bands, strict=True):
        steps = np.diff(band.lines) / pitch
        if len(steps) and np.median(steps) > 0.75:
            if (steps > 1.7).any() or (steps < 0.6).any():
                doubt = doubt or f"the lines of writing below row {len(borders)} are uneven"
            for upper, lower in pairwise(band.lines):
                borders.append(_between(top, upper, lower, band.profiles, down))
        borders.append(bottom)
    return borders, doubt


def _band(top: Rule, bottom: Rule, down: Sequence[Rule], writing: Writing) -> _Band:
    height = max(round(bottom.place - top.place), 1)
    profiles = np.zeros((len(down) - 1, height), np.float32)
    for profile, (left, right) in zip(profiles, pairwise(down), strict=True):
        written = writing.inside(top, bottom, left, right).sum(1)[:height]
        profile[: len(written)] = written
    if not profiles.any():
        return _Band(np.zeros(0), profiles)
    profiles = cv2.GaussianBlur(
        profiles, (0, 1), writing.height / 6, borderType=cv2.BORDER_CONSTANT
    )
    is_written = profiles.sum(1) > writing.height
    written = np.sqrt(profiles[is_written])  # so that one column of long text does not decide
    lines = _peaks(written.sum(0) ** 2, writing.height)
    if len(lines) > 1:
        counts = np.array([len(_peaks(one, writing.height)) for one in profiles[is_written]])
        if (counts > 1).mean() < 0.5:
            lines = lines[:1]
    return _Band(lines, profiles)


def _peaks(profile: np.ndarray, height: float) -> np.ndarray:
    """The summits that are a line's height apart, with a deep valley between them."""
    padded = np.pad(profile, 1)
    is_summit = (profile > padded[:-2]) & (profile >= padded[2:]) & (profile > profile.max() / 25)
    kept: list[int] = []
    for summit in sorted(np.flatnonzero(is_summit), key=lambda summit: -profile[summit]):
        if all(
            abs(summit - other) >= 0.9 * height
            and profile[min(summit, other) : max(summit, other)].min() < 0.6 * profile[summit]
            for other in kept
        ):
            kept.append(summit)
    return np.sort(kept)


def _between(top: Rule, upper: int, lower: int, profiles: np.ndarray, down: Sequence[Rule]) -> Rule:
    """A border through the least writing between two lines, column by column."""
    between = profiles[:, upper : lower + 1]
    off_centre = np.linspace(-1, 1, between.shape[1]) ** 2
    shared = between.mean(0) + off_centre * between.mean()
    depths = upper + (between + shared).argmin(1)
    centres = [(left.place + right.place) / 2 for left, right in pairwise(down)]
    border = top.moved(0)
    depth = np.interp(np.arange(len(top.middle)), centres, depths)
    return replace(border, middle=border.middle + depth)
