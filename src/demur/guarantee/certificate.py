"""A threshold, and what is known of it. Light to import, as predicting needs it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from demur.errors import DemurError
from demur.storage.storable import Storable


def as_percent(share: float) -> str:
    return f"{100 * share:.6g}%"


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
    def rejection(self) -> float:
        return 1 - self.accepted / max(self.samples, 1)

    @property
    def headline(self) -> str:
        """The summary, less the remedies that follow a refusal."""
        return self.summary.partition("\n")[0]

    @property
    def remedies(self) -> list[Remedy]:
        """What to do about a refusal. The one that changes no setting is to label more."""
        if self.is_set or self.max_error is None:
            return []
        budget, found = as_percent(self.max_error), []
        if self.best_max_error:
            text = f"These labels do support a budget of {as_percent(self.best_max_error)}"
            if self.best_accepted:
                text += f", which accepts {self.best_accepted / self.samples:.0%} of them"
            found.append(Remedy(f"{text}.", {"max_error": self.best_max_error}))
        if self.average_accepted:
            share = self.average_accepted / self.samples
            text = f"The weaker promise of {budget} on average accepts {share:.0%} of them."
            found.append(Remedy(text, {"on_average": True}))
        if self.samples_needed:
            more = round(float(f"{self.samples_needed - self.samples:.2g}"))
            text = (
                f"At the error rates seen, {budget} needs about "
                f"{more:,} more labels, "
                f"{self.samples_needed:,} in all."
            )
            found.append(Remedy(text, {}))
        return found

    def naming(self, source: str) -> Self:
        """The same, with the name of the data that it came from."""
        if not source or not self.samples:
            return self
        headline, newline, rest = self.summary.partition("\n")
        source = " ".join(source.splitlines())
        summary = f"{headline} The samples are from {source}.{newline}{rest}"
        return replace(self, source=source, summary=summary)
