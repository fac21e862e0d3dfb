"""What random samples of the accepted answers show about each certificate."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from demur.guarantee.bounds import Stratum, weighted_bounds
from demur.guarantee.groups import forms_of, page_of
from demur.workflow.audited_images import copies
from demur.workflow.batches import Certificate
from demur.workflow.merging import Entry

ANSWERS, EMPTIES, FORMS = "answers", "empty answers", "forms"
_NEARLY_ALL = 0.9
_Unit = Sequence[Entry]  # what is counted: a field, or all the fields of a form


class BatchSample(NamedTuple):
    """What one batch accepted, and how its random sample fared."""

    name: str
    accepted: int
    drawn: int
    checked: int  # those of the drawn that are no copy of another
    wrong: int
    together: int = 1  # if whole pages were drawn, the most of these on one

    @property
    def stratum(self) -> Stratum:
        """Fields that were drawn together may all err together, so they count as one."""
        weight = self.together * self.accepted / self.drawn
        return Stratum(self.wrong / self.together, self.checked / self.together, weight)


@dataclass(frozen=True)
class Finding:
    """The error among what one threshold accepted. `kind` is answers, empty answers or forms."""

    certificate: Certificate | None
    kind: str
    max_error: float | None
    batches: list[BatchSample]
    confidence: float

    @property
    def accepted(self) -> int:
        return sum(batch.accepted for batch in self.batches)

    @property
    def checked(self) -> int:
        return sum(batch.checked for batch in self.batches)

    @property
    def wrong(self) -> int:
        return sum(batch.wrong for batch in self.batches)

    @property
    def unsampled(self) -> list[BatchSample]:
        return [batch for batch in self.batches if not batch.drawn]

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """On the error among all that the sampled batches accepted."""
        strata = [batch.stratum for batch in self.batches if batch.drawn]
        return weighted_bounds(strata, self.confidence)

    @property
    def broken(self) -> bool:
        return self.max_error is not None and self.bounds[0] > self.max_error

    @property
    def within(self) -> bool:
        """Whether the batches that were sampled keep the budget."""
        return self.max_error is not None and self.bounds[1] <= self.max_error

    @property
    def kept(self) -> bool:
        return self.within and not self.unsampled


def findings_of(
    entries: Sequence[Entry],
    confidence: float = 0.95,
    max_error: float | None = None,
    per_form: bool = False,
) -> list[Finding]:
    """A finding for each threshold that accepted anything. `max_error` replaces their budgets.

    Empty answers are kept apart, as at calibration, so that many easy ones hide no errors.
    """
    by_certificate = defaultdict(list)
    for entry in entries:
        certificate = entry.batch.certificate
        by_certificate[certificate.id if certificate else ""].append(entry)
    findings = []
    for group in by_certificate.values():
        certificate, repeated = group[0].batch.certificate, copies([x for x in group if x.sampled])
        budgets = budgets_of(certificate)
        for kind, units in _units(group, per_form or FORMS in budgets).items():
            by_batch = _by(units, (unit[0].batch.id for unit in units))
            if samples := [_sample(one, repeated) for one in by_batch]:
                budget = max_error or budgets.get(kind)
                findings.append(Finding(certificate, kind, budget, samples, confidence))
    return findings


def budgets_of(certificate: Certificate | None) -> dict[str, float | None]:
    if certificate is None:
        return {}
    if getattr(certificate, "per_form", False):
        return {FORMS: certificate.max_error}
    return {ANSWERS: certificate.max_error, EMPTIES: certificate.max_error_of_empty}


def _units(entries: Sequence[Entry], per_form: bool) -> dict[str, list[_Unit]]:
    """What was accepted, by kind. A form passes if all of its fields do."""
    if per_form:
        forms = forms_of([entry.row.path for entry in entries])
        fields = _by(entries, zip((entry.batch.id for entry in entries), forms, strict=True))
        return {FORMS: [form for form in fields if all(entry.row.accepted for entry in form)]}
    accepted = [entry for entry in entries if entry.row.accepted]
    return {
        ANSWERS: [[entry] for entry in accepted if entry.row.label],
        EMPTIES: [[entry] for entry in accepted if not entry.row.label],
    }


def _by(items: Sequence, keys: Iterable) -> list[list]:
    groups = defaultdict(list)
    for item, key in zip(items, keys, strict=True):
        groups[key].append(item)
    return list(groups.values())


def _sample(units: Sequence[_Unit], repeated: Collection[Entry]) -> BatchSample:
    drawn = [unit for unit in units if all(entry.sampled for entry in unit)]
    checked = [unit for unit in drawn if not any(entry in repeated for entry in unit)]
    wrong = sum(any(entry.wrong for entry in unit) for unit in checked)
    name, together = units[0][0].batch.name, _drawn_together(units, drawn)
    return BatchSample(name, len(units), len(drawn), len(checked), wrong, together)


def _drawn_together(units: Sequence[_Unit], drawn: Sequence[_Unit]) -> int:
    """The most that one page gave, if the sample is of some pages whole, and not of fields."""
    on_page, taken = (Counter(page_of(one[0].row.path) for one in x) for x in (units, drawn))
    whole_pages = len(drawn) >= _NEARLY_ALL * sum(on_page[page] for page in taken)
    return max(taken.values(), default=1) if whole_pages and len(taken) < len(on_page) else 1
