"""Compare rejection methods on saved scores, or measure any reader's answers."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from demur.cli.outputs import require_files
from demur.cli.protocol import add_protocol, protocol
from demur.storage.atomic import require_writable

if TYPE_CHECKING:
    from demur.evaluation.saving import Reportable


def add_arguments(parser: ArgumentParser) -> None:
    add_protocol(parser)
    parser.add_argument("--resamples", type=int, default=200, help="of the bootstrap (200)")


def run(options: Namespace) -> int:
    require_writable(options.out, folder=True)

    from demur.evaluation.answer_evaluation import evaluate_table
    from demur.evaluation.comparison import compare
    from demur.evaluation.inputs.sources import read_committees
    from demur.workflow.answer_sources import answer_table

    chosen = protocol(options, options.resamples)
    if splits := answer_table(options.sources, options.method, options.kind):
        _claim(options, options.out)
        _publish(evaluate_table(splits, chosen, str(options.sources[0])), options.out)
        return 0
    committees = read_committees(options.sources, options.kind)
    folders = [options.out / f"group-{n + 1}" for n in range(len(committees))]
    folders = [options.out] if len(committees) == 1 else folders
    for folder in folders:
        _claim(options, folder)
    for committee, folder in zip(committees, folders, strict=True):
        evaluation = compare(committee.with_splits(options.seed), chosen)
        if options.kind:
            flags = [*evaluation.request.options, "--kind", options.kind]
            evaluation.request = replace(evaluation.request, options=flags)
        _publish(evaluation, folder)
    return 0


def _claim(options: Namespace, folder: Path) -> None:
    require_files(options, folder / "results.csv", folder / "report.html")


def _publish(evaluation: "Reportable", folder: Path) -> None:
    from demur.evaluation.reporting import terminal

    evaluation.save(folder, overwrite=True)
    terminal.show_evaluation(evaluation)
    terminal.say(f"Report: {folder / 'report.html'}")
