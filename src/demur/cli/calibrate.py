"""Certify a threshold for an error budget, and save the recognizer with it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from demur.cli.outputs import refuse_existing
from demur.cli.protocol import add_protocol, protocol


def add_arguments(parser: ArgumentParser) -> None:
    add_protocol(parser, goal_required=True)
    parser.add_argument("--on", type=Path, metavar="FOLDER", help="your own images, in <label>/")


def run(options: Namespace) -> int:
    from demur.evaluation.calibration import calibrate

    refuse_existing(options, options.out)
    result, notes = calibrate(options.sources, protocol(options), options.on, options.kind)
    result.save(options.out, overwrite=True)
    saved = f"Saved the {type(result).__name__.lower()} in {options.out}"
    print(*notes, result.threshold.summary, saved, sep="\n")
    return 0
