"""Finding a field's writing, and what the picture itself has against an answer."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

from demur.data.printed import load_font
from demur.fields.lines import one_line
from demur.fields.meaning import TRACES
from demur.fields.views import HAS_INK, TOO_FAINT, look_at


def written(size, *lines, ink=30, paper=240, height=30):
    """Each line is a text and its top left corner."""
    image = Image.new("L" if isinstance(paper, int) else "RGB", size, paper)
    for text, corner in lines:
        ImageDraw.Draw(image).text(corner, text, ink, load_font("DejaVuSans", height), anchor="lt")
    return image


def framed(image):
    ImageDraw.Draw(image).rectangle((2, 2, image.width - 3, image.height - 3), None, 0, 3)
    return image


def sight(image):
    return look_at(np.asarray(image))


def inked(strip):
    """The rows and the columns that hold ink."""
    dark = strip < (int(strip.min()) + np.median(strip)) / 2
    return np.flatnonzero(dark.any(1)), np.flatnonzero(dark.any(0))


@pytest.mark.parametrize("seed", range(8))
def test_writing_fills_the_strip_wherever_it_is_and_however_large_its_cell(seed):
    rng = np.random.default_rng(seed)
    width, height = rng.integers(140, 700), rng.integers(60, 450)
    corner = rng.integers(10, width - 90), rng.integers(10, height - 35)
    image = written((width, height), ("4915", corner))
    (line,) = sight(ImageOps.invert(image) if seed % 2 else image).lines
    rows, columns = inked(255 - line.strips[0] if seed % 2 else line.strips[0])
    assert 18 <= len(rows) <= 24
    assert 2.6 < np.ptp(columns) / len(rows) < 3.8  # all four digits, in proportion


def test_a_one_that_passes_for_a_rule_is_not_cut_off():
    image = written((400, 54), ("59", (300, 16)))
    ImageDraw.Draw(image).line((200, 10, 200, 50, 399, 50), 30, 3)
    (line,) = sight(image).lines
    assert 140 < line.crop.shape[1] < 250
    assert line.crop[:, :40].min() == 30


@pytest.mark.parametrize("face", ["DejaVuSerif", "DejaVuSans"])
def test_a_tall_one_is_not_cut_into_its_flag_and_its_foot(face):
    image = Image.new("L", (64, 64), 240)
    ImageDraw.Draw(image).text((32, 32), "1", 30, load_font(face, 56), anchor="mm")
    (line,) = sight(image).lines
    assert (line.crop < 100).sum() == (np.asarray(image) < 100).sum()


@pytest.mark.parametrize(
    ("ink", "paper"),
    [
        ((230, 70, 70), (40, 170, 60)),
        ((70, 120, 240), (40, 170, 60)),
        ((200, 200, 0), (170, 170, 255)),
    ],
)
def test_ink_as_dark_as_its_paper_is_seen(ink, paper):
    image = written((120, 50), ("29", (30, 12)), ink=ink, paper=paper)
    assert np.ptp(np.asarray(image.convert("L"))) < 12
    seen = sight(image)
    assert (seen.objection_to_empty, seen.objection_to_writing) == (HAS_INK, "")
    assert np.ptp(seen.lines[0].strips[0]) > 30


@pytest.mark.parametrize("text", ["1", "5", "70"])
def test_pencil_in_a_black_frame_is_not_empty(text):
    assert sight(framed(written((90, 60), (text, (25, 18)), ink=185))).objection_to_empty == HAS_INK


@pytest.mark.parametrize("cut", [0, 3])
def test_a_frame_and_grain_are_no_ink(cut):
    frame = np.asarray(ImageOps.crop(framed(written((200, 90), paper=220)), cut))
    grain = np.random.default_rng(0).normal(0, 3, frame.shape)
    paper = np.clip(frame * np.linspace(1, 0.7, frame.shape[1]) + grain, 0, 255).astype(np.uint8)
    assert not look_at(paper).objection_to_empty


def test_what_shows_through_is_too_faint_for_a_number_but_may_be_empty():
    seen = sight(written((90, 60), ("50", (25, 18)), ink=215))
    assert (seen.objection_to_empty, seen.objection_to_writing) == ("", TOO_FAINT)
    assert sight(written((90, 60), ("50", (25, 18)), ink=228)).objection_to_writing == TRACES


def test_every_line_is_seen_and_a_pageful_is_objected_to():
    lines = [(f"{n}47", (20, 20 + 60 * n)) for n in range(6)]
    assert len(sight(written((160, 400), *lines[:2])).lines) == 2
    assert sight(written((160, 400), *lines)).objection_to_writing == "more than one line"


@pytest.mark.parametrize(
    ("other", "is_slight", "share"),
    [("*", False, 1), ("", False, 1), ("7", True, 0), ("?", False, 0.1), ("?", True, 0.95)],
)
def test_digits_or_words_on_another_line_count_against_the_value(other, is_slight, share):
    meant, texts = one_line([{"39": 1.0}, {other: 1.0}], [False, is_slight])
    assert (meant, texts) == (0, pytest.approx({"39": share, "|": 1 - share}))
