"""The rows that lines of writing show, where no rule is drawn between them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import cv2
import numpy as np

from demur.forms.grids.rule import Rule, gaps
from demur.forms.grids.writing import Writing


class _Band(NamedTuple):
    """What lies between two rules."""

    lines: np.ndarray  # the middle of each line of writing, below the upper rule
    profiles: np.ndarray  # [column, pixel]: how much is written at each height

    @property
    def height(self) -> int:
        return self.profiles.shape[1]


def with_unruled_rows(
    across: Sequence[Rule], down: Sequence[Rule], writing: Writing
) -> tuple[list[Rule], str]:
    """The rules and a border between each two lines of writing that are rows, and any doubt."""
    bands = [_band(top, bottom, down, writing) for top, bottom in pairwise(across)]
    # Lines are rows if that is the table's way, or if they are as far apart as its ruled rows.
    # Otherwise they are one cell's text that needed a second line, as headings do.
    body = bands[1:] if len(bands[0].lines) < 5 else bands
    several = [band.lines for band in body or bands if len(band.lines) > 1]
    is_its_way = sum(map(len, several)) > max(len(body) - len(several), 2)
    steps = np.concatenate([*map(np.diff, several)]) if is_its_way else gaps(across)
    pitch = float(np.median(steps))
    for index, band in enumerate(bands):
        is_heading = index == 0 and len(bands) > 1 and len(band.lines) < 5
        is_heading &= not any(_is_like(band, other) for other in body if len(other.lines) > 1)
        # A heading that is just so many rows tall may have lost the line below it.
        is_heading &= is_its_way or abs(band.height / pitch - len(band.lines)) > 0.15
        if len(band.lines) > 1 and (is_heading or np.median(np.diff(band.lines)) < 0.75 * pitch):
            bands[index] = band._replace(lines=band.lines[:1])
    if is_its_way:
        bands = _with_empty_rows(bands, pitch)
    borders, doubt = [across[0]], ""
    for (top, bottom), band in zip(pairwise(across), bands, strict=True):
        steps = np.diff(band.lines) / pitch
        if (steps > (1.6 if len(steps) > 1 else 2.3)).any() or (steps < 0.6).any():
            doubt = doubt or f"the lines of writing below row {len(borders)} are uneven"
        borders += [_between(top, *pair, band.profiles, down) for pair in pairwise(band.lines)]
        borders.append(bottom)
    return borders, doubt


def _is_like(band: _Band, other: _Band) -> bool:
    return abs(band.height / other.height - 1) < 0.08


def _with_empty_rows(bands: Sequence[_Band], pitch: float) -> list[_Band]:
    """Where a line of writing is left out, its row is still there: the rest must not move up."""
    full = [band for band in bands if len(band.lines) >= 3]
    # The room above a band's first line and below its last.
    rooms = [(band.lines[0], band.height - band.lines[-1]) for band in full]
    above, below = np.median(rooms, axis=0) if len(full) >= 3 else (0.7 * pitch, 0.9 * pitch)
    filled = []
    for band in bands:
        lines: Any = band.lines
        if len(lines) >= 3:
            lines = [lines[0]]
            for upper, lower in pairwise(band.lines):
                times = (lower - upper) / pitch
                count = round(times) if abs(times - round(times)) < 0.25 else 1
                lines += np.linspace(upper, lower, max(count, 1) + 1)[1:].tolist()
            before = np.arange(int((lines[0] - above) / pitch + 0.35), 0, -1)
            after = np.arange(int((band.height - lines[-1] - below) / pitch + 0.35)) + 1
            lines = np.r_[lines[0] - pitch * before, lines, lines[-1] + pitch * after]
        filled.append(band._replace(lines=np.round(lines).astype(int)))
    for index, band in enumerate(filled[1:], 1):
        fullest = max(
            (one for one in filled if _is_like(band, one)), key=lambda one: len(one.lines)
        )
        if len(band.lines) < min(len(fullest.lines), 3) and len(fullest.lines) > 1:
            misses = np.abs(band.lines[:, None] - fullest.lines).min(1)
            if (misses < 0.3 * pitch).all():
                filled[index] = band._replace(lines=np.minimum(fullest.lines, band.height - 1))
    return filled


def _band(top: Rule, bottom: Rule, down: Sequence[Rule], writing: Writing) -> _Band:
    height = max(round(bottom.place - top.place), 1)
    profiles: np.ndarray = np.zeros((len(down) - 1, height), np.float32)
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
        if (counts > 1).mean() <= 0.6:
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
            kept.append(int(summit))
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
