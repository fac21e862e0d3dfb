"""Write a page on which a person labels the rejected images, or a random sample of a folder."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from demur.cli.arguments import add_accepted, add_workers
from demur.cli.field_flags import add_field_flags, field_settings
from demur.cli.layouts import add_layout, layout_of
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
    add("--per-form", action="store_true", help="draw whole forms, for a promise per form")
    add_workers(parser)
    add_overwrite(parser)
    table = parser.add_argument_group("for a table")
    add_accepted(table)
    table.add_argument("--images", type=Path, metavar="FOLDER", help="where its paths now start")
    folder = parser.add_argument_group("for a folder")
    add = folder.add_argument
    add("--sample", type=int, metavar="N", help="label so many images, drawn at random")
    add("--exclude", type=Path, action="append", metavar="LABELS", help="leave out an earlier one")
    add_layout(parser)
    add_field_flags(parser, only_type=True)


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
    batch = read_batch(options.source).read_with(layout_of(options), field_settings(options))
    batch = replace(batch, folder=options.images or batch.folder)
    page = batch_page(batch, options.accepted, options.seed, options.text, options.per_form)
    mention_replaced(page.questions, options.source)
    return page


def batch_page(
    batch: "Batch", accepted: int | float, seed: int = 0, text: bool = False, per_form: bool = False
) -> "Page":
    from demur.workflow.review import making

    if accepted and not batch.certificate:
        print(
            "Warning: nothing records which certificate these were read under, so the audit will "
            "need --max-error. `demur predict --out` keeps that record.",
            file=sys.stderr,
        )
    return making.batch_page(batch, accepted, seed, text, per_form)


def _folder_page(options: Namespace) -> "Page":
    from demur.fields.types import FieldType
    from demur.workflow.review.making import sample_page

    folder, count = options.source, options.sample
    if options.accepted or options.images:
        raise DemurError("--accepted and --images are for a table that `demur predict` wrote.")
    if count is None or count < 1:
        raise DemurError(f"Say how many images of {folder} to label, as in --sample 500.")
    return sample_page(
        folder,
        count,
        seed=options.seed,
        layout=layout_of(options),
        type=FieldType.of(**field_settings(options)).settings,
        exclude=options.exclude or (),
        per_form=options.per_form,
        text=options.text,
    )


def describe(page: "Page", path: Path) -> str:
    if not page.questions:
        return f"Wrote {path}, but there is nothing to review."
    counts = Counter(question.drawn for question in page.questions)
    words = {"random": "drawn at random", "accepted": "accepted, drawn at random"}
    parts = " and ".join(f"{n:,} {words.get(how, how)}" for how, n in sorted(counts.items())[::-1])
    return f"Wrote {path}: {parts}. Open it in a browser; it saves {page.saves_as}."
