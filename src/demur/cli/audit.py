"""Merge labels into predictions, and check each promise. Exits with 3 if one is broken."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from demur.cli.arguments import fraction
from demur.cli.field_flags import add_field_flags, field_settings
from demur.cli.layouts import add_layout, add_wide, layout_of
from demur.cli.outputs import add_overwrite, require_files, require_table_name
from demur.cli.review import describe

BROKEN = 3


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = "tables from predict and labels from review, in any order, or folders of them"
    add("files", nargs="+", type=Path, metavar="FILE", help=text)
    add("--out", type=Path, metavar="FILE.csv", help="the final table of all answers")
    add_wide(parser)
    add("--review", type=Path, metavar="FILE.html", help="a second look at disputes and checks")
    add("--max-error", type=fraction, metavar="E", help="a budget in place of the certificate's")
    add("--confidence", type=fraction, default=0.95, metavar="P", help="of the bounds (0.95)")
    add("--per-form", action="store_true", help="count forms that passed with any wrong field")
    add_overwrite(parser)
    add_layout(parser.add_argument_group("for a table with no record"), boxes=False)
    add_field_flags(parser, only_type=True)


def run(options: Namespace) -> int:
    from demur.workflow.audit import audit as audited
    from demur.workflow.review.drawing import from_disputes
    from demur.workflow.review.page import Page

    require_table_name(options.out, ".csv")
    audit = audited(
        *options.files,
        max_error=options.max_error,
        confidence=options.confidence,
        per_form=options.per_form,
        layout=layout_of(options),
        **field_settings(options),
    )
    require_files(options, options.out, options.review, options.wide, inputs=audit.files)
    if options.wide:
        audit.save_wide(options.wide, overwrite=True)
    if options.out:
        audit.save(options.out, overwrite=True)

    print(audit.report(command_line=True))
    unseen = [check for check in audit.failed_checks if check.needs_second_look]
    if (audit.disputed or unseen) and not options.review:
        print("--review FILE.html makes a page of them.")
    if written := [str(path) for path in (options.out, options.wide) if path]:
        print(f"\nWrote {' and '.join(written)}")
    if options.review:
        page = Page.about(audit.batches, "Second look", from_disputes(audit.disputed, unseen))
        page.save(options.review)
        print(describe(page, options.review))
    if audit.broken:
        print("Error: the error among the accepted answers is above the budget.", file=sys.stderr)
        return BROKEN
    return 0
