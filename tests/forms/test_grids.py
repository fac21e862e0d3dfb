"""The search for ruled tables, on pages whose true cells are known."""

import csv
import zipfile
from itertools import pairwise

import numpy as np
import pytest
from drawn_tables import STYLES, Page, Taken, any_page
from PIL import Image

from demur.errors import DemurError
from demur.forms.grids import cells
from demur.forms.grids.finding import find_tables

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def small(seed=0):
    return Page(seed, (900, 720))


def table(**style):
    return small().table(**{"top": 120} | style)


def found_rightly(taken):
    """The tables, once they are shown to be the drawn ones, in order and with no doubt."""
    tables = find_tables(taken.pixels)
    sizes = [(len(one.ys) - 1, len(one.xs) - 1, "") for one in taken.tables]
    assert [(one.rows, one.columns, one.doubt) for one in tables] == sizes
    assert all(taken.matches(*pair) for pair in zip(tables, taken.tables, strict=True))
    return tables


def objections(found):
    return {(cell.row, cell.column): cell.objection for cell in found.cells if cell.objection}


@pytest.mark.parametrize("style", STYLES)
def test_each_kind_of_line_on_a_curved_photo_with_no_border(style):
    page = Page(1).table(across=style, down=style, border=None, heading="plain")
    found_rightly(page.photo(turn=7))


@pytest.mark.parametrize("seed", range(200, 208))
def test_any_page(seed):
    found_rightly(any_page(seed))


@pytest.mark.parametrize("heading", ["wrapped", "shaded", "dark"])
def test_a_heading_is_one_row(heading):
    found_rightly(table(heading=heading, border=None if heading == "dark" else "solid").scan())


def test_merged_cells_keep_every_place_and_are_refused():
    (found,) = found_rightly(table(heading="merged").scan())
    assert len(found.cells) == 32
    assert objections(found) == {
        **dict.fromkeys([(1, 1), (1, 2)], cells.MERGED),
        **dict.fromkeys([(2, 1), (1, 3)], cells.COVERED),
    }


def test_neither_a_column_of_ones_nor_a_row_of_dashes_is_a_rule():
    page = table(widths=[70] * 10, filled=0, ones=True)
    for left in page.tables[0].xs[2:-1]:
        page.pen.line([left + 9, 250, left + 61, 250], 40, 2)
    found_rightly(page.scan())


def test_tables_close_together_come_in_reading_order():
    page = small().table(left=40, top=40, rows=5, widths=[130] * 3)
    page.table(left=450, top=40, rows=4, widths=[100] * 4)
    found_rightly(page.table(left=40, top=320, rows=6, widths=[162] * 5).scan())


@pytest.mark.parametrize("inset", [0, 15])
def test_tables_in_a_frame(inset):
    page, width = Page(), 1080 - 2 * inset
    page.pen.rectangle([80, 80, 1160, 1680], None, 40, 3)
    page.table(left=80 + inset, top=400, rows=2, widths=[width / 12] * 12)
    found_rightly(page.table(left=80 + inset, top=900, rows=5, widths=[width / 3] * 3).scan())


def test_columns_drawn_on_lined_paper():
    page = small()
    for y in range(16, 720, 52):
        page.pen.line([0, y, 900, y], 205, 2)
    found_rightly(page.table(top=120, across=None).scan())


def test_rows_with_no_rules_keep_their_places_past_an_empty_one():
    page = table(rows=10, across=None, filled=1)
    xs, ys = page.tables[0].xs, page.tables[0].ys
    for left, right in pairwise(xs):
        for row in 0, 4:
            page.pen.rectangle([left + 4, ys[row] + 4, right - 4, ys[row + 1] - 2], 250)
    found_rightly(page.scan())


def test_a_fold_is_no_rule():
    page = Page().table(rows=9)
    pixels = np.array(page.image)
    pixels[:, 249:252] = pixels[:, 249:252] * 0.85
    pixels[381:384] = pixels[381:384] * 0.85
    found_rightly(Taken(pixels, page.tables, lambda points: points))


def test_a_stroke_through_a_row_is_no_rule_and_its_cells_are_refused():
    page = table(filled=1)
    page.pen.line([125, 303, 765, 301], 40, 2)
    (found,) = found_rightly(page.scan())
    assert objections(found) == {(4, column): cells.STRUCK for column in range(1, 5)}


def test_a_stroke_through_the_unused_rows_is_no_rule():
    page = table(filled=0)
    page.pen.line([120, 536, 770, 380], 40, 2)
    found_rightly(page.scan())


def test_a_number_that_crosses_a_rule_is_cut_out_whole_or_refused():
    page = table(filled=0)
    page.write("47", 230, 162, 44)  # over the line below it
    page.write("2580", 464, 302, 34)  # half in each of two columns
    (found,) = found_rightly(page.scan())
    assert found.cells[0].corners[2, 1] > 178
    assert objections(found) == dict.fromkeys([(4, 2), (4, 3)], cells.OVERFLOWS)


@pytest.mark.parametrize(
    ("style", "doubt"),
    [
        ({"lost": [4], "filled": 0}, "row 4 is as large as 2"),
        ({"widths": [300, 300], "filled": 0}, "column 1 holds two columns of writing"),
    ],
)
def test_a_lost_line_raises_a_doubt(style, doubt):
    page = table(**style)
    for y in page.tables[0].ys[:-1] if "widths" in style else ():
        page.write("12", 180, y + 26, 28)
        page.write("34", 360, y + 26, 28)
    (found,) = find_tables(page.scan().pixels)
    assert found.doubt.startswith(doubt)


def test_what_the_picture_cuts_off_is_refused():
    pixels = table(widths=[130] * 5, filled=1).scan().pixels
    (found,) = find_tables(pixels[:, :710])
    assert (found.rows, found.columns, found.doubt) == (8, 5, "")
    assert objections(found) == {(row, 5): cells.CUT_OFF for row in range(1, 9)}
    (found,) = find_tables(pixels[:, 190:])
    assert found.doubt == "its first column is cut off by the edge of the picture"


def test_cloth_around_the_page_is_no_table():
    chance, page = np.random.default_rng(0), table()
    threads = chance.normal(0, 25, (1300, 1)) + chance.normal(0, 25, (1, 1400))
    pixels = np.clip(130 + threads + chance.normal(0, 15, (1300, 1400)), 0, 255).astype(np.uint8)
    pixels[300:1020, 250:1150] = page.image
    found_rightly(Taken(pixels, page.tables, lambda points: points - (250, 300)))


@pytest.mark.parametrize("shape", [(1, 1), (3, 9000), (500, 500), (300, 400, 3)])
def test_noise_has_no_table(shape):
    assert find_tables(np.random.default_rng(0).integers(0, 256, shape, np.uint8)) == []


def test_text_has_no_table():
    (page := small()).paragraph(40, 25)
    assert find_tables(page.scan().pixels) == []


def test_more_cells_than_the_limit_are_refused():
    pixels = np.full((1600, 1600), 255, np.uint8)
    pixels[::21] = pixels[:, ::21] = 0
    with pytest.raises(DemurError, match="limit of 5,000 cells"):
        find_tables(pixels)


def test_real_photos_and_a_register(shared):
    with zipfile.ZipFile(shared / "grids.zip") as archive:
        for name in "04", "08", "26":
            tables = find_tables(np.array(Image.open(archive.open(f"{name}.jpg"))))
            found = max(tables, key=lambda one: len(one.cells))
            labels = csv.reader(archive.read(f"{name}.csv").decode().splitlines())
            assert (found.rows, found.columns, found.doubt) == (9, 9, "")
            assert [cell.is_written for cell in found.cells] == [
                bool(x) for row in labels for x in row
            ]
    with zipfile.ZipFile(shared / "weather.zip") as archive:
        page = Image.open(archive.open("pages/203_196906.png")).convert("L")
    assert [(one.rows, one.columns, one.doubt) for one in find_tables(np.array(page))] == [
        (43, 24, "")
    ]
