"""A picture by which to check a form file: its boxes on the printed form, or on a scan."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from demur.forms.alignment.warp import corners_of
from demur.forms.form import Form
from demur.forms.sheets import Placed, Sheet
from demur.imaging.regions import read_named

_SIDE = 1600
_PLACED, _REJECTED = (0, 110, 235), (225, 30, 30)
_font = cache(ImageFont.load_default)


def draw_form(form: Form) -> Image.Image:
    pictures = []
    for index in range(len(form.pages)):
        page = form.picture(index)
        fields = [
            Placed(one.name, one.name, "", corners=corners_of(*one.sides) * page.shape[::-1])
            for one in form.parts
            if one.page == index
        ]
        pictures.append(_outlined(form, page, fields))
    return _side_by_side(pictures)


def draw_sheet(form: Form, sheet: Sheet) -> Image.Image:
    pages = groupby(sorted(sheet.fields, key=lambda one: one.page), key=lambda one: one.page)
    return _side_by_side(
        [_outlined(form, read_named(page, colour=True), fields) for page, fields in pages]
    )


def _outlined(form: Form, page: np.ndarray, fields: Iterable[Placed]) -> Image.Image:
    zoom = _SIDE / max(page.shape[:2])
    size = max(round(page.shape[1] * zoom), 1), max(round(page.shape[0] * zoom), 1)
    image = Image.fromarray(page).convert("RGB").resize(size, Image.Resampling.LANCZOS)
    draw = ImageDraw.Draw(image, "RGBA")
    # Names on all the cells of a table would hide it.
    unnamed = {
        table.cell(row, column)
        for table in form.tables
        for row in table.rows[1:-1]
        for column in table.columns[1:]
    }
    for field in fields:
        if field.corners is None:
            continue
        colour, corners = _REJECTED if field.problem else _PLACED, field.corners * zoom
        draw.polygon(corners.ravel().tolist(), (*colour, 40), colour)
        if field.key not in unnamed:
            font = _font(int(np.clip(np.hypot(*(corners[3] - corners[0])) / 3, 12, 28)))
            at = tuple(corners.min(axis=0).tolist())
            draw.text(at, field.key, colour, font, "lt", stroke_width=2, stroke_fill="white")
    return image


def _side_by_side(pictures: Sequence[Image.Image]) -> Image.Image:
    lefts = np.cumsum([0, *(one.width + 20 for one in pictures)]).tolist()
    whole = Image.new("RGB", (lefts[-1] - 20, max(one.height for one in pictures)), "grey")
    for picture, left in zip(pictures, lefts, strict=False):
        whole.paste(picture, (left, 0))
    return whole
