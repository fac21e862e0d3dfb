"""Compare rejection criteria and fusion rules on saved scores."""

from argparse import ArgumentParser, Namespace

from demur.cli.outputs import refuse_existing
from demur.cli.protocol import add_protocol, protocol


def add_arguments(parser: ArgumentParser) -> None:
    add_protocol(parser, goal_required=False)
    parser.add_argument("--resamples", type=int, default=200, help="of the bootstrap (200)")


def run(options: Namespace) -> int:
    from demur.evaluation import terminal
    from demur.evaluation.comparison import compare
    from demur.evaluation.sources import read_committees

    chosen = protocol(options, options.resamples)
    committees = read_committees(options.sources, options.kind)
    folders = [options.out / f"group-{n + 1}" for n in range(len(committees))]
    folders = [options.out] if len(committees) == 1 else folders
    for folder in folders:
        refuse_existing(options, folder / "results.csv", folder / "report.html")
    for committee, folder in zip(committees, folders, strict=True):
        evaluation = compare(committee.with_splits(options.seed), chosen)
        evaluation.save(folder, overwrite=True)
        terminal.show_evaluation(evaluation)
        terminal.say(f"Report: {folder / 'report.html'}")
    return 0
