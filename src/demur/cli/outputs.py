"""No command replaces earlier output unless it is told to, or works for a place it cannot write."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

from demur.errors import DemurError
from demur.storage.atomic import refuse_overwrite, require_writable


def add_overwrite(parser: ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace earlier output")


def refuse_existing(options: Namespace, *paths: Path | None) -> None:
    """Stop unless these files or folders may be written, and can be."""
    for path in filter(None, paths):
        if not options.overwrite:
            refuse_overwrite(path)
        _refuse_device(path)
        require_writable(path, folder=path.is_dir())


def require_files(
    options: Namespace, *paths: Path | None, inputs: Iterable[Path] = (), job: Path | None = None
) -> None:
    """As `refuse_existing`, for files that must differ from each other and from the `inputs`.

    `job` is the one of them that --resume may find finished. Taking its lock tries the disk.
    """
    taken = {path.resolve() for path in inputs}
    for path in filter(None, paths):
        if path.is_dir():
            raise DemurError(f"{path} is a folder. Give the name of a file.")
        if path.resolve() in taken:
            raise DemurError(f"{path} is given twice, and would be lost. Choose another name.")
        taken.add(path.resolve())
    if job and os.path.isdir(job.parent):  # noqa: PTH112 (Path.is_dir may raise)
        if not (options.overwrite or options.resume):
            refuse_overwrite(job)
        _refuse_device(job)
        paths = tuple(path for path in paths if path != job)
    refuse_existing(options, *paths)


def _refuse_device(path: Path) -> None:
    if path.is_char_device() or path.is_fifo():
        raise DemurError(f"{path} is not a regular file. Choose another place.")


def require_table_name(path: Path | None, *written: str) -> None:
    """Stop if the name stands for another format than those that can be `written`."""
    from demur.imaging.files import SUFFIXES

    others = {".json", ".jsonl", ".tsv", ".xls", ".xlsx", ".ods", ".parquet", ".html", *SUFFIXES}
    if path and path.suffix.lower() in others - {*written}:
        raise DemurError(
            f"This command writes no {path.suffix} file. End the name in {' or '.join(written)}."
        )
