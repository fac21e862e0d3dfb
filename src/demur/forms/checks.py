"""A check is a relation between sums of a form's fields, such as `valid == first + second`."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from demur.errors import DemurError

FAILED = "check failed: "  # A reason starts with this, and goes on with the check.
MAX_CHECKS = 2_000  # of a form, counting each row or column that a check is repeated for
MAX_TERMS = 20_000  # fields in all of a form's checks, counted once for each check

RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}

_NUMBER = re.compile(r"-?(?:[0-9]{1,100}(?:\.[0-9]{0,100})?|\.[0-9]{1,100})")
_TIME = re.compile(r"([0-9]{1,2}):([0-9]{2})")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


@dataclass(frozen=True)
class Check:
    """Holds if the fields, each times its factor, and `constant` add up to `relation` zero."""

    text: str
    terms: tuple[tuple[str, int], ...]
    relation: str
    constant: Fraction = Fraction(0)

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.terms)

    def holds(self, labels: Mapping[str, str | None]) -> bool | None:
        """None while one of its fields has no value."""
        total = self.constant
        for name, factor in self.terms:
            if (value := value_of(labels.get(name))) is None:
                return None
            total += factor * value
        return bool(RELATIONS[self.relation](total, 0))


def value_of(label: str | None) -> Fraction | None:
    """What a label counts for: an empty one 0, a time its minutes and a date its days.

    >>> [str(value_of(label)) for label in ("-1.5", "", "01:30", "0001-02-01", "?", "1.2.3")]
    ['-3/2', '0', '90', '32', 'None', 'None']
    """
    if label is None:
        return None
    if not label or _NUMBER.fullmatch(label):
        return Fraction(label or 0)
    if time := _TIME.fullmatch(label):
        return Fraction(60 * int(time[1]) + int(time[2]))
    try:
        return Fraction(date.fromisoformat(label).toordinal()) if _DATE.fullmatch(label) else None
    except ValueError:
        return None


def failing(
    checks: Iterable[Check], labels: Mapping[str, str | None], reasons: Iterable[str] = ()
) -> list[Check]:
    """The checks that these labels break. One with a field that has no value is not judged.

    While its fields wait for a person, a check is known to fail only by their `reasons`.
    """
    named = {reason.removeprefix(FAILED) for reason in reasons if reason.startswith(FAILED)}
    return [check for check in checks if check.text in named or check.holds(labels) is False]


def require_few(checks: Sequence[Check]) -> None:
    if len(checks) > MAX_CHECKS:
        raise DemurError(
            f"A form may have {MAX_CHECKS:,} checks, counting each row or column that one is "
            "repeated for. Split it into several forms."
        )
    if sum(len(check.terms) for check in checks) > MAX_TERMS:
        raise DemurError(
            f"A form's checks may name {MAX_TERMS:,} fields in all. Split it into several forms."
        )
