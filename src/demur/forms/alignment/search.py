"""Finding one page of a form on a scan. Cheap guesses come first, and dear ones on failure."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from demur.forms.alignment.keypoints import Keypoints
from demur.forms.alignment.refinement import CLOSE, GROWING, ROUGH, Fit, has_stayed, refine, settled
from demur.forms.alignment.rivals import CLEAR, ExpectedPrint, rivals
from demur.forms.alignment.rulings import Rulings
from demur.forms.alignment.scan import Scan
from demur.forms.alignment.template import Template
from demur.forms.alignment.warp import Warp, project
from demur.forms.alignment.wording import Wording
from demur.imaging.regions import Box

OTHER_FORM = "not this form"
MIRRORED = "not this form: the back of a sheet, or a mirror image"
AMBIGUOUS = "place in doubt: the form repeats itself, and too little of it is in the picture"
NO_WORDS = "not this form, or none of its printed words are in the picture"
WHICH_PAGE = "place in doubt: several pages of the form look like this one"
TOO_SMALL = "not this form: too few pixels for a page"
_TELLING = OTHER_FORM, NO_WORDS, AMBIGUOUS, MIRRORED  # Of several reasons, the last is given.

SMALLEST = 48  # pixels on a scan's shorter side
PROMISING = 0.35  # the agreement after a rough fit at which a close one is worth its time
PLAIN = 0.6  # and at which no other turn of the scan need be tried first
SURE = 0.65  # Below this, a part of the page may not fit at all, as beyond a deep fold.
LEAST_AGREEMENT = 0.45
LEAST_WORDS = 0.4
LEAST_WORDS_IF_FILLED = 0.25  # What is written outside the boxes passes for words.
PLAIN_WORDS = 0.6  # found in a mirror image, at which the search may stop
MOST_MOVES = 6  # from a fit to a better rival


class Match(NamedTuple):
    fit: Fit | None
    problem: str = ""
    words: float = 0.0


class Finder:
    """Holds what is worked out once for a page of a form. Threads may share it."""

    def __init__(self, grey: np.ndarray, boxes: Sequence[Box]) -> None:
        self.template = Template(grey, boxes)
        self.rulings = Rulings(self.template)
        self.wording = Wording(self.template)

    @cached_property
    def keypoints(self) -> Keypoints:
        return Keypoints(self.template)

    def attempts(self, scan: Scan) -> Iterator[Match]:
        """What each way of guessing finds, the cheapest first."""
        judged: list[tuple[Fit, Match]] = []
        for stage, some in enumerate(self.rulings.guesses(scan)):
            fits = [refine(self.template, scan, one, ROUGH) for one in some]
            yield self.best_of(scan, fits, judged, PROMISING if stage else PLAIN)
        for side in 700, 1400:
            found = self.keypoints.guesses(scan, 3, side)
            fits = [refine(self.template, scan, one, GROWING, start) for one, start in found]
            yield self.best_of(scan, fits, judged)
            if scan.size.max() <= side:
                return

    def best_of(
        self,
        scan: Scan,
        fits: list[Fit | None],
        judged: list[tuple[Fit, Match]],
        least: float = PROMISING,
    ) -> Match:
        """Guesses often lead to the same place, so `judged` keeps what came of each."""
        promising = [fit for fit in fits if fit and fit.agreement >= least]
        best = max(promising, key=lambda fit: fit.amount, default=None)
        fit = best and settled(self.template, scan, best)
        if fit is None or fit.agreement < LEAST_AGREEMENT:
            return Match(fit, OTHER_FORM)
        for earlier, match in judged:
            if has_stayed(self.template, fit, earlier):
                return match
        judged.append((fit, match := self._judged(scan, fit)))
        return match

    def _judged(self, scan: Scan, fit: Fit) -> Match:
        fit, is_clear = self._contested(scan, fit)
        words = self.wording.found(scan, fit)
        lead, back = self._closest(scan, fit, rivals(self.template, scan, fit, mirrored=True))
        if back and lead <= -CLEAR:
            is_back = (self.wording.found(scan, back) or 0) >= PLAIN_WORDS
            return Match(fit, MIRRORED if is_back else OTHER_FORM)
        if words is None:
            return Match(fit, NO_WORDS)
        least = LEAST_WORDS_IF_FILLED if self.template.is_filled else LEAST_WORDS
        if fit.agreement < LEAST_AGREEMENT or words < least:
            return Match(fit, OTHER_FORM, words)
        return Match(fit, "" if is_clear else AMBIGUOUS, words)

    def _contested(self, scan: Scan, fit: Fit) -> tuple[Fit, bool]:
        """The best fit among its rivals, and whether it clearly beats them all."""
        for _ in range(MOST_MOVES):
            lead, rival = self._closest(scan, fit, rivals(self.template, scan, fit))
            if rival is None or lead >= CLEAR:
                return fit, True
            if lead >= 0:
                break
            fit = refine(self.template, scan, rival.warp, CLOSE) or rival
        return fit, False

    def _closest(self, scan: Scan, fit: Fit, warps: list[Warp]) -> tuple[float, Fit | None]:
        """The rival over which the fit has the least lead, and that lead."""
        closest: tuple[float, Fit | None] = np.inf, None
        claims: dict[int, ExpectedPrint] = {}
        for warp in warps:
            if (rival := refine(self.template, scan, warp, CLOSE[1:])) is None:
                continue
            # A rival starts with the fit's bends. Where those are a guess, it needs its own.
            is_close = fit.agreement < SURE and rival.amount > 0.8 * fit.amount
            if is_close or _new_ground(self.template, fit, rival) > 0.1:
                rival = settled(self.template, scan, rival)
            for step in 2, 1:  # Only small print may differ, such as the rows' numbers.
                if step not in claims:
                    claims[step] = ExpectedPrint(self.template, scan, fit, step)
                lead = claims[step].lead_over(ExpectedPrint(self.template, scan, rival, step))
                if abs(lead) >= CLEAR:
                    break
            if rival.amount > 1.1 * fit.amount:  # It explains more of the scan, whatever it lacks.
                lead = min(lead, 0)
            if lead < closest[0]:
                closest = lead, rival
            if lead <= -CLEAR:
                break
        return closest


def _new_ground(template: Template, fit: Fit, rival: Fit) -> float:
    """The share of a rival's print that lies off the fit's page, where its place is a guess."""
    is_print = template.part(rival.area, 4) * rival.view.seen > 0.8
    if not is_print.any():
        return 0.0
    points = project(np.linalg.inv(fit.warp.homography), rival.view.points[is_print])
    return float(((points < 0) | (points > template.size)).any(axis=1).mean())


def find(finders: Sequence[Finder], scan: Scan) -> tuple[int, Match]:
    """Which page of a form a scan shows, and where; or else why it cannot be read."""
    failure = Match(None, OTHER_FORM)
    if scan.size.min() < SMALLEST:
        return 0, Match(None, TOO_SMALL)
    for stage in zip(*(finder.attempts(scan) for finder in finders), strict=True):
        for index, match in enumerate(stage):
            if match.fit and not match.problem:
                return _likest_page(finders, scan, index, match.fit, stage)
            failure = max(failure, match, key=lambda one: _TELLING.index(one.problem))
        if failure.problem == MIRRORED:
            break
    return 0, failure


def _likest_page(
    finders: Sequence[Finder], scan: Scan, index: int, fit: Fit, stage: Sequence[Match]
) -> tuple[int, Match]:
    """Pages of one form may differ in little more than a heading."""
    fits = {index: fit}
    for other, (finder, match) in enumerate(zip(finders, stage, strict=True)):
        if other != index:
            if match.problem:
                same_place = refine(finder.template, scan, Warp(fit.warp.homography), ROUGH)
                match = finder.best_of(scan, [same_place], [])
            if match.fit and not match.problem:
                fits[other] = match.fit
    if len(fits) == 1:
        return index, stage[index]
    for step in 2, 1:
        claims = {
            page: ExpectedPrint(finders[page].template, scan, fits[page], step) for page in fits
        }
        for page, claim in claims.items():
            if all(claim.lead_over(one) >= CLEAR for one in claims.values() if one is not claim):
                return page, Match(fits[page])
    return index, Match(None, WHICH_PAGE)
