"""What random samples of the accepted answers show about each certificate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from demur.guarantee.bounds import error_bounds
from demur.workflow.batches import Certificate
from demur.workflow.merging import Entry


@dataclass(frozen=True)
class Finding:
    """The error among what one threshold accepted: the answers with text, or the empty ones."""

    certificate: Certificate | None
    empty: bool
    max_error: float | None
    accepted: int
    batches: dict[str, tuple[int, int]]  # how many were wrong, of how many checked
    confidence: float

    @property
    def wrong(self) -> int:
        return sum(wrong for wrong, _ in self.batches.values())

    @property
    def checked(self) -> int:
        return sum(checked for _, checked in self.batches.values())

    @property
    def bounds(self) -> tuple[float, float]:
        return error_bounds(self.wrong, self.checked, self.confidence)

    @property
    def broken(self) -> bool:
        return self.max_error is not None and self.bounds[0] > self.max_error

    @property
    def kept(self) -> bool:
        return self.max_error is not None and self.bounds[1] <= self.max_error


def audit(
    entries: Sequence[Entry], confidence: float = 0.95, max_error: float | None = None
) -> list[Finding]:
    """A finding for each threshold that accepted anything. `max_error` replaces their budgets.

    Empty answers are kept apart, as at calibration, so that many easy ones hide no errors.
    """
    groups: dict[tuple[str, bool], list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.row.accepted:
            certificate = entry.batch.certificate
            groups[certificate.id if certificate else "", not entry.row.label].append(entry)
    order = list(dict.fromkeys(name for name, _ in groups))
    return [
        _finding(groups[name, empty], empty, confidence, max_error)
        for name in order
        for empty in (False, True)
        if (name, empty) in groups
    ]


def _finding(
    entries: list[Entry], empty: bool, confidence: float, max_error: float | None
) -> Finding:
    certificate = entries[0].batch.certificate
    if max_error is None and certificate:
        max_error = certificate.max_error_of_empty if empty else certificate.max_error
    # An image is evidence once, however many batches it was read in.
    images: dict[str, Entry] = {}
    for entry in entries:
        if entry.sampled:
            images.setdefault(entry.image, entry)
    batches = {entry.batch.name: (0, 0) for entry in entries}
    for entry in images.values():
        wrong, checked = batches[entry.batch.name]
        batches[entry.batch.name] = wrong + entry.wrong, checked + 1
    return Finding(certificate, empty, max_error, len(entries), batches, confidence)
