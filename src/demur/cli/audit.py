"""Merge labels into predictions, and check each promise. Exits with 3 if one is broken."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from demur.cli.arguments import fraction
from demur.cli.outputs import add_overwrite, require_files, require_table_name
from demur.cli.review import describe
from demur.errors import DemurError

if TYPE_CHECKING:
    from demur.workflow.audit import Finding
    from demur.workflow.merging import Entry

BROKEN = 3
_SHOWN = 10  # disagreements, and batches


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = "tables from predict and labels from review, in any order, or folders of them"
    add("files", nargs="+", type=Path, metavar="FILE", help=text)
    add("--out", type=Path, metavar="FILE.csv", help="the final table of all answers")
    add("--review", type=Path, metavar="FILE.html", help="a page for a second look at disputes")
    add("--max-error", type=fraction, metavar="E", help="a budget in place of the certificate's")
    add("--confidence", type=fraction, default=0.95, metavar="P", help="of the bounds (0.95)")
    add_overwrite(parser)


def run(options: Namespace) -> int:
    from demur.storage.tables import write_csv
    from demur.workflow.audit import audit
    from demur.workflow.merging import merge, sort_files
    from demur.workflow.review.drawing import from_disputes
    from demur.workflow.review.page import Page

    for flag, share in ("--max-error", options.max_error), ("--confidence", options.confidence):
        if share is not None and not 0 < share < 1:
            raise DemurError(f"{flag} is a fraction between 0 and 1, as 0.01 or 1%, not {share:g}.")
    require_table_name(options.out, ".csv")
    batches, labels = sort_files(options.files)
    inputs = [*labels, *(Path(batch.name) for batch in batches)]
    require_files(options, options.out, options.review, inputs=inputs)
    entries = merge(batches, labels)
    findings = audit(entries, options.confidence, options.max_error)
    disputed = [entry for entry in entries if entry.disputed]
    if options.out:
        write_csv(options.out, (entry.final() for entry in entries))

    print(_tally(entries))
    for _, same in groupby(findings, lambda one: one.certificate and one.certificate.id):
        print(_certificate(list(same)))
    if disputed:
        print(_disagreements(disputed, options))
    if options.out:
        print(f"\nWrote {options.out}")
    if options.review:
        questions = from_disputes(disputed)
        (page := Page.about(batches, "Second look", questions)).save(options.review)
        print(describe(page, options.review))
    if any(finding.broken for finding in findings):
        print("Error: the error among the accepted answers is above the budget.", file=sys.stderr)
        return BROKEN
    return 0


def _tally(entries: list["Entry"]) -> str:
    counts = Counter(entry.by for entry in entries)
    return (
        f"{len(entries):,} images: {counts['reader']:,} answered by the reader, "
        f"{counts['person']:,} by a person, {counts['pending']:,} pending."
    )


def _certificate(findings: list["Finding"]) -> str:
    certificate = findings[0].certificate
    if certificate:
        lines = ["", f"Read by {certificate.recognizer}", f"  {certificate.summary}"]
    else:
        lines = ["", "Read with no record of a certificate"]
    for finding in findings:
        kind = "Accepted as empty" if finding.empty else "Accepted"
        lines.append(
            f"  {kind}: {finding.accepted:,}, of which {finding.checked:,} were checked at "
            f"random, and {finding.wrong:,} found wrong."
        )
        if len(finding.batches) > 1 and finding.checked:
            batches = list(finding.batches.items())[-_SHOWN:]
            lines += [f"    {name}: {wrong:,} of {checked:,}" for name, (wrong, checked) in batches]
        lines += [f"  {line}" for line in _verdict(finding)]
    return "\n".join(lines)


def _verdict(finding: "Finding") -> list[str]:
    from demur.guarantee.certificate import as_percent

    if not finding.checked:
        return ["To check some, make the page with `demur review TABLE --accepted 100`."]
    low, high = finding.bounds
    bounds = (
        f"With {as_percent(finding.confidence)} confidence, their error is between {low:.2%} and "
        f"{high:.2%}."
    )
    if finding.max_error is None:
        return [bounds, "There is no budget to hold it to. Give one with --max-error."]
    budget = f"the budget of {as_percent(finding.max_error)}"
    if finding.broken:
        remedy = "Label a random sample of the new images, and calibrate on it."
        return [bounds, f"BROKEN: that is above {budget}. {remedy}"]
    if finding.kept:
        return [bounds, f"Kept: that is within {budget}."]
    return [bounds, f"Undecided: {budget} lies between the two. More samples will narrow them."]


def _disagreements(disputed: list["Entry"], options: Namespace) -> str:
    def quoted(label: str | None) -> str:
        return {"": "empty", "?": "unreadable"}.get(label or "", repr(label))

    lines = ["", f"Disagreements: {len(disputed):,}. People slip too, so look at these again."]
    for entry in disputed[:_SHOWN]:
        labels = " and ".join(dict.fromkeys(quoted(one.label) for one in entry.labels))
        name = entry.row.path if entry.row.path.isprintable() else repr(entry.row.path)
        lines.append(f"  {name}: read as {quoted(entry.row.label)}, labelled {labels}")
    if len(disputed) > _SHOWN:
        lines.append(f"  and {len(disputed) - _SHOWN:,} more, which the table of --out marks")
    if not options.review:
        lines.append("--review FILE.html makes a page of them.")
    return "\n".join(lines)
