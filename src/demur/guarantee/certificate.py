"""A threshold, and what is known of it. Light to import, as predicting needs it."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from demur.errors import DemurError
from demur.storage.storable import Storable

if TYPE_CHECKING:
    from demur.imaging.regions import Box

_LISTED = 4  # boxes that a certificate spells out


def as_percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def layout_of(boxes: Iterable["Box"]) -> str:
    """Where fields are cut from, as a certificate records it. The boxes' names do not matter.

    >>> from demur.imaging.regions import Box
    >>> layout_of([Box.parse("total=0.5,0.25,1,0.3")]), layout_of([])
    ('the box 0.5,0.25,1,0.3', 'whole images')
    """
    places = sorted({f"{x.left:g},{x.top:g},{x.right:g},{x.bottom:g}" for x in boxes})
    if len(places) > _LISTED:
        return f"{len(places):,} boxes ({hashlib.sha256(str(places).encode()).hexdigest()[:12]})"
    if len(places) > 1:
        return f"the boxes {' and '.join(places)}"
    return f"the box {places[0]}" if places else "whole images"


class Remedy(NamedTuple):
    """A way out of a refusal, and the settings of `make_goal` that it changes."""

    text: str
    settings: dict[str, Any]


@dataclass(frozen=True)
class Threshold(Storable):
    """Accept at or above `value`. With `certified` or `on_average`, this is also the certificate.

    `certified` is the promise with a stated confidence, and never the weaker one on average.
    """

    value: float = math.inf  # so by default nothing is accepted
    summary: str = "No threshold: there are no calibration samples."
    certified: bool = False
    max_error: float | None = None
    confidence: float | None = None
    samples: int = 0  # the calibration samples, and how they fared
    accepted: int = 0
    errors: int = 0
    best_max_error: float | None = None  # when the budget could not be certified
    samples_needed: int | None = None
    best_accepted: int | None = None  # the samples that `best_max_error` would accept
    average_accepted: int | None = None  # and those that the same budget would, on average
    on_average: bool = False
    source: str = ""  # the data that the calibration samples came from
    warning: str = ""
    goal: dict[str, Any] = field(default_factory=dict, hash=False)  # settings of `make_goal`
    groups: int = 0  # the pages or groups that the samples came from, if known
    only_this_pile: bool = False  # They are too few to speak for other pages.
    layout: str | None = None  # the boxes or form that it covers; earlier releases recorded none
    # After a refusal: the changes to `goal` that ask for `best_max_error`, and that go with
    # `samples_needed` labels.
    looser_goal: dict[str, Any] = field(default_factory=dict, hash=False)
    larger_goal: dict[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.value, int | float) or math.isnan(self.value):
            raise DemurError(f"A threshold is a number, not {self.value!r}.")

    @property
    def is_set(self) -> bool:
        return self.value < math.inf

    @property
    def promised(self) -> bool:
        """Whether it makes either promise about `max_error`."""
        return self.certified or self.on_average

    @property
    def per_form(self) -> bool:
        """Whether it counts forms, each of which passes or is rejected as a whole."""
        return bool(self.goal.get("per_form"))

    @property
    def rejection(self) -> float:
        return 1 - self.accepted / max(self.samples, 1)

    @property
    def headline(self) -> str:
        """The summary, less the remedies that follow a refusal."""
        return self.summary.partition("\n")[0]

    @property
    def remedies(self) -> list[Remedy]:
        """What to do about a refusal. The one that sets `doubled` is to label more."""
        if self.is_set or self.max_error is None:
            return []
        budget, found = as_percent(self.max_error), []
        if self.best_max_error:
            text = f"These labels do support a budget of {as_percent(self.best_max_error)}"
            if self.best_accepted:
                text += f", which accepts {self.best_accepted / self.samples:.0%} of them"
            found.append(Remedy(f"{text}.", self.looser_goal or {"max_error": self.best_max_error}))
        if self.average_accepted:
            share = self.average_accepted / self.samples
            text = f"The weaker promise of {budget} on average accepts {share:.0%} of them."
            found.append(Remedy(text, {"on_average": True}))
        if self.samples_needed:
            more, what = self.samples_needed - self.samples, "forms" if self.per_form else "labels"
            text = (
                f"At the error rates seen, {budget} needs about {more:,} more {what}, "
                f"{self.samples_needed:,} in all. Add all of them before you try again."
            )
            found.append(Remedy(text, {"doubled": 0} | self.larger_goal))
        return found

    def naming(self, source: str) -> Self:
        """The same, with the name of the data that it came from."""
        if not source or not self.samples:
            return self
        headline, newline, rest = self.summary.partition("\n")
        source = " ".join(source.splitlines())
        summary = f"{headline} The samples are from {source}.{newline}{rest}"
        return replace(self, source=source, summary=summary)

    def covering(self, layout: str) -> Self:
        """The same, with the boxes or form that its samples were cut by."""
        return replace(self, layout=layout)

    def under(self, layout: str) -> Self:
        """The same for fields that are cut by this layout: void, unless it is its own."""
        return self if self.layout in (None, layout) else self.voided(str(self.layout), layout)

    def voided(self, made_with: str, used_with: str) -> Self:
        """The same value with no promise, after a change to anything that was calibrated."""
        if not self.promised:
            return self
        summary = (
            f"The certificate is void: it was made with {made_with}, not {used_with}, so the "
            "threshold promises nothing. Run demur calibrate with the same options."
        )
        return replace(self, summary=summary, certified=False, on_average=False)
