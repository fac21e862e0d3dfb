"""Read images: one CSV row for each on standard output. Exits with 1 if any is unreadable."""

import csv
import io
import json
import math
import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from demur.cli.outputs import add_overwrite, refuse_existing
from demur.errors import DemurError
from demur.storage.atomic import write_text

_COLUMNS = "path", "label", "confidence", "decision", "reason"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("recognizer", type=Path, help="a recognizer, or its run or sweep")
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files and folders")
    parser.add_argument("--format", choices=["csv", "jsonl"], default="csv")
    parser.add_argument("--review", type=Path, metavar="FILE.html", help="a sheet of the rejected")
    cores = min(os.cpu_count() or 1, 8)
    parser.add_argument("--workers", type=int, default=cores, help="processes that read images")
    add_overwrite(parser)


def run(options: Namespace) -> int:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from demur.recognizer import Recognizer
    from demur.recognizer.reading import expand
    from demur.recognizer.review import ReviewSheet

    refuse_existing(options, options.review)
    recognizer = Recognizer.load(options.recognizer)
    if next(expand(options.paths), None) is None:
        raise DemurError(f"There are no images in {', '.join(map(str, options.paths))}.")
    if not recognizer.threshold.is_set:
        _warn(f"every image will be rejected. {recognizer.threshold.summary} See demur calibrate.")

    console, counts, sheet = Console(stderr=True), Counter[str](), ReviewSheet()
    # Rows that go to the terminal are their own sign of progress, and a bar would garble them.
    shown = console.is_terminal and not sys.stdout.isatty()
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    write, predictions = _writer(options.format), recognizer.stream(options.paths, options.workers)
    with Progress(*columns, console=console, disable=not shown, redirect_stdout=False) as bar:
        total = sum(1 for _ in expand(options.paths)) if shown else None
        for prediction in bar.track(predictions, total, description="Reading"):
            write([getattr(prediction, column) for column in _COLUMNS])
            counts.update(prediction.tally)
            if options.review:
                sheet.add(prediction)
    sys.stdout.flush()
    if options.review:
        write_text(options.review, sheet.html(recognizer, counts))
    tally = (
        f"{counts['accept']} accepted, {counts['reject']} rejected, {counts['error']} unreadable"
    )
    print(tally, file=sys.stderr)
    if message := recognizer.drift(counts):
        _warn(message)
    return 1 if counts["error"] else 0


def _warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _writer(kind: str) -> Callable[[list[Any]], None]:
    from demur.storage.tables import as_cell

    if isinstance(sys.stdout, io.TextIOWrapper):  # A file's name need not be valid Unicode.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")

    def as_json(row: list[Any]) -> None:
        finite = [None if isinstance(x, float) and not math.isfinite(x) else x for x in row]
        print(json.dumps(dict(zip(_COLUMNS, finite, strict=True))))

    if kind == "jsonl":
        return as_json
    rows = csv.writer(sys.stdout, lineterminator="\n")
    rows.writerow(_COLUMNS)
    return lambda row: rows.writerow(map(as_cell, row))
