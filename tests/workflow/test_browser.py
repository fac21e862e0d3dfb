"""The page in real Chromium, from keys to the saved file."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from browsing import SCREENS, browser, press, watched_tab  # noqa: F401
from PIL import Image
from support import rows

from demur.fields.types import FieldType
from demur.recognizer.layouts import Boxes
from demur.tables.labels import read_labels
from demur.workflow.review.drawing import Question
from demur.workflow.review.page import Page

HOSTILE = [
    "<img src=x onerror=alert(1)>.png",
    "in</script><script>alert(2)</script>.png",
    "=cmd()|'x'!A0.png",
    'a,"b";c.png',
    "two\r=lines\n.png",
    " Łukasz \u2028{{ 7 }}<!--.png",
    os.fsdecode(b"latin-\xe9.png"),
]
GUESSES = [(f"in/{n:02}.png", "41", "reject") for n in range(14)]


@pytest.fixture(scope="module", params=SCREENS)
def screen(request, browser):  # noqa: F811
    """One tab for all tests, since a new one costs more than a test."""
    with browser.new_context(**SCREENS[request.param]) as context:
        yield watched_tab(context, "file:", mishaps := []), mishaps


@pytest.fixture
def visit(screen):
    """Open a page. It must raise no error, open no dialog and fetch nothing."""
    (tab, mishaps), size = screen, screen[0].viewport_size

    def open_page(file="review.html"):
        tab.goto(Path(file).resolve().as_uri())
        return tab

    mishaps.clear()
    yield open_page
    tab.evaluate("localStorage.clear()")
    tab.set_viewport_size(size)
    assert mishaps == []


@pytest.fixture
def guesses(make_batch, demur, visit):
    """A page of 14 images, each with the guess 41."""
    make_batch("read.csv", GUESSES)
    demur("review", "read.csv")
    return visit()


def saved(tab, key, file="labels.csv"):
    with tab.expect_download() as download:
        press(tab, key)
    download.value.save_as(file or download.value.suggested_filename)
    return read_labels(file or download.value.suggested_filename, characters=True, must_exist=False)


def state(tab):
    """The answers so far, and the text in the box."""
    return tab.evaluate("answers"), tab.input_value("#answer")


def test_keys_become_a_file_of_labels(make_batch, demur, visit, tmp_path):
    (tmp_path / "in<" / "script><script>alert(2)<").mkdir(parents=True)
    make_batch("read.csv", [(name, "41", "reject") for name in HOSTILE])
    assert demur("review", "read.csv")[0] == 0
    tab = visit("review.html")
    assert tab.get_attribute("#answer", "placeholder") == "41"
    assert HOSTILE[0] in tab.text_content("#about")
    assert tab.locator("#picture").bounding_box()["height"] >= 190

    press(tab, "Enter  0 0 8 Enter  ArrowUp ArrowLeft Backspace 7 Enter  x Enter")
    assert "a number" in tab.text_content("#hint")
    press(tab, "- 1 , 5 Enter  ArrowDown ArrowDown Space")

    tab = visit("review.html")
    assert tab.text_content("#count") == "5 of 7"
    press(tab, "?  9 Escape ~")
    tab.keyboard.down("Enter")
    tab.keyboard.down("Enter")  # held down
    tab.keyboard.up("Enter")
    assert len(saved(tab, "Control+s")) == 6
    press(tab, "NumpadAdd NumpadDivide NumpadMultiply")
    labels = saved(tab, "Enter")
    expected = ["41", "007", "-1.5", "", "?", "41", "?"]
    assert [(row.written, row.label) for row in labels] == list(zip(HOSTILE, expected, strict=True))
    assert {row.drawn for row in labels} == {"rejected"}
    assert "7 by a person, 0 pending" in demur("audit", "read.csv", "labels.csv")[1]


def test_a_mixed_page_shows_no_guess_and_saves_how_each_was_drawn(make_batch, demur, visit):
    answers = [(f"{n}.png", "7", "accept" if n % 4 else "reject") for n in range(16)]
    make_batch("read.csv", answers, classes=["7", "A"])
    demur("review", "read.csv", "--accepted", 6)
    tab = visit("review.html")
    assert (tab.get_attribute("#answer", "placeholder"), tab.text_content("#about")) == ("", "")
    press(tab, "Enter  7 7 Enter")  # neither is an answer
    press(tab, "a Enter " * 10)
    labels = saved(tab, "Enter")
    drawn = {name: f"{decision}ed" for name, _, decision in answers}
    assert [(row.label, row.drawn) for row in labels] == [("A", drawn[x.written]) for x in labels]
    code, out, _ = demur("audit", "read.csv", "labels.csv")
    assert (code, "6 were checked at random, and 6 found wrong" in out) == (3, True)


def test_any_text_stays_text_and_lost_progress_is_announced(make_batch, demur, visit, tmp_path):
    make_batch("read.csv", [("scans/a.png", "1", "reject")])
    demur("review", "scans", "--sample", 1, "--text")
    tab = visit()
    tab.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full') } }")
    tab.keyboard.type('=A1+"x y", z?\n')
    assert tab.is_visible("#forgetful")
    (row,) = saved(tab, "Enter", "scans/labels.csv")
    assert tab.evaluate("settings.file") == "labels.csv"
    assert (row.written, row.label, row.drawn) == ("a.png", '=A1+"x y", z?', "random")
    assert rows(tmp_path / "scans" / "labels.csv")[0]["label"].startswith("'=")


@pytest.mark.parametrize("screen", ["desktop"], indirect=True)
def test_ten_thousand_items_are_all_saved(make_batch, visit):
    make_batch("read.csv", [("a.png", "1", "reject")])
    questions = [Question("a.png", f"{n}.png", "rejected", guess=str(n)) for n in range(10_000)]
    Page("Many", questions, Path()).save(Path("review.html"))
    tab = visit("review.html")
    tab.evaluate("answers = items.slice(0, 9998).map((item) => item.guess); go(9998)")
    assert tab.locator("img").count() < 10
    press(tab, "Enter ~ Enter")
    with tab.expect_download() as download:
        press(tab, "Enter")
    labels = rows(Path(download.value.path()))
    assert [(x["path"], x["label"]) for x in labels] == [(x.path, x.guess) for x in questions]


def test_with_text_in_the_box_a_key_is_text(guesses):
    tab = guesses
    press(tab, "Enter ~")
    for keys, text in [
        ("1 2 0 / 8 0", "120/80"),
        ("1 2 0 NumpadDivide 8 0", "120/80"),
        ("2 9 NumpadMultiply 5", "29*5"),
        ("2 NumpadAdd 5", "2+5"),
        ("Shift+Equal 5", "+5"),
        ("Shift+Digit8 3 9", "*39"),
        ("2 0 ? 5", "20?5"),  # a French keyboard's comma, with Shift still held
        ("1 . . 2", "1..2"),
    ]:
        press(tab, f"{keys} Enter")
        assert state(tab) == (["41"], text)
        assert "a number" in tab.text_content("#hint")
        press(tab, "Escape")
    press(tab, "1 Space 2 5 0 , 5 Enter  1 2 . Enter  x Enter ? Enter")
    assert state(tab) == (["41", "1250.5", "12", "?"], "")


def test_no_guess_is_confirmed_unseen(guesses):
    tab = guesses
    tab.dblclick("#confirm")
    assert state(tab) == (["41"], "")
    press(tab, "~ Space")
    tab.evaluate("now += 700")
    press(tab, "Enter")
    assert state(tab) == (["41", ""], "")
    press(tab, "Enter ~")
    tab.dblclick("#unreadable")
    press(tab, "~ 7 Enter Enter")
    assert state(tab) == (["41", "", "41", "?", "7"], "")


def test_androids_keyboard_names_no_keys(guesses):
    tab = guesses
    press(tab, "Enter ~")
    for text in " ?":
        tab.dispatch_event("#answer", "keydown", {"key": "Unidentified", "keyCode": 229})
        tab.keyboard.insert_text(text)
        tab.evaluate("document.forms.entry.requestSubmit(); now += 2000")
    tab.context.new_cdp_session(tab).send(
        "Input.imeSetComposition", {"text": " ", "selectionStart": 1, "selectionEnd": 1}
    )
    tab.click("#confirm")
    assert state(tab) == (["41", "", "?", ""], "")


def test_a_correction_is_never_left_out_in_silence(guesses):
    tab, downloads = guesses, []
    tab.on("download", lambda one: downloads.append(one))
    press(tab, "Enter ~ Enter")
    assert len(saved(tab, "Control+s")) == 2
    assert tab.text_content("#saved") == "Check your downloads"
    press(tab, "ArrowUp 7 ArrowDown ArrowUp PageDown Control+s")
    tab.click("#save")
    tab.click("#recent button")
    assert (state(tab), tab.text_content("#saved")) == ((["41", "41"], "7"), "2 settled")
    assert "First confirm" in tab.text_content("#hint")
    assert [row.label for row in saved(tab, "Enter Control+s")] == ["41", "7"]
    assert len(downloads) == 2


def test_each_page_saves_under_its_own_name_and_the_later_save_wins(guesses, demur, visit):
    name = guesses.evaluate("settings.file")
    assert re.fullmatch(r"labels-read-\w{6}\.csv", name)
    saved(guesses, "5 Enter Control+s", None)
    saved(guesses, "ArrowUp 6 Enter Control+s", name.replace(".csv", " (1).csv"))
    demur("audit", ".", "--out", "final.csv", "--review", "again.html")
    assert rows(Path("final.csv"))[0]["label"] == "6"
    assert visit("again.html").evaluate("settings.file").startswith("labels-second-look-")


def test_the_buttons_are_large_stay_put_and_fit_above_a_keyboard(guesses):
    tab, size = guesses, guesses.viewport_size
    assert tab.get_attribute("#answer", "inputmode") == "decimal"

    def boxes(names=("back", "empty", "unreadable", "confirm", "save")):
        script = "names => names.map((name) => element(name).getBoundingClientRect().toJSON())"
        return tab.evaluate(script, list(names))

    before = boxes()
    tab.evaluate("for (const _ of Array(11)) { now += 2000; desk.confirm() }")
    press(tab, "x Enter")
    assert "min left" in tab.text_content("#pace")
    assert boxes() == before
    assert min(min(box["height"], box["width"]) for box in before) >= 44
    tab.set_viewport_size({"width": min(size["width"], 700), "height": 300})
    tab.wait_for_function("() => document.body.style.getPropertyValue('--height') === '300px'")
    for box in boxes() + boxes(["picture", "answer", "minus"]):
        assert 0 <= box["y"] <= 300 - box["height"]
        assert 0 <= box["x"] <= size["width"] - box["width"]
    press(tab, "Escape 5")
    tab.click("#minus")
    tab.click("#confirm")
    assert (state(tab)[0][-1], tab.evaluate("document.activeElement.id")) == ("-5", "answer")


TYPES = {
    "count": FieldType("integer", max=999),
    "heat": FieldType("decimal", places=1),
    "day": FieldType("date", order="dmy"),
    "start": FieldType("time"),
    "agreed": FieldType("tick"),
}


@dataclass(frozen=True)
class FixedForm(Boxes):
    """All its fields are at one place, but for the last, which is never found."""

    def type_of(self, name):
        return TYPES[name.partition("#field=")[2]]

    def locate(self, name):
        crop = None if name.endswith("agreed") else np.full((20, 40), 255, np.uint8)
        corners = np.array([[20, 10], [60, 10], [60, 30], [20, 30]])
        return SimpleNamespace(picture=crop, page="a.png", corners=corners)


def test_a_forms_fields_show_their_place_and_check_and_take_their_types(visit):
    Image.new("RGB", (200, 100), "green").save("a.png")
    reasons = ["check failed: count > heat"] * 2 + ["low confidence"] * 2 + ["not found"]
    questions = [
        Question(f"a.png#field={name}", f"a.png#field={name}", "rejected", "b", "3", reason)
        for name, reason in zip(TYPES, reasons, strict=True)
    ]
    Page("Form", questions, Path(), layout=FixedForm()).save(Path("review.html"))
    tab = visit()
    assert tab.get_attribute("#place polygon", "points") == "0.1,0.1 0.3,0.1 0.3,0.3 0.1,0.3"
    assert "count > heat" in tab.text_content("#about")
    tab.click("#place")
    assert tab.is_visible("#zoom img")
    tab.keyboard.type("1.5\n1200\n")
    assert ("above 999" in tab.text_content("#hint"), tab.is_visible("#zoom")) == (True, False)
    press(tab, "Enter")
    assert tab.locator("#together button").all_text_contents() == ["count1200", "heat3"]
    tab.keyboard.type("287\n28,7\n31/2/26\n3/6/26\n25:00\n2134\n")
    assert (tab.is_visible("#place"), tab.locator("#together li").count()) == (False, 0)
    assert tab.evaluate("element('picture').src === sheets.at(-1)")
    tab.keyboard.type("2\n1\n")
    labels = [holds.label(text) for holds, text in zip(TYPES.values(), state(tab)[0], strict=True)]
    assert labels == ["1200", "28.7", "2026-06-03", "21:34", "1"]
