"""Read images: one CSV row for each on standard output. Exits with 1 if any is unreadable."""

import os
import stat
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from demur.cli.arguments import add_accepted, add_workers
from demur.cli.field_flags import add_field_flags, field_settings
from demur.cli.layouts import add_layout, add_wide, layout_of
from demur.cli.outputs import add_overwrite, require_files, require_table_name
from demur.cli.review import batch_page, describe
from demur.errors import DemurError

if TYPE_CHECKING:
    from demur.tables.predictions import Row


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recognizer", type=Path, help="builtin, a recognizer, its run or sweep, or thresholds")
    text = "files and folders; for thresholds, tables of another reader's answers"
    add("paths", nargs="+", type=Path, metavar="PATH", help=text)
    add("--out", type=Path, metavar="FILE", help="write the rows here, with a record for the audit")
    add("--resume", action="store_true", help="carry on with a job for --out that was stopped")
    add("--format", choices=["csv", "jsonl"], help="(csv, unless --out ends in .jsonl)")
    add_layout(parser)
    add_wide(parser)
    add("--review", type=Path, metavar="FILE.html", help="a page on which to settle the rejected")
    add_accepted(parser)
    add_workers(parser)
    add_overwrite(parser)
    add_field_flags(parser)


def run(options: Namespace) -> int:
    from demur.recognizer.predictions import tally
    from demur.workflow.reader import load

    if options.accepted and not options.review:
        raise DemurError("--accepted mixes images into a page. Add --review FILE.html.")
    settings = field_settings(options)
    page_file, wide_file = (_free(options, one) for one in (options.review, options.wide))
    if not options.format:
        require_table_name(options.out, ".csv", ".jsonl")
    require_files(options, options.out, page_file, wide_file, inputs=options.paths, job=options.out)
    reader = load(options.recognizer, layout=layout_of(options), **settings)
    for note in reader.notes:
        print(note, file=sys.stderr)

    counts, rows = Counter[str](), []

    def take(row: "Row") -> "Row":
        counts.update(tally(row.decision, row.reason))
        if page_file:
            rows.append(row)
        return row

    with closing(_read(reader, options)) as read:
        if wide_file:
            _write_wide(wide_file, reader, options.paths, map(take, read))
        deque(map(take, read), maxlen=0)
    print(
        f"{counts['accept']} accepted, {counts['reject']} rejected, {counts['error']} unreadable",
        file=sys.stderr,
    )
    if message := reader.drift(counts):
        print(f"Warning: {message}", file=sys.stderr)
    if page_file:
        batch = reader.batch_of(rows, options.paths, options.out)
        batch = batch if options.out else replace(batch, certificate=None)  # It has no record.
        (page := batch_page(batch, options.accepted)).save(page_file, options.workers)
        print(describe(page, page_file), file=sys.stderr)
    return 1 if counts["error"] else 0


def _write_wide(path: Path, reader: Any, inputs: list[Path], rows: Iterable["Row"]) -> None:
    from demur.recognizer.layouts import Boxes
    from demur.workflow.reader import ImageReader
    from demur.workflow.wide import Answer, no_pages, require_wide_name, write_wide

    require_wide_name(path)
    if not isinstance(reader, ImageReader):  # Another reader's table may be in any order.
        reader.batch_of(list(rows), inputs).save_wide(path, overwrite=True)
    elif reader.recognizer.layout == Boxes():
        raise no_pages("this batch")
    else:
        batch = reader.batch_of([], inputs)
        write_wide(path, (Answer(batch, row) for row in rows), overwrite=True)
    print(f"Wrote {path}", file=sys.stderr)


def _read(reader: Any, options: Namespace) -> Generator["Row", None, None]:
    """Each row, once it is on its way to --out or to standard output."""
    from demur.tables.predictions import row_writer
    from demur.workflow.unfinished import has_journal

    as_json = options.format == "jsonl" if options.format else None
    job = {"resume": options.resume, "overwrite": options.overwrite, "workers": options.workers}
    try:
        with closing(reader.rows(options.paths, options.out, as_json=as_json, **job)) as rows:
            write = None if options.out else row_writer(sys.stdout, bool(as_json))
            for row in _with_progress(rows, reader, options):
                if write:
                    write(row)
                    sys.stdout.flush()  # Another program may be waiting for it.
                yield row
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        if options.out and has_journal(options.out):
            print("Stopped. To carry on, add --resume to the same command.", file=sys.stderr)
        raise


def _free(options: Namespace, page: Path | None) -> Path | None:
    """The review page or the wide table, by another name if need be.

    Under `> FILE`, stopping would leave FILE emptied, and a job that is resumed may have made one.
    """
    if not page or options.overwrite or not page.is_file():
        return page
    if not (options.resume if options.out else _is_redirected()):
        return page
    names = (page.with_stem(f"{page.stem}-{number}") for number in count(2))
    free = next(name for name in names if not name.exists())
    print(f"Warning: {page} exists, so this one is {free}. See --overwrite.", file=sys.stderr)
    return free


def _is_redirected() -> bool:
    with suppress(OSError):
        return not sys.stdout.isatty() and stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False


def _with_progress(rows: Iterator["Row"], reader: Any, options: Namespace) -> Iterable["Row"]:
    # Rows that go to the terminal are their own sign of progress, and a bar would garble them.
    if not sys.stderr.isatty() or (sys.stdout.isatty() and not options.out):
        return rows
    return _tracked(rows, reader, options.paths)


def _tracked(rows: Iterator["Row"], reader: Any, paths: list[Path]) -> Iterator["Row"]:
    """The first row comes before the bar, which has to load its library and count the files."""
    yield from islice(rows, 1)
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        yield from bar.track(rows, reader.expected_rows(paths), completed=1, description="Reading")
