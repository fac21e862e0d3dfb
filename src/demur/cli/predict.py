"""Read images: one CSV row for each on standard output. Exits with 1 if any is unreadable."""

import io
import json
import os
import stat
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from demur.cli.arguments import add_accepted, add_boxes, add_workers
from demur.cli.outputs import add_overwrite, require_files, require_table_name
from demur.cli.patterns import add_pattern, require_possible
from demur.cli.review import batch_page, describe
from demur.errors import DemurError
from demur.storage.atomic import replacing

if TYPE_CHECKING:
    from demur.cli.readers import Reader
    from demur.tables.predictions import Row


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recognizer", type=Path, help="builtin, a recognizer, its run or sweep, or thresholds")
    text = "files and folders; for thresholds, tables of another reader's answers"
    add("paths", nargs="+", type=Path, metavar="PATH", help=text)
    add("--out", type=Path, metavar="FILE", help="write the rows here, with a record for the audit")
    add("--format", choices=["csv", "jsonl"], help="(csv, unless --out ends in .jsonl)")
    add_boxes(parser)
    add_pattern(parser)
    add("--review", type=Path, metavar="FILE.html", help="a page on which to settle the rejected")
    add_accepted(parser)
    add_workers(parser)
    add_overwrite(parser)


def run(options: Namespace) -> int:
    from demur.cli.readers import open_reader
    from demur.recognizer.predictions import tally
    from demur.tables.predictions import BatchId
    from demur.workflow.batches import Batch

    if options.accepted and not options.review:
        raise DemurError("--accepted mixes images into a page. Add --review FILE.html.")
    require_possible(options.pattern)
    if not options.format:
        require_table_name(options.out, ".csv", ".jsonl")
    page_file = _page_file(options)
    require_files(options, options.out, page_file, inputs=options.paths)
    reader = open_reader(options)
    for note in reader.notes:
        print(note, file=sys.stderr)

    counts, identity, rows = Counter[str](), BatchId(), []
    with ExitStack() as stack:
        write = _writer(options, stack)
        for row in _with_progress(reader, options):
            write(row)
            counts.update(tally(row.decision, row.reason))
            identity.add(row)
            if page_file:
                rows.append(row)
    name, certificate = options.out or options.paths[0], reader.certificate if options.out else None
    batch = Batch(str(name), rows, str(identity), reader.folder, certificate, reader.classes)
    if options.out:
        batch.save_record(options.out)

    print(
        f"{counts['accept']} accepted, {counts['reject']} rejected, {counts['error']} unreadable",
        file=sys.stderr,
    )
    if message := reader.drift(counts):
        print(f"Warning: {message}", file=sys.stderr)
    if page_file:
        (page := batch_page(batch, options.accepted)).save(page_file, options.workers)
        print(describe(page, page_file), file=sys.stderr)
    return 1 if counts["error"] else 0


def _page_file(options: Namespace) -> Path | None:
    """The page, by another name if need be: under `> FILE`, stopping would leave FILE emptied."""
    page: Path | None = options.review
    if not page or options.out or options.overwrite or not page.is_file() or not _is_redirected():
        return page
    names = (page.with_stem(f"{page.stem}-{number}") for number in count(2))
    free = next(name for name in names if not name.exists())
    print(f"Warning: {page} exists, so this page is {free}. See --overwrite.", file=sys.stderr)
    return free


def _is_redirected() -> bool:
    with suppress(OSError):
        return not sys.stdout.isatty() and stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False


def _writer(options: Namespace, stack: ExitStack) -> Callable[["Row"], None]:
    from demur.storage.tables import csv_line
    from demur.tables.predictions import Row

    file: TextIO = sys.stdout
    if options.out:
        scratch = stack.enter_context(replacing(options.out))
        file = stack.enter_context(scratch.open("w"))
    if isinstance(file, io.TextIOWrapper):  # A file's name need not be valid Unicode.
        file.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    by_name = options.out and options.out.suffix.lower() == ".jsonl"
    as_json = options.format == "jsonl" if options.format else by_name

    def write(row: Row) -> None:
        file.write(json.dumps(row.finite._asdict()) + "\n" if as_json else csv_line(row))
        if not options.out:  # Another program may be waiting for it.
            file.flush()

    if not as_json:
        file.write(csv_line(Row._fields))
    return write


def _with_progress(reader: "Reader", options: Namespace) -> Iterable["Row"]:
    # Rows that go to the terminal are their own sign of progress, and a bar would garble them.
    if not sys.stderr.isatty() or (sys.stdout.isatty() and not options.out):
        return reader.rows
    return _tracked(reader)


def _tracked(reader: "Reader") -> Iterator["Row"]:
    """The first row comes before the bar, which has to load its library and count the files."""
    yield from islice(reader.rows, 1)
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        yield from bar.track(reader.rows, reader.expected(), completed=1, description="Reading")
