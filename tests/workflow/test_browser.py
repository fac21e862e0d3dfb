"""The page in real Chromium, from keys to the saved file."""

import os
import shutil
from pathlib import Path

import pytest
from support import rows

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
QUIET = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    names = "chromium", "chromium-browser", "google-chrome"
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH; on Debian, apt-get install chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"),
            executable_path=program,
            args=QUIET,
            chromium_sandbox=not (hasattr(os, "geteuid") and os.geteuid() == 0),
        )
        yield context
        context.close()


@pytest.fixture
def visit(browser):
    """Open a page in a new tab. It must raise no error, open no dialog and fetch nothing."""
    mishaps, tabs = [], []

    def open_tab(file, script=""):
        address, tab = Path(file).resolve().as_uri(), browser.new_page()
        local = (address, "data:", "blob:")
        tab.on("pageerror", mishaps.append)
        tab.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda one: one.url.startswith(local) or mishaps.append(one.url))
        tab.add_init_script(script)
        tab.goto(address)
        tabs.append(tab)
        return tab

    yield open_tab
    for tab in tabs:
        tab.close()
    assert mishaps == []


def press(tab, keys):
    for key in keys.split():
        tab.keyboard.press(key)


def saved(tab, key, file="labels.csv"):
    with tab.expect_download() as download:
        press(tab, key)
    assert download.value.suggested_filename == "labels.csv"
    download.value.save_as(file)
    return read_labels(file, characters=True)


def test_keys_become_a_file_of_labels(make_batch, demur, visit, tmp_path):
    (tmp_path / "in<" / "script><script>alert(2)<").mkdir(parents=True)
    make_batch("read.csv", [(name, "41", "reject") for name in HOSTILE])
    assert demur("review", "read.csv")[0] == 0
    tab = visit("review.html")
    assert tab.get_attribute("#answer", "placeholder") == "41"
    assert HOSTILE[0] in tab.text_content("#about")
    assert tab.locator("#picture").bounding_box()["height"] >= 200

    press(tab, "Enter  0 0 8 Enter  ArrowUp ArrowLeft Backspace 7 Enter  x Enter")
    assert "digits" in tab.text_content("#hint")
    press(tab, "- 1 , 5 Enter  ArrowDown ArrowDown Space")
    tab.close()

    tab = visit("review.html")
    assert tab.text_content("#count") == "5 of 7"
    press(tab, "?  9 Escape")
    tab.keyboard.down("Enter")
    tab.keyboard.down("Enter")  # held down
    tab.keyboard.up("Enter")
    assert len(saved(tab, "Control+s")) == 6
    press(tab, "+ / *")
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
    tab = visit("review.html", "Storage.prototype.setItem = () => { throw new Error('full') }")
    tab.keyboard.type('=A1+"x y", z?\n')
    assert tab.is_visible("#forgetful")
    (row,) = saved(tab, "Enter", "scans/labels.csv")
    assert (row.written, row.label, row.drawn) == ("a.png", '=A1+"x y", z?', "random")
    assert rows(tmp_path / "scans" / "labels.csv")[0]["label"].startswith("'=")


def test_ten_thousand_items_are_all_saved(make_batch, visit):
    make_batch("read.csv", [("a.png", "1", "reject")])
    questions = [Question("a.png", f"{n}.png", "rejected", guess=str(n)) for n in range(10_000)]
    Page("Many", questions, Path()).save(Path("review.html"))
    tab = visit("review.html")
    tab.evaluate("answers = items.slice(0, 9998).map((item) => item.guess); go(9998)")
    assert tab.locator("img").count() < 10
    press(tab, "Enter Enter")
    with tab.expect_download() as download:
        press(tab, "Enter")
    labels = rows(Path(download.value.path()))
    assert [(x["path"], x["label"]) for x in labels] == [(x.path, x.guess) for x in questions]
