"""What `predict` takes its rows from: a recognizer and images, or thresholds and answers."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from demur.errors import DemurError
from demur.guarantee.answers import AnswerThresholds
from demur.imaging.files import SUFFIXES
from demur.imaging.regions import as_boxes
from demur.recognizer import FieldRecognizer, load
from demur.recognizer.predictions import drift
from demur.recognizer.reading import expand
from demur.tables.predictions import Row
from demur.workflow.batches import Certificate, likely_folder


@dataclass
class Reader:
    rows: Iterator[Row]
    expected: Callable[[], int]  # about how many rows there will be
    certificate: Certificate
    notes: Sequence[str]
    drift: Callable[[Counter[str]], str | None]
    classes: list[str] | None = None
    folder: Path = Path()  # where the rows' paths start from


def open_reader(options: Namespace) -> Reader:
    is_outside = AnswerThresholds.are_in(options.recognizer)
    return _of_answers(options) if is_outside else _of_images(options)


def _of_answers(options: Namespace) -> Reader:
    from demur.tables.answer_tables import decide_table

    name, tables = options.recognizer, options.paths
    has_images = any(path.is_dir() or path.suffix.lower() in SUFFIXES for path in tables)
    if options.box or options.pattern is not None or options.check or has_images:
        raise DemurError(
            f"{name} holds thresholds for another reader, and reads no images. Give it tables "
            "with the columns path, answer and confidence, and no --box, --pattern or --check."
        )
    thresholds = AnswerThresholds.load(name)
    rows = [Row(*row) for table in tables for row in decide_table(thresholds, table)]
    certificate = Certificate.of(str(name), thresholds.filled, thresholds.empty)
    warn, folder = partial(drift, thresholds.filled), likely_folder(tables[0], rows)
    return Reader(iter(rows), lambda: len(rows), certificate, [], warn, folder=folder)


def _of_images(options: Namespace) -> Reader:
    name, paths, boxes = options.recognizer, options.paths, as_boxes(options.box)
    recognizer = load(name)
    if isinstance(recognizer, FieldRecognizer):
        recognizer, classes = recognizer.with_pattern(options.pattern, options.check), None
        thresholds = [recognizer.thresholds.filled, recognizer.thresholds.empty]
    elif options.pattern is None and not options.check:
        classes, thresholds = recognizer.classes, [recognizer.threshold]
    else:
        raise DemurError(
            f"{name} reads one character an image. --pattern and --check are for a field reader, "
            "such as builtin."
        )
    if next(expand(paths), None) is None:
        raise DemurError(f"There are no images in {', '.join(map(str, paths))}.")
    predictions = recognizer.stream(paths, options.workers, boxes)
    return Reader(
        (Row(one.path, one.label, one.confidence, one.decision, one.reason) for one in predictions),
        lambda: sum(1 for _ in expand(paths)) * max(len(boxes), 1),
        Certificate.of(str(name), *thresholds),
        recognizer.notes,
        recognizer.drift,
        classes,
    )
