"""The page for a batch, and the page for a folder's random sample."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.guarantee.groups import page_of
from demur.recognizer.layouts import Layout
from demur.workflow.batches import Batch
from demur.workflow.review.drawing import from_batch, from_folder
from demur.workflow.review.page import Page

log = logging.getLogger(__name__)


def batch_page(
    batch: Batch,
    accepted: int | float = 0,
    seed: int = 0,
    text: bool = False,
    per_form: bool = False,
) -> Page:
    if accepted < 0 or (isinstance(accepted, float) and not accepted <= 1):
        raise DemurError(
            f"The accepted images to check are a count such as 100, or a share such as 0.02, not "
            f"{accepted!r}."
        )
    title = f"Review of {Path(batch.name).name}"
    page = Page.about([batch], title, from_batch(batch, accepted, seed, per_form))
    return replace(page, free_text=True) if text else page


def sample_page(
    folder: Path,
    count: int,
    *,
    seed: int = 0,
    layout: Layout | None = None,
    type: Mapping[str, Any] | None = None,
    exclude: Sequence[Path] = (),
    per_form: bool = False,
    text: bool = False,
) -> Page:
    """`count` fields or whole forms, drawn at random from those that `exclude` does not label."""
    questions = from_folder(folder, count, seed, layout, exclude, per_form)
    drawn = len({page_of(one.path) for one in questions}) if per_form else len(questions)
    if drawn < count:
        log.warning(f"there are only {drawn:,} {'forms' if per_form else 'images'} to label.")
    title = f"Sample of {folder.resolve().name}"
    return Page(title, questions, folder, free_text=text, layout=layout, type=type or {})
