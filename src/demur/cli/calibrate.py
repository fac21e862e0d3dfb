"""Certify a threshold for an error budget, and save the recognizer with it."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from demur.cli.outputs import refuse_existing
from demur.cli.protocol import GOAL_SETTINGS, add_protocol, protocol
from demur.errors import DemurError
from demur.storage.atomic import require_writable


def add_arguments(parser: ArgumentParser) -> None:
    add_protocol(parser)
    on = "your own images, with a labels.csv or in <label>/"
    parser.add_argument("--on", type=Path, metavar="FOLDER", help=on)
    pattern = r"what a field's whole text must match, as \d{5}; it is saved with the threshold"
    parser.add_argument("--pattern", metavar="REGEX", help=pattern)
    parser.add_argument(
        "--check", choices=["luhn"], help="the check digit that a field must end in"
    )
    parser.epilog = "With no goal flag, the goal is the run's, or else --max-error 0.01."


def run(options: Namespace) -> int:
    refuse_existing(options, options.out)
    require_writable(options.out, folder=True)  # With --overwrite, it may still be a file.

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
    result.save(options.out, overwrite=True)
    certificate: Any = getattr(result, "thresholds", None) or getattr(result, "threshold", result)
    if warning := getattr(certificate, "warning", ""):
        print(f"Warning: {warning}", file=sys.stderr)
    kinds = {"Rejector": "rejector", "AnswerThresholds": "thresholds"}
    saved = f"Saved the {kinds.get(type(result).__name__, 'recognizer')} in {options.out}"
    print(*notes, certificate.summary, saved, sep="\n")
    return 0


def _saved_goal(sources: Sequence[Path]) -> dict[str, Any]:
    """The goal that the first source was made with. Earlier releases kept it only in the config."""
    import yaml

    from demur.evaluation.calibration import saved_recognizer
    from demur.evaluation.sources import find_scores

    recognizer = saved_recognizer(sources[:1])
    if recognizer and recognizer.threshold.goal:
        return recognizer.threshold.goal
    with suppress(DemurError, OSError, LookupError, TypeError, yaml.YAMLError):
        if sources[0].is_dir():
            config = find_scores(sources[0])[0].with_name("config.yaml")
            settings = yaml.safe_load(config.read_bytes())["rejection"]
            return {name: settings[name] for name in GOAL_SETTINGS if name in settings}
    if recognizer and recognizer.threshold.confidence:
        threshold = recognizer.threshold
        return {"max_error": threshold.max_error, "confidence": threshold.confidence}
    return {}
