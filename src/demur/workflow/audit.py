"""The audit: people's labels merged into predictions, and each promise checked against them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.guarantee.certificate import as_percent
from demur.guarantee.goal import require_share
from demur.recognizer.layouts import Layout
from demur.storage.atomic import refuse_overwrite
from demur.storage.tables import write_csv
from demur.workflow.audited_images import require_same_images
from demur.workflow.batches import Batch
from demur.workflow.failed_checks import FailedCheck, checks_of, failed_checks
from demur.workflow.findings import ANSWERS, EMPTIES, FORMS, Finding, findings_of
from demur.workflow.merging import Entry, merge, sort_files

_SHOWN = 10  # disagreements, and batches
_ACCEPTED = {ANSWERS: "Accepted", EMPTIES: "Accepted as empty", FORMS: "Forms that passed"}


@dataclass(frozen=True)
class Audit:
    """Print it for the report. `findings` has the figures, and `save` writes the final table."""

    findings: list[Finding]
    entries: list[Entry] = field(repr=False)
    batches: list[Batch] = field(repr=False)
    files: list[Path] = field(repr=False)  # all that it read

    @property
    def broken(self) -> bool:
        return any(finding.broken for finding in self.findings)

    @property
    def disputed(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.disputed]

    @cached_property
    def failed_checks(self) -> list[FailedCheck]:
        return list(failed_checks(self.entries))

    def rows(self) -> list[dict[str, str | None]]:
        """The final answer for each image of each batch."""
        if not any(map(checks_of, self.batches)):
            return [entry.final() for entry in self.entries]
        failed = defaultdict(list)
        for check in self.failed_checks:
            for entry in check.entries:
                failed[entry].append(check.text)
        return [one.final() | {"failed_checks": "; ".join(failed[one])} for one in self.entries]

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        self._refuse_own_file(path)
        if not overwrite:
            refuse_overwrite(Path(path))
        write_csv(Path(path), self.rows())

    def save_wide(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        """Write one row a form, or each table as its grid, to a .csv or .xlsx file."""
        from demur.workflow.wide import by_page, write_wide

        self._refuse_own_file(path)
        write_wide(path, by_page(self.entries), overwrite)

    def _refuse_own_file(self, path: str | PathLike[str]) -> None:
        if Path(path).resolve() in {file.resolve() for file in self.files}:
            raise DemurError(f"The audit read {path}, which would be lost. Choose another name.")

    def __str__(self) -> str:
        return self.report()

    def report(self, command_line: bool = False) -> str:
        """In words. Its advice is for Python, or for the `command_line`."""
        counts = Counter(entry.by for entry in self.entries)
        lines = [
            f"{len(self.entries):,} images: {counts['reader']:,} answered by the reader, "
            f"{counts['person']:,} by a person, {counts['pending']:,} pending."
        ]
        for certificate, findings in groupby(self.findings, lambda one: one.certificate):
            if certificate:
                lines += ["", f"Read by {certificate.recognizer}", f"  {certificate.summary}"]
            else:
                lines += ["", "Read with no record of a certificate"]
            for finding in findings:
                lines += [f"  {x}" for x in (*_counts(finding), *_verdict(finding, command_line))]
        return "\n".join([*lines, *_disagreements(self.disputed), *_failures(self.failed_checks)])


def audit(
    *files: str | PathLike[str],
    max_error: float | None = None,
    confidence: float = 0.95,
    per_form: bool = False,
    layout: Layout | None = None,
    **settings: Any,
) -> Audit:
    """Audit tables of predictions with files of labels, in any order, or folders of them.

    `max_error` replaces the certificates' budgets. With `per_form`, or under a certificate that
    was made with it, the error is the share of the forms that passed with any wrong field.
    A table with no record can be told its `layout`, and settings such as `type="date"`.
    """
    require_share("The confidence", confidence)
    if max_error is not None:
        require_share("The error budget", max_error)
    for missing in (file for file in files if not Path(file).exists()):
        raise DemurError(f"{missing} does not exist.", path=missing)
    batches, labels = sort_files([Path(file) for file in files])
    batches = [batch.read_with(layout, settings) for batch in batches]
    entries = merge(batches, labels)
    require_same_images(entries)
    findings = findings_of(entries, confidence, max_error, per_form)
    return Audit(findings, entries, batches, [*labels, *(Path(one.name) for one in batches)])


def _counts(finding: Finding) -> Iterator[str]:
    wrong = "had a wrong field" if finding.kind == FORMS else "found wrong"
    yield (
        f"{_ACCEPTED[finding.kind]}: {finding.accepted:,}, of which {finding.checked:,} were "
        f"checked at random, and {finding.wrong:,} {wrong}."
    )
    sampled = [batch for batch in finding.batches if batch.drawn]
    for batch in sampled[-_SHOWN:] if len(finding.batches) > 1 else []:
        yield f"  {batch.name}: {batch.wrong:,} of {batch.checked:,}, from {batch.accepted:,}"
    if repeats := sum(batch.drawn - batch.checked for batch in sampled):
        yield f"{repeats:,} more were copies of those, and count once."
    if any(batch.together > 1 for batch in sampled):
        yield "Whole pages were labelled. Their fields err together, so the bounds are wider."


def _verdict(finding: Finding, command_line: bool) -> Iterator[str]:
    if not finding.checked:
        per_form = finding.kind == FORMS
        if command_line:
            how = f"`demur review TABLE --accepted 100{' --per-form' if per_form else ''}`"
        else:
            how = f"`batch.review(FILE, accepted=100{', per_form=True' if per_form else ''})`"
        yield f"To check some, make the page with {how}."
        return
    whose = "their error"
    if unsampled := finding.unsampled:
        whose = "the error in the sampled batches"
        names = ", ".join(batch.name for batch in unsampled[:_SHOWN])
        more = f" and {len(unsampled) - _SHOWN:,} more" if len(unsampled) > _SHOWN else ""
        count = sum(batch.accepted for batch in unsampled)
        yield f"Not sampled, so nothing is known of their {count:,}: {names}{more}."
    low, high = finding.bounds
    confidence = as_percent(finding.confidence)
    yield f"With {confidence} confidence, {whose} is between {low:.2%} and {high:.2%}."
    if finding.max_error is None:
        how = "--max-error" if command_line else "max_error"
        yield f"There is no budget to hold it to. Give one with {how}."
        return
    budget = f"the budget of {as_percent(finding.max_error)}"
    if finding.broken:
        remedy = "Label a random sample of the new images, and calibrate on it."
        yield f"BROKEN: that is above {budget}. {remedy}"
    elif finding.kept:
        yield f"Kept: that is within {budget}."
    elif finding.within:
        yield f"Undecided: that is within {budget}, but the other batches need a sample too."
    else:
        yield f"Undecided: {budget} lies between the two. More samples will narrow them."


def _failures(failed: list[FailedCheck]) -> list[str]:
    if not failed:
        return []
    forms = {(check.entries[0].batch.id, check.form) for check in failed}
    lines = ["", f"Forms that fail a check: {len(forms):,}. The final table marks them."]
    for check in failed[:_SHOWN]:
        lines.append(f"  {_printable(check.form)}: {_printable(check.text)}")
    if len(failed) > _SHOWN:
        lines.append(f"  and {len(failed) - _SHOWN:,} more checks")
    return lines


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def _disagreements(disputed: list[Entry]) -> list[str]:
    def quoted(label: str | None) -> str:
        return {"": "empty", "?": "unreadable"}.get(label or "", repr(label))

    if not disputed:
        return []
    lines = ["", f"Disagreements: {len(disputed):,}. People slip too, so look at these again."]
    for entry in disputed[:_SHOWN]:
        labels = " and ".join(dict.fromkeys(quoted(one.label) for one in entry.labels))
        name = _printable(entry.row.path)
        lines.append(f"  {name}: read as {quoted(entry.row.label)}, labelled {labels}")
    if len(disputed) > _SHOWN:
        lines.append(f"  and {len(disputed) - _SHOWN:,} more, which the final table marks")
    return lines
