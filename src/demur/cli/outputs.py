"""No command replaces earlier output unless it is told to."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from demur.storage.atomic import refuse_overwrite


def add_overwrite(parser: ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace earlier output")


def refuse_existing(options: Namespace, *paths: Path | None) -> None:
    for path in () if options.overwrite else filter(None, paths):
        refuse_overwrite(path, "Choose another place, or add --overwrite.")
