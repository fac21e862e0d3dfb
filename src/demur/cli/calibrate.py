"""Certify a threshold for an error budget, and save the recognizer with it."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from demur.cli.arguments import add_workers
from demur.cli.field_flags import add_field_flags, field_settings
from demur.cli.layouts import add_layout, layout_of
from demur.cli.outputs import refuse_existing
from demur.cli.protocol import add_protocol, goal, protocol
from demur.errors import DemurError
from demur.storage.atomic import require_writable

if TYPE_CHECKING:
    from demur.recognizer.layouts import Layout
    from demur.workflow.advice import Request
    from demur.workflow.calibration import Calibrated
    from demur.workflow.reader import ImageReader


def add_arguments(parser: ArgumentParser) -> None:
    add_protocol(parser)
    on = "your own images, with a labels.csv or in <label>/"
    parser.add_argument("--on", type=Path, metavar="FOLDER", help=on)
    add_layout(parser, boxes=False)
    add_workers(parser)
    add_field_flags(parser)
    parser.epilog = (
        "With no goal flag, the goal is the run's, or else --max-error 0.01. "
        "A form, a type, a pattern and a second reader are saved with the threshold."
    )


def run(options: Namespace) -> int:
    refuse_existing(options, options.out)
    require_writable(options.out, folder=True)  # With --overwrite, it may still be a file.
    settings, layout = field_settings(options), layout_of(options)

    from demur.guarantee.certifying import Refusal
    from demur.workflow.advice import with_commands

    reader = _field_reader(options, settings, layout)
    try:
        found = _of_fields(reader, options) if reader else _of_saved_output(options)
    except Refusal as refusal:
        raise DemurError(
            with_commands(refusal, _request(options, settings, layout, reader))
        ) from None
    found.save(options.out, overwrite=True)
    if warning := found.thresholds.filled.warning:
        print(f"Warning: {warning}", file=sys.stderr)
    saved = f"Saved the {found.kind} in {options.out}"
    print(*found.notes, found.thresholds.summary, saved, sep="\n")
    return 0


def _field_reader(
    options: Namespace, settings: dict[str, Any], layout: "Layout | None"
) -> "ImageReader | None":
    """The source, if it is a reader of fields. Refuses the flags that are for the other kind."""
    from demur.recognizer.loading import BUILTIN, load, reads_fields
    from demur.workflow.reader import ImageReader

    source = next(filter(reads_fields, options.sources), None)
    if source is None:
        if settings or layout:
            raise DemurError(
                "A type, a pattern, a check digit, a form and a second reader are for a reader of "
                f"fields, such as {BUILTIN}."
            )
        return None
    if len(options.sources) > 1:
        raise DemurError(
            f"{source} reads whole fields, and cannot join a committee. Give it alone, with "
            "your labelled fields as --on FOLDER."
        )
    if options.method != "auto" or options.kind or options.per_class:
        raise DemurError(
            f"{source} reads whole fields, and has no class scores. So it takes no --method, "
            "--kind or --per-class."
        )
    return ImageReader(str(source), load(source)).with_settings(layout=layout, **settings)


def _of_fields(reader: Any, options: Namespace) -> "Calibrated":
    from demur.workflow.calibration import on_images, on_saved_answers
    from demur.workflow.goals import saved_goal

    recognizer, source = reader.recognizer, Path(reader.name)
    wanted = goal(options, saved_goal(recognizer.threshold, source))
    if options.on:
        return on_images(recognizer, options.on, wanted, options.workers)
    return on_saved_answers(recognizer, source, wanted)


def _of_saved_output(options: Namespace) -> "Calibrated":
    """From a table of answers, or from class scores. Only those need torch."""
    from demur.workflow.answer_sources import answer_table
    from demur.workflow.calibration import on_table

    if splits := answer_table(options.sources, options.method, options.kind):
        if options.on:
            raise DemurError("--on needs a recognizer: a table of answers cannot read images.")
        return on_table(splits, str(options.sources[0]), goal(options), options.seed)

    from demur.evaluation.calibration import calibrate_scores, goal_of

    chosen = protocol(options, saved=goal_of(options.sources[0]))
    return calibrate_scores(options.sources, chosen, options.on, options.kind)


def _request(
    options: Namespace, settings: dict[str, Any], layout: "Layout | None", reader: Any
) -> "Request":
    """This command, less its goal."""
    from demur.fields.types import as_flags
    from demur.recognizer.layouts import Boxes
    from demur.workflow.advice import Request

    words = [*(layout.options if layout else ()), *as_flags(settings)]
    for name, usual in ("method", "auto"), ("fit_on", "val"), ("seed", 0), ("kind", None):
        if (value := getattr(options, name)) != usual:
            words += [f"--{name.replace('_', '-')}", str(value)]
    if options.overwrite:
        words.append("--overwrite")
    recognizer = reader and reader.recognizer
    return Request(
        list(map(str, options.sources)),
        words,
        str(options.on or ""),
        str(options.out),
        layout=recognizer.layout if recognizer else Boxes(),
        type_options=as_flags(recognizer.type.settings) if recognizer else [],
    )
