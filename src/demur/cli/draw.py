"""Draw the boxes of a form file on its page, or where they are found on a scan."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path

from demur.cli.outputs import add_overwrite, require_files
from demur.errors import DemurError
from demur.storage.atomic import replacing

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("form", type=Path, metavar="FORM.yaml", help="the form file")
    add("scan", type=Path, nargs="?", metavar="SCAN", help="a filled copy, such as a.pdf#page=3")
    add("--out", type=Path, default=Path("boxes.png"), metavar="FILE.png", help="(%(default)s)")
    add_overwrite(parser)


def run(options: Namespace) -> int:
    from demur.forms.drawing import draw_form, draw_sheet
    from demur.forms.form_file import load_form

    if (kind := _FORMATS.get(options.out.suffix.lower())) is None:
        raise DemurError(
            f"The picture is a PNG or a JPEG, so {options.out} must end in .png or .jpg."
        )
    require_files(options, options.out, inputs=[options.form, *filter(None, [options.scan])])
    form = load_form(options.form)
    if options.scan is None:
        picture = draw_form(form)
        lines = [f"fields: {len(form.fields):,}, checks: {len(form.checks):,}"]
    elif sheet := next(form.cut(options.scan), None):
        picture = draw_sheet(form, sheet)
        counts = Counter(field.problem or "placed" for field in sheet.fields)
        lines = [
            f"{sheet.name}: {count:,} of {len(sheet.fields):,} {what}"
            for what, count in counts.items()
        ]
    else:
        raise DemurError(f"There are no images in {options.scan}.")
    with replacing(options.out) as scratch:
        picture.save(scratch, kind)
    print(*lines, f"Wrote {options.out}", sep="\n", file=sys.stderr)
    return 0
