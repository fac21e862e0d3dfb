"""In real Chromium, from an empty folder to an exported table."""

import subprocess
from pathlib import Path

import openpyxl
import pytest
from browsing import SCREENS, browser, press, watched_tab  # noqa: F401
from serving import BOXES, filled, write_form
from support import DEMUR, rows

from demur.forms.form_file import load_form

HOSTILE = "=1+1<img src=x onerror=alert(1)>.png"
COPIES = {"a.png": (12, 30, 42), HOSTILE: (5, 6, 17)}  # The second does not add up.


@pytest.fixture
def visit(browser):  # noqa: F811
    """Opens screens of a new service. They must raise no error and fetch nothing from elsewhere."""
    command, mishaps = [*DEMUR, "serve", "office", "--port", "0", "--workers", "1"], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        address = server.stdout.readline().split()[-1]

        def open_screen(size, screen):
            tab = watched_tab(browser.new_context(**SCREENS[size]), address, mishaps)
            tab.set_default_timeout(120_000)
            tab.goto(f"{address}/{screen}")
            return tab

        yield open_screen
        for context in browser.contexts:
            context.close()
        server.terminate()
    assert mishaps == []


def choose(tab, selector, files):
    given = [{"name": name, "mimeType": "image/png", "buffer": one} for name, one in files.items()]
    tab.set_input_files(selector, given)


def corners(tab, box):
    tab.wait_for_function("() => element('blank-picture').naturalWidth")
    x, y, width, height = tab.locator("#paper").bounding_box().values()
    ends = (box.left, box.top), (box.right, box.bottom)
    return [{"x": x + across * width, "y": y + down * height} for across, down in ends]


def fits(tab):
    width = tab.evaluate("document.documentElement.scrollWidth")
    return width <= tab.viewport_size["width"]


def task_of(tab):
    tab.wait_for_function("() => shown && !isWorking")
    return tab.evaluate("shown")


def enter(tab, keys):
    press(tab, f"~ {keys}")
    tab.wait_for_function("() => !isWorking")


def test_two_reviewers_take_scans_to_a_table(visit):
    # Ana draws two boxes with the mouse, and Ben the third with a finger.
    ana = visit("desktop", "form")
    choose(ana, "#blank", {"sums.png": filled()})
    for name in "first", "second":
        start, end = corners(ana, BOXES[name])
        ana.mouse.move(**start)
        ana.mouse.down()
        ana.mouse.move(**end)
        ana.mouse.up()
        ana.keyboard.type(name)
        ana.select_option("#part-type", "integer")
    ana.click("#save")
    ana.wait_for_selector("#pack")
    ben = visit("phone", "form")
    ben.tap("#pen")
    finger, (start, end) = ben.context.new_cdp_session(ben), corners(ben, BOXES["total"])
    for kind, points in ("Start", [start]), ("Move", [end]), ("End", []):
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    ben.fill("#part-name", "totl")
    ben.fill("#checks", "total == first + second")
    assert "Try totl" in ben.text_content("#problem:not(:empty):has-text('total')")
    ben.fill("#part-name", "total")
    choose(ben, "#scan", {"a.png": filled(*COPIES["a.png"])})
    ben.wait_for_selector("#trial")
    assert ben.locator("#trial td:first-child").all_text_contents() == list(BOXES)
    assert ben.locator("#trial polygon").count() == 3
    ben.click("#trial button")
    ben.click("#save")
    ben.wait_for_selector("#pack")
    assert fits(ben)
    for field, box in zip(
        load_form("office/forms/sums/form.yaml").parts, BOXES.values(), strict=True
    ):
        assert field.sides == pytest.approx([box.left, box.top, box.right, box.bottom], abs=0.004)
        assert field.settings == {"type": "integer"}

    # Every field is drawn, so that the queue does not hang on how well these are read.
    ana.click("nav >> text=Overview")
    ana.fill("#share", "100")
    with ana.expect_response("**/ui/settings"):
        press(ana, "Enter")
    ben.click("nav >> text=Inbox")
    copies = {name: filled(*values) for name, values in COPIES.items()}
    for name, content in [*copies.items(), ("again.png", copies["a.png"]), ("bad.png", b"?")]:
        with ben.expect_response("**/files"):
            choose(ben, "#files", {name: content})
    ben.wait_for_selector("text=2 files read, 1 failed")
    assert ben.locator("#list .name").evaluate_all("all => all.map((one) => one.title)") == [
        *("bad.png", HOSTILE, "a.png")
    ]
    assert "not a PNG" in ben.text_content("#list")
    assert fits(ben)

    for tab, name in (ana, "Ana"), (ben, "<b>Ben</b>"):
        tab.click("nav >> text=Review")
        tab.fill("#name", name)
        press(tab, "Enter")
        task_of(tab)
    assert [task_of(tab)["field"] for tab in (ana, ben)] == ["first", "second"]
    assert ana.get_attribute("#answer", "placeholder") == ana.text_content("#about") == ""
    enter(ana, "1 3 Enter")
    assert ana.text_content("#others") == "Also here: <b>Ben</b>"
    enter(ana, "Control+z")
    assert (task_of(ana)["field"], ana.text_content("#count")) == ("first", "0 today · 6 left")
    enter(ana, "1 1 Enter")
    enter(ana, "ArrowUp")
    assert ana.get_attribute("#answer", "placeholder") == "11"
    ana.context.set_offline(True)
    enter(ana, "1 2 Enter")
    assert ("Not stored" in ana.text_content("#hint"), ana.input_value("#answer")) == (True, "12")
    ana.context.set_offline(False)
    enter(ana, "Enter")

    # They go on side by side. Second looks come in any order, so each is told by its page.
    pages, checks = {task_of(ben)["page"]: COPIES["a.png"]}, set()
    while any(tab.evaluate("state.left") for tab in (ana, ben)):
        for tab in ana, ben:
            tab.evaluate("async () => { await turn; await beat(); }")
            if task := tab.evaluate("shown"):
                values = dict(zip(BOXES, pages.get(task["page"], COPIES[HOSTILE]), strict=True))
                checks.add((tab.text_content("#about"), tab.locator("#together li").count()))
                tab.fill("#answer", str(values[task["field"]]))
                tab.click("#confirm")
                tab.wait_for_function("() => !isWorking")
    assert checks == {("", 0), ("check failed: total == first + second", 3)}
    assert (ben.text_content("#verdict"), fits(ben)) == ("All settled", True)
    assert min(tab.evaluate("state.today") for tab in (ana, ben)) >= 2

    for tab, kind in (ana, "xlsx"), (ben, "csv"):
        tab.click("nav >> text=Overview")
        tab.wait_for_selector("#days td")
        assert tab.locator("#totals dd").all_text_contents()[::3] == ["6", "0"]
        assert "more random labels" in tab.text_content("#need:not(:empty)")
        with tab.expect_download() as download:
            tab.click(f"[value='table.{kind}']")
        download.value.save_as(download.value.suggested_filename)
    assert fits(ben)
    header, *table = openpyxl.load_workbook("sums-table.xlsx").active.iter_rows(max_col=4)
    assert [cell.value for cell in header] == ["path", *BOXES]
    assert {row[0].value: tuple(cell.value for cell in row[1:]) for row in table} == COPIES
    assert table[1][0].data_type == "s"
    failed = [row["failed_checks"] for row in rows(Path("sums-table.csv"))]
    assert failed == ["", "total == first + second"]

    # A form file opens with its picture, and a field can become a table.
    ana.click("nav >> text=Form")
    ana.wait_for_selector("#pack")
    ana.set_input_files("#yaml", list(write_form("other").parent.iterdir()))
    ana.wait_for_selector("#pack", state="hidden")
    ana.fill("#checks", "")
    ana.click("#parts >> text=total")
    ana.select_option("#part-kind", "table")
    ana.fill("#part-rows", "2")
    ana.fill("#part-columns", "in, out")
    ana.fill("#form-name", "other")
    ana.click("#save")
    ana.wait_for_selector("#pack")
    cells = [f"total.{row}.{column}" for row in "12" for column in ("in", "out")]
    assert load_form("office/forms/other/form.yaml").fields == ["first", "second", *cells]
