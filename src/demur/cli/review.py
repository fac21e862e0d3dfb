"""Write a page on which a person labels the rejected images, or a random sample of a folder."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from demur.cli.arguments import add_accepted, add_boxes, add_workers
from demur.cli.outputs import add_overwrite, require_files
from demur.errors import DemurError

if TYPE_CHECKING:
    from demur.workflow.batches import Batch
    from demur.workflow.review.page import Page


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="a table from predict, or a folder of images")
    add("--out", type=Path, default=Path("review.html"), metavar="FILE.html", help="(review.html)")
    add("--text", action="store_true", help="take any text as a label, not only numbers")
    add("--seed", type=int, default=0, help="for drawing the sample (0)")
    add_workers(parser)
    add_overwrite(parser)
    table = parser.add_argument_group("for a table")
    add_accepted(table)
    table.add_argument("--images", type=Path, metavar="FOLDER", help="where its paths now start")
    folder = parser.add_argument_group("for a folder")
    add = folder.add_argument
    add("--sample", type=int, metavar="N", help="label so many images, drawn at random")
    add("--exclude", type=Path, action="append", metavar="LABELS", help="leave out an earlier one")
    add_boxes(folder)


def run(options: Namespace) -> int:
    if not options.source.exists():
        raise DemurError(f"{options.source} does not exist.")
    require_files(options, options.out, inputs=[options.source, *(options.exclude or ())])
    page = _folder_page(options) if options.source.is_dir() else _table_page(options)
    page.save(options.out, options.workers)
    print(describe(page, options.out))
    return 0


def _table_page(options: Namespace) -> "Page":
    from demur.workflow.batches import read_batch
    from demur.workflow.review.drawing import mention_replaced

    if options.sample is not None or options.exclude or options.box:
        raise DemurError(
            "--sample, --exclude and --box are for a folder of images. To mix a sample of a "
            "table's accepted images into its page, use --accepted."
        )
    batch = read_batch(options.source)
    batch = replace(batch, folder=options.images or batch.folder)
    page = batch_page(batch, options.accepted, options.seed)
    mention_replaced(page.questions, options.source)
    return replace(page, free_text=True) if options.text else page


def batch_page(batch: "Batch", accepted: int | float, seed: int = 0) -> "Page":
    from demur.workflow.review.drawing import from_batch
    from demur.workflow.review.page import Page

    if accepted and not batch.certificate:
        print(
            "Warning: nothing records which certificate these were read under, so the audit will "
            "need --max-error. `demur predict --out` keeps that record.",
            file=sys.stderr,
        )
    title = f"Review of {Path(batch.name).name}"
    return Page.about([batch], title, from_batch(batch, accepted, seed))


def _folder_page(options: Namespace) -> "Page":
    from demur.imaging.regions import as_boxes
    from demur.workflow.review.drawing import from_folder
    from demur.workflow.review.page import Page

    folder, count = options.source, options.sample
    if options.accepted or options.images:
        raise DemurError("--accepted and --images are for a table that `demur predict` wrote.")
    if count is None or count < 1:
        raise DemurError(f"Say how many images of {folder} to label, as in --sample 500.")
    boxes, exclude = as_boxes(options.box), options.exclude or ()
    questions = from_folder(folder, count, options.seed, boxes, exclude)
    if len(questions) < count:
        print(f"Warning: there are only {len(questions):,} images to label.", file=sys.stderr)
    return Page(f"Sample of {folder.resolve().name}", questions, folder, free_text=options.text)


def describe(page: "Page", path: Path) -> str:
    if not page.questions:
        return f"Wrote {path}, but there is nothing to review."
    counts = Counter(question.drawn for question in page.questions)
    words = {"random": "drawn at random", "accepted": "accepted, drawn at random"}
    parts = " and ".join(f"{n:,} {words.get(how, how)}" for how, n in sorted(counts.items())[::-1])
    return f"Wrote {path}: {parts}. Open it in a browser; it saves labels.csv."
