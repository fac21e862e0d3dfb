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

_SOURCES = "a run, a sweep, a recognizer, a scores file, or a table of label,answer,confidence"
_GOALS = "max_error", "rate", "error_cost"  # Each names a goal. The rest only qualify one.
_QUALIFIERS = "confidence", "min_rejection", "rejection_cost", "on_average", "per_class"
GOAL_SETTINGS = *_GOALS, *_QUALIFIERS


def add_protocol(parser: ArgumentParser, goal_required: bool = False) -> None:
    add = parser.add_argument
    add("sources", nargs="+", type=Path, metavar="SOURCE", help=_SOURCES)
    add("--out", required=True, type=Path, metavar="DIR")
    goal = parser.add_mutually_exclusive_group(required=goal_required).add_argument
    goal("--max-error", type=fraction, metavar="E", help="error budget among the accepted, as 0.01")
    goal("--rejection-rate", type=fraction, metavar="R", help="reject this share instead")
    goal("--error-cost", type=float, metavar="C", help="least cost instead, an error costing C")
    add("--rejection-cost", type=float, metavar="C", help="with --error-cost (1)")
    add("--confidence", type=fraction, metavar="P", help="of the guarantee (0.95)")
    add("--on-average", action="store_true", help="a weaker promise, which accepts more")
    add("--per-class", action="store_true", help="keep each true class within the budget too")
    add("--min-rejection", type=fraction, metavar="R", help="with a budget (0)")
    add("--method", default="auto", help="a method from results.csv, such as s1_svmm (auto)")
    add("--fit-on", choices=["val", "train"], default="val", help="the papers use train")
    add("--kind", help="of a file's scores: logits, tanh, probabilities, memberships or distances")
    add("--seed", type=int, default=0, help="for drawing splits and resamples (0)")
    add_overwrite(parser)


def goal_settings(options: Namespace, saved: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Settings of `make_goal`. If no flag names a goal, the flags qualify the `saved` one."""
    flags = vars(options) | {"rate": options.rejection_rate}
    given = {name: flags.get(name) for name in GOAL_SETTINGS}
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    if given.get("min_rejection") and given.keys() & {"rate", "error_cost"}:
        _warn("--min-rejection applies only to an error budget.")
    if "on_average" in given and "confidence" in given:
        _warn("--confidence does not apply to a promise on average.")
    saved = dict(saved or {})
    if given.keys() & set(_GOALS):
        if "max_error" in given and saved.get("min_rejection") and "min_rejection" not in given:
            _warn(f"The run had --min-rejection {saved['min_rejection']:g}. Repeat it to keep it.")
        return given
    if given.keys() & {"on_average", "per_class", "confidence"}:  # These ask for a kind of promise.
        for name in "rate", "error_cost", "on_average", *["per_class"] * ("on_average" in given):
            saved.pop(name, None)
    return saved | given


def _warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def protocol(
    options: Namespace, resamples: int = 0, saved: Mapping[str, Any] | None = None
) -> "Protocol":
    from demur.evaluation.comparison import Protocol
    from demur.guarantee.thresholds import make_goal

    goal = make_goal(**goal_settings(options, saved))
    return Protocol(goal, options.method, options.fit_on, resamples, options.seed)
