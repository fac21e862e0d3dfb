"""The options that `evaluate` and `calibrate` share: sources, goal and method."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from demur.cli.arguments import fraction
from demur.cli.outputs import add_overwrite

if TYPE_CHECKING:
    from demur.evaluation.comparison import Protocol
    from demur.guarantee.goal import Goal

_SOURCES = "a run, a sweep, a recognizer, a scores file, or a table of label,answer,confidence"


def add_protocol(parser: ArgumentParser, goal_required: bool = False) -> None:
    add = parser.add_argument
    add("sources", nargs="+", type=Path, metavar="SOURCE", help=_SOURCES)
    add("--out", required=True, type=Path, metavar="DIR")
    aim = parser.add_mutually_exclusive_group(required=goal_required).add_argument
    aim("--max-error", type=fraction, metavar="E", help="error budget among the accepted, as 0.01")
    aim("--rejection-rate", type=fraction, metavar="R", help="reject this share instead")
    aim("--error-cost", type=float, metavar="C", help="least cost instead, an error costing C")
    add("--rejection-cost", type=float, metavar="C", help="with --error-cost (1)")
    add("--confidence", type=fraction, metavar="P", help="of the guarantee (0.95)")
    add("--on-average", action="store_true", help="a weaker promise, which accepts more")
    add("--per-class", action="store_true", help="keep each true class within the budget too")
    add("--per-form", action="store_true", help="count forms that pass with any wrong field")
    add("--or-looser", action="store_true", help="settle for the tightest budget that can be shown")
    add("--doubled", type=int, metavar="K", help="times the sample has doubled since a refusal (0)")
    add("--min-rejection", type=fraction, metavar="R", help="with a budget (0)")
    add("--method", default="auto", help="a method from results.csv, such as s1_svmm (auto)")
    add("--fit-on", choices=["val", "train"], default="val", help="the papers use train")
    add("--kind", help="of a file's scores: logits, tanh, probabilities, memberships or distances")
    add("--seed", type=int, default=0, help="for drawing splits and resamples (0)")
    add_overwrite(parser)


def goal(options: Namespace, saved: Mapping[str, Any] | None = None) -> "Goal":
    """The goal that the flags ask for. If none of them names one, they qualify the `saved` goal."""
    from demur.workflow.goals import SETTINGS, goal_from

    flags = vars(options) | {"rate": options.rejection_rate}
    given = {name: flags.get(name) for name in SETTINGS}
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    if given.get("min_rejection") and given.keys() & {"rate", "error_cost"}:
        _warn("--min-rejection applies only to an error budget.")
    if "on_average" in given and "confidence" in given:
        _warn("--confidence does not apply to a promise on average.")
    margin = saved.get("min_rejection") if saved else None
    if margin and "max_error" in given and "min_rejection" not in given:
        _warn(f"The run had --min-rejection {margin:g}. Repeat it to keep it.")
    return goal_from(given, saved)


def _warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def protocol(
    options: Namespace, resamples: int = 0, saved: Mapping[str, Any] | None = None
) -> "Protocol":
    from demur.evaluation.comparison import Protocol

    return Protocol(goal(options, saved), options.method, options.fit_on, resamples, options.seed)
