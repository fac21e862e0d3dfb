"""The flags that say where the fields of a page are."""

from argparse import ArgumentParser, Namespace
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


def layout_of(options: Namespace) -> "Layout | None":
    """The layout that the flags ask for, if any."""
    from demur.recognizer.layouts import Boxes

    boxes = getattr(options, "box", ())
    if options.form is not None:
        from demur.forms.form_file import load_form

        if boxes:
            raise DemurError("--form says where the fields are. Leave out --box.")
        return load_form(options.form)
    return Boxes.of(boxes) if boxes else None
