"""The flags that say where the fields of a page are."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from demur.errors import DemurError

if TYPE_CHECKING:
    from argparse import _ArgumentGroup

    from demur.recognizer.layouts import Layout


def add_layout(parser: "ArgumentParser | _ArgumentGroup", boxes: bool = True) -> None:
    """Without `boxes` for a command that takes them from the names of labelled fields."""
    if boxes:
        text = "a field's place on each page, in fractions of it; may be repeated"
        form = "NAME=LEFT,TOP,RIGHT,BOTTOM"
        parser.add_argument("--box", action="append", default=[], metavar=form, help=text)
    text = "a form file: each page is aligned with that form, and its fields are read"
    parser.add_argument("--form", metavar="FORM.yaml", help=text)
    text = "find the ruled tables of each page, and read their cells"
    parser.add_argument("--table", action="store_true", help=text)


def add_wide(parser: ArgumentParser) -> None:
    text = "also write one row a form, or each table as its grid: .csv or .xlsx"
    parser.add_argument("--wide", type=Path, metavar="FILE", help=text)


def layout_of(options: Namespace) -> "Layout | None":
    """The layout that the flags ask for, if any."""
    from demur.recognizer.layouts import Boxes

    boxes = getattr(options, "box", ())
    if options.table:
        from demur.forms.grids.layout import RuledTables

        if boxes or options.form is not None:
            raise DemurError(
                f"--table finds the fields. Leave out {'--box' if boxes else '--form'}."
            )
        return RuledTables()
    if options.form is not None:
        from demur.forms.form_file import load_form

        if boxes:
            raise DemurError("--form says where the fields are. Leave out --box.")
        return load_form(options.form)
    return Boxes.of(boxes) if boxes else None
