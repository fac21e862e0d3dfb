"""Short tables for the terminal."""

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from demur.evaluation.comparison import Evaluation
from demur.storage.pages import percent

_MOST_ROWS = 12


def say(*lines: str) -> None:
    for line in lines:
        print(line, flush=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text: int = 1) -> None:
    """The first `text` columns are words, and the rest figures."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        table.add_column(name, justify="left" if index < text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, brackets are not taken for markup
    console = Console()
    Console(width=console.width if console.is_terminal else 160).print(table)


def show_evaluation(evaluation: Evaluation) -> None:
    """The methods that did best on validation data, in their usual order."""
    results = evaluation.results.values()
    ranked = sorted(results, key=lambda one: math.inf if math.isnan(one.val_aurc) else one.val_aurc)
    shown = {"frm", "ftrm", "ldam", evaluation.chosen, *(one.name for one in ranked[:_MOST_ROWS])}
    oracle = ["oracle rej.\nat 99.9%", "oracle rej.\nat 100%"]
    show_table(
        ["test", "error", "AURC", *oracle, "calibrated\nrejection", "calibrated\nreliability"],
        (
            [
                row["method"] + " *" * row["chosen"],
                percent(row["error"]),
                percent(row["aurc"], 4),
                *(percent(row[name]) for name in ("oracle_rejection_999", "oracle_rejection")),
                *(percent(row[name]) for name in ("rejection", "reliability")),
            ]
            for row in evaluation.rows
            if row["method"] in shown or row["method"].startswith("member_")
        ),
    )
    say(*evaluation.notes, f"* {evaluation.chosen}. {evaluation.rejector.threshold.summary}")
