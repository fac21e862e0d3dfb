"""Pages whose boxes' places are known: drawn here, or photographed and labelled by others."""

import zipfile
from collections import Counter
from functools import cache

import cv2
import numpy as np
import paper
import pytest
from paper import form_of, outcomes, photograph
from threadpoolctl import threadpool_info, threadpool_limits

from demur.forms.alignment import boxes, search
from demur.forms.form import Form
from demur.forms.form_file import load_form
from demur.forms.parts import FormTable
from demur.forms.placing import SLIPPED
from demur.imaging.one_thread import one_thread


@cache
def drawn(kind):
    return (sheet := getattr(paper, kind)()), form_of(sheet)


def problems(form, pixels):
    (sheet,) = form.cut(pixels)
    assert all(field.picture is None for field in sheet.fields if field.problem)
    return {field.key: field.problem for field in sheet.fields}


@pytest.mark.parametrize(
    ("kind", "seed", "view"),
    [
        ("sparse", 4, {"turn": 40}),
        ("sparse", 13, {"tilt": 0, "bend": 0, "part": (0, 0, 1, 1.25)}),
        ("questions", 2, {"turn": 95, "size": 400}),
        ("questions", 306, {"bend": 9}),  # Its column of boxes fits upside down too.
        ("questions", 8, {"part": (-0.5, -0.4, 1.4, 1.5), "size": 1600, "turn": 12}),
        ("underlined", 5, {"tilt": 0.18}),
        ("register", 3, {"turn": 178}),
        ("register", 106, {"bend": 9}),
    ],
)
def test_every_box_is_found(kind, seed, view):
    sheet, form = drawn(kind)
    assert set(outcomes(form, sheet, photograph(sheet.filled(), seed, **view))) == {"placed"}


def test_a_filled_copy_serves_as_the_page():
    sheet = paper.register(12)
    form = form_of(sheet, page=sheet.filled(1))
    assert set(outcomes(form, sheet, photograph(sheet.filled(2), turn=5))) == {"placed"}


def test_the_cut_is_the_box_upright():
    sheet, form = drawn("sparse")
    page = sheet.filled()
    (found,) = form.cut(photograph(page, turn=200, size=1600).pixels)
    left, top, right, bottom = sheet.boxes["parcels"]
    cut = cv2.resize(found.fields[0].picture, (right - left, bottom - top))
    inside = cv2.blur(page[top:bottom, left:right], (3, 3))[5:-5, 5:110], cut[5:-5, 5:110]
    assert np.corrcoef(*(one.ravel() for one in inside))[0, 1] > 0.7


def test_a_part_of_the_page_is_not_taken_for_its_like_rows():
    sheet, form = drawn("questions")
    photo = photograph(sheet.filled(), 311, part=(0, 0.5, 1.05, 1.05))
    assert list(outcomes(form, sheet, photo)) == [boxes.OUTSIDE] * 4 + ["placed"] * 4


def test_rows_that_nothing_tells_apart_are_in_doubt():
    sheet = paper.Paper()
    for row in range(8):
        sheet.text(90, 235 + 130 * row, "Number of parcels received")
        sheet.box(f"q{row}", 660, 220 + 130 * row, 900, 280 + 130 * row)
    photo = photograph(sheet.filled(), part=(0, 0.32, 1, 0.68), size=700)
    assert set(problems(form_of(sheet), photo.pixels).values()) == {search.AMBIGUOUS}


def test_numbered_rows_are_told_apart():
    sheet = paper.register(numbered=True)
    photo = photograph(sheet.filled(), part=(0, 0.3, 1, 0.7))
    counts = Counter(outcomes(form_of(sheet), sheet, photo))
    assert counts.keys() == {"placed", boxes.OUTSIDE}
    assert counts["placed"] >= 70


def test_the_same_boxes_with_other_words_are_another_form():
    photo = photograph(paper.questions(1).filled(), size=700)
    assert all("not this form" in x for x in problems(drawn("questions")[1], photo.pixels).values())


def test_backs_bare_paper_noise_and_specks_are_not_the_form():
    sheet, form = drawn("sparse")
    through = np.uint8(255 - 0.15 * (255 - sheet.filled()[:, ::-1]))
    noise = np.random.default_rng(0).integers(0, 256, (300, 200), np.uint8)
    bare = np.full((700, 500), 250, np.uint8)
    for pixels in photograph(through, 1, size=700).pixels, noise, bare, bare[:9], bare.T[:50]:
        assert problems(form, pixels)["parcels"].startswith("not this form")


def test_a_box_under_a_sticker_is_not_found():
    sheet, form = drawn("questions")
    page = sheet.filled()
    left, top, right, bottom = sheet.boxes["q3"]
    page[top - 4 : bottom + 4, left - 4 : right + 4] = 255
    found = problems(form, photograph(page).pixels)
    assert {name: one for name, one in found.items() if one} == {"q3": boxes.NOT_FOUND}


def with_table(form, rows, columns=5):
    names = [str(row + 1) for row in range(rows)], [f"c{x + 1}" for x in range(columns)]
    return Form(form.pages, form.parts, [FormTable("days", *names)], source=f"{rows} rows")


def test_a_table_that_lacks_rows_is_in_doubt_throughout():
    form = with_table(drawn("register")[1], 30)
    found = problems(form, photograph(paper.register(28).filled(), 1).pixels)
    assert set(found.values()) == {SLIPPED, boxes.NOT_FOUND}


@pytest.mark.parametrize(
    ("rows", "wider", "problem"), [(12, 0, ""), (13, 0, SLIPPED), (12, 1, SLIPPED)]
)
def test_a_table_with_a_row_or_a_column_more_is_in_doubt_throughout(rows, wider, problem):
    """Its boxes all fit, and the last day would be read as the total."""
    form = with_table(form_of(paper.register(12, height=60)), 12)
    sheet = paper.register(rows, height=60)
    for row in range(rows * wider):
        sheet.box("", 920, 200 + 60 * row, 985, 261 + 60 * row)
    assert set(problems(form, photograph(sheet.filled(), turn=4).pixels).values()) == {problem}


def test_the_cases_of_a_longer_scan_and_of_a_back(shared, tmp_path):
    cases = shared.parent / "cases/pages"
    (tmp_path / "form.yaml").write_text(
        f"version: 1\npage: {cases}/thumbnail.tif\nfields:\n  n: [0.30, 0.30, 0.62, 0.345]\n"
    )
    longer, back = load_form("form.yaml").cut(
        [cases / "longer-page.jpg", cases / "duplex-back.jpg"]
    )
    assert longer.fields[0].corners[0] == pytest.approx([0.30 * 1654, 0.30 * 2339], abs=40)
    assert not longer.fields[0].problem
    assert back.fields[0].problem.startswith("not this form")


def test_real_photos_and_a_real_other_form(shared, tmp_path):
    from pages import ON_ITS_BOX, overlap, rows_of

    photos = [f"pages/train/00{number}.jpg" for number in (1, 4, 5)]
    with zipfile.ZipFile(shared / "tallies.zip") as archive:
        archive.extractall(members=["form.yaml", "blank.png", "places.csv", *photos])
    places = {(row["page"], row["field"]): row for row in rows_of(tmp_path / "places.csv")}
    form = load_form("form.yaml")
    fields = [field for sheet in form.cut(photos) for field in sheet.fields]
    assert [overlap(x, places[x.page[-7:], x.key]) > ON_ITS_BOX for x in fields] == [True] * 9
    with zipfile.ZipFile(shared / "returns.zip") as archive:
        other = archive.extract("pages/01.png")
    assert all(one.startswith("not this form") for one in problems(form, other).values())


def test_a_deep_fold_does_not_put_the_page_one_block_off(shared):
    with zipfile.ZipFile(shared / "tallies.zip") as archive:
        archive.extractall(members=["form.yaml", "blank.png", photo := "pages/calibration/116.jpg"])
    (sheet,) = load_form("form.yaml").cut(photo)
    for field, top in zip(sheet.fields, (70, 430, 770), strict=True):
        assert field.problem or field.corners[0, 1] == pytest.approx(top, abs=40)


def test_threads_are_given_back():
    def threads():
        return {one["num_threads"] for one in threadpool_info() if "numpy" in one["filepath"]}

    with threadpool_limits(2, "blas"):
        before = threads(), cv2.getNumThreads()
        with one_thread():
            with one_thread():
                pass
            assert (threads(), cv2.getNumThreads()) == ({1}, 1)
        assert (threads(), cv2.getNumThreads()) == before
