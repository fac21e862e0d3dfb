"""Options that several commands share."""

import os
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from argparse import _ArgumentGroup


def fraction(text: str) -> float:
    """0.01 or 1%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def add_accepted(parser: "ArgumentParser | _ArgumentGroup") -> None:
    text = "mix in so many accepted images, or a share such as 2%%, for the audit"
    parser.add_argument("--accepted", type=_count_or_share, default=0, metavar="N", help=text)


def add_workers(parser: ArgumentParser) -> None:
    cores = min(os.cpu_count() or 1, 8)
    parser.add_argument("--workers", type=int, default=cores, help="processes that read images")


def _count_or_share(text: str) -> int | float:
    with suppress(ValueError):
        if text.isdigit():
            return int(text)
        if 0 <= (share := fraction(text)) <= 1:
            return share
    raise ArgumentTypeError(f"expected a count such as 100 or a share such as 2%, not {text!r}")
