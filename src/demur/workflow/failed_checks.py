"""The checks that forms still fail once people's answers are in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from demur.forms.checks import FAILED, Check, failing
from demur.guarantee.groups import page_of
from demur.workflow.batches import Batch
from demur.workflow.merging import Entry


class FailedCheck(NamedTuple):
    form: str  # the name of the filled copy
    text: str
    entries: list[Entry]  # its fields

    @property
    def needs_second_look(self) -> bool:
        """Whether a person's answer broke it, and nobody has seen its fields together since."""
        return not all(
            entry.row.reason.startswith(FAILED) or any(x.drawn == "disputed" for x in entry.labels)
            for entry in self.entries
        ) and all(entry.by != "pending" for entry in self.entries)


def checks_of(batch: Batch) -> Sequence[Check]:
    return getattr(batch.layout, "checks", ())


def failed_checks(entries: Iterable[Entry]) -> Iterator[FailedCheck]:
    forms: dict[tuple[str, str], dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        if checks_of(entry.batch):
            page = page_of(entry.row.path)
            forms[entry.batch.id, page][entry.row.path.removeprefix(f"{page}#field=")] = entry
    for (_, page), fields in forms.items():
        checks = checks_of(next(iter(fields.values())).batch)
        labels = {name: x.final()["label"] or "" for name, x in fields.items() if x.by != "pending"}
        reasons = [x.row.reason for x in fields.values() if x.by == "pending"]
        for check in failing(checks, labels, reasons):
            yield FailedCheck(page, check.text, [fields[x] for x in check.fields if x in fields])
