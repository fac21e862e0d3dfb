"""The options that `evaluate` and `calibrate` share: sources, goal and method."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from demur.cli.outputs import add_overwrite

if TYPE_CHECKING:
    from demur.evaluation.comparison import Protocol


def fraction(text: str) -> float:
    """0.01 or 1%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def add_protocol(parser: ArgumentParser, goal_required: bool) -> None:
    add = parser.add_argument
    add("sources", nargs="+", type=Path, metavar="SOURCE", help="a run, a sweep or a scores file")
    add("--out", required=True, type=Path, metavar="DIR")
    goal = parser.add_mutually_exclusive_group(required=goal_required).add_argument
    goal("--max-error", type=fraction, metavar="E", help="error budget among the accepted, as 0.01")
    goal("--rejection-rate", type=fraction, metavar="R", help="reject this share instead")
    goal("--error-cost", type=float, metavar="C", help="least cost instead, an error costing C")
    add("--rejection-cost", type=float, default=1.0, metavar="C", help="with --error-cost (1)")
    add("--confidence", type=fraction, default=0.95, metavar="P", help="of the guarantee (0.95)")
    add("--min-rejection", type=fraction, default=0.0, metavar="R", help="with a budget (0)")
    add("--method", default="auto", help="a method from results.csv, such as s1_svmm (auto)")
    add("--fit-on", choices=["val", "train"], default="val", help="the papers use train")
    add("--kind", help="of a file's scores: logits, tanh, probabilities, memberships or distances")
    add("--seed", type=int, default=0, help="for drawing splits and resamples (0)")
    add_overwrite(parser)


def protocol(options: Namespace, resamples: int = 0) -> "Protocol":
    from demur.evaluation.comparison import Protocol
    from demur.rejection.thresholds import make_goal

    if options.min_rejection and (options.rejection_rate, options.error_cost) != (None, None):
        print("Warning: --min-rejection applies only to an error budget.", file=sys.stderr)
    goal = make_goal(
        0.01 if options.max_error is None else options.max_error,
        options.confidence,
        options.min_rejection,
        options.rejection_rate,
        options.error_cost,
        options.rejection_cost,
    )
    return Protocol(goal, options.method, options.fit_on, resamples, options.seed)
