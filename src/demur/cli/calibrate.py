"""Certify a threshold for an error budget, and save the recognizer with it."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from demur.cli.outputs import refuse_existing
from demur.cli.patterns import add_pattern, require_possible
from demur.cli.protocol import GOAL_SETTINGS, add_protocol, protocol
from demur.errors import DemurError
from demur.storage.atomic import require_writable


def add_arguments(parser: ArgumentParser) -> None:
    add_protocol(parser)
    on = "your own images, with a labels.csv or in <label>/"
    parser.add_argument("--on", type=Path, metavar="FOLDER", help=on)
    add_pattern(parser)
    parser.epilog = (
        "With no goal flag, the goal is the run's, or else --max-error 0.01. "
        "A pattern and a check digit are saved with the threshold."
    )


def run(options: Namespace) -> int:
    refuse_existing(options, options.out)
    require_writable(options.out, folder=True)  # With --overwrite, it may still be a file.
    require_possible(options.pattern)

    from demur.evaluation.calibration import calibrate

    chosen = protocol(options, saved=_saved_goal(options.sources))
    result, notes = calibrate(
        options.sources,
        chosen,
        options.on,
        options.kind,
        str(options.out),
        options.pattern,
        options.check,
    )
    kinds = {"Rejector": "rejector", "AnswerThresholds": "thresholds"}
    kind = kinds.get(type(result).__name__, "recognizer")
    _refuse_other_kind(options.out, kind)
    result.save(options.out, overwrite=True)
    certificate: Any = getattr(result, "thresholds", None) or getattr(result, "threshold", result)
    if warning := getattr(certificate, "warning", ""):
        print(f"Warning: {warning}", file=sys.stderr)
    print(*notes, certificate.summary, f"Saved the {kind} in {options.out}", sep="\n")
    return 0


def _refuse_other_kind(folder: Path, kind: str) -> None:
    """`predict` opens thresholds before a recognizer, so one folder cannot hold both."""
    rivals = {
        "recognizer": ["thresholds.json"],
        "thresholds": ["recognizer.json", "recognizer", "committee*/recognizer"],
    }
    for name in rivals.get(kind, ()):
        if rival := next(folder.glob(name), None):
            raise DemurError(f"{rival} is in the way of the new {kind}. Choose another --out.")


def _saved_goal(sources: Sequence[Path]) -> dict[str, Any]:
    """The goal that the first source was made with. Earlier releases kept it only in the config."""
    import yaml

    from demur.evaluation.calibration import saved_recognizer
    from demur.evaluation.inputs.sources import find_scores
    from demur.recognizer.loading import reads_fields

    recognizer = saved_recognizer(sources[:1])
    if recognizer and recognizer.threshold.goal:
        return recognizer.threshold.goal
    with suppress(DemurError, OSError, LookupError, TypeError, yaml.YAMLError):
        if sources[0].is_dir():
            run = sources[0] if reads_fields(sources[0]) else find_scores(sources[0])[0].parent
            settings = yaml.safe_load((run / "config.yaml").read_bytes())["rejection"]
            return {name: settings[name] for name in GOAL_SETTINGS if name in settings}
    if recognizer and recognizer.threshold.confidence:
        threshold = recognizer.threshold
        return {"max_error": threshold.max_error, "confidence": threshold.confidence}
    return {}
