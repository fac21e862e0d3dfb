"""Short tables for the terminal."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from demur.evaluation.results import Evaluated
from demur.storage.pages import percent
from demur.workflow.advice import as_lines

_MOST_ROWS = 8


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


def show_outcome(evaluation: Evaluated) -> None:
    """The method in use and its threshold, and any reason not to rely on them."""
    row = evaluation.best.row
    say(
        *(f"Warning: {warning}" for warning in evaluation.warnings),
        f"{evaluation.chosen}: error {percent(row['error'])}, AURC {percent(row['aurc'], 4)}. "
        + evaluation.summary,
        *filter(None, [evaluation.under_shift]),
    )


def show_evaluation(evaluation: Evaluated, folder: Path | None = None) -> None:
    """The methods that did best on validation data, the papers' baselines, and the verdict."""
    ranked = evaluation.ranked
    baselines = [one for one in ranked[_MOST_ROWS:] if one.name in ("frm", "ftrm", "ldam")]
    oracle = ["oracle rej.\nat 99.9%", "oracle rej.\nat 100%"]
    show_table(
        [
            evaluation.reported,
            "error",
            "AURC",
            *oracle,
            "calibrated\nrejection",
            "calibrated\nreliability",
        ],
        (
            [
                row["method"] + " *" * row["chosen"],
                percent(row["error"]),
                percent(row["aurc"], 4),
                *(percent(row[name]) for name in ("oracle_rejection_999", "oracle_rejection")),
                *(percent(row[name]) for name in ("rejection", "reliability")),
            ]
            for row in (one.row for one in (*ranked[:_MOST_ROWS], *baselines, *evaluation.members))
        ),
    )
    say(
        *evaluation.notes,
        *(f"Warning: {warning}" for warning in evaluation.warnings),
        f"* {evaluation.chosen}. {evaluation.summary}",
        *filter(None, [evaluation.under_shift]),
        *(
            []
            if evaluation.threshold.is_set
            else as_lines(evaluation.steps(folder), evaluation.suspects)
        ),
    )
