"""The wide result, read back with the csv module and with openpyxl."""

import csv
import random
import tracemalloc
from datetime import datetime, time
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from PIL import Image

from demur.errors import DemurError
from demur.forms.form_file import load_form
from demur.tables.predictions import Row
from demur.workflow.wide import Answer, by_page, workbook, write_wide

FORM = """
version: 1
page: page.png
fields:
  code: {box: [0.1, 0.1, 0.2, 0.2]}
  day: {box: [0.3, 0.1, 0.4, 0.2], type: date}
  at: {box: [0.5, 0.1, 0.6, 0.2], type: time}
  net: {box: [0.1, 0.3, 0.2, 0.4], type: decimal, places: 2}
  tax: {box: [0.3, 0.3, 0.4, 0.4], type: integer}
  total: {box: [0.5, 0.3, 0.6, 0.4], type: decimal, places: 2}
checks:
  - total == net + tax
"""
FILLED = {"code": "007", "day": "2026-06-03", "at": "21:34", "net": "-1.50", "tax": "4"}


def batch_of(layout=None, name="read.csv", **settings):
    return SimpleNamespace(name=name, layout=layout, type=settings)


def accepted(batch, path, label):
    return Answer(batch, Row(path, label or None, 0.99, "accept", "" if label else "blank"))


def rejected(batch, path, guess, reason="low confidence", person=None):
    return Answer(batch, Row(path, guess, 0.4, "reject", reason), person)


def form_batch(tmp_path, text=FORM):
    Image.effect_noise((600, 800), 80).save(tmp_path / "page.png")
    (tmp_path / "form.yaml").write_text(text)
    return batch_of(load_form(tmp_path / "form.yaml"))


def filled(batch, page, **labels):
    return [accepted(batch, f"{page}#field={key}", one) for key, one in (FILLED | labels).items()]


def both(tmp_path, answers):
    """The rows of the CSV file, and the workbook."""
    for suffix in ".csv", ".xlsx":
        write_wide(tmp_path / f"wide{suffix}", answers)
    with (tmp_path / "wide.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file)), openpyxl.load_workbook(tmp_path / "wide.xlsx")


def values(sheet):
    return [list(row) for row in sheet.iter_rows(values_only=True)]


def test_a_form_is_one_row_with_typed_values(tmp_path):
    batch = form_batch(tmp_path)
    rows, book = both(tmp_path, filled(batch, "a.pdf#page=2", total="2.50"))
    assert rows == [
        ["path", "code", "day", "at", "net", "tax", "total", "unsettled", "failed_checks"],
        ["a.pdf#page=2", "007", "2026-06-03", "21:34", "-1.50", "4", "2.50", "", ""],
    ]
    day, at = datetime(2026, 6, 3), time(21, 34)
    assert values(book.active)[1] == ["a.pdf#page=2", "007", day, at, -1.5, 4, 2.5, None, None]
    assert book.active["E2"].number_format == "0.00"


def test_a_rejected_guess_is_nowhere_and_differs_from_an_empty_field(tmp_path):
    batch = form_batch(tmp_path)
    answers = [*filled(batch, "a.png", tax=""), rejected(batch, "a.png#field=total", "987.65")]
    rows, book = both(tmp_path, answers)
    assert rows[1][5:] == ["", "?", "total: low confidence", ""]
    assert values(book.active)[1][5:7] == [None, "?"]
    assert book.active["G2"].fill.fgColor.rgb != book.active["E2"].fill.fgColor.rgb
    assert "987" not in str([rows, values(book.active)])


def test_checks_are_judged_on_a_persons_answers(tmp_path):
    batch, failed = form_batch(tmp_path), "check failed: total == net + tax"
    answers = []
    for page, person in ("waiting", None), ("mended", "2.50"), ("wrong", "9.00"), ("blot", "?"):
        answers += filled(batch, page)
        answers.append(rejected(batch, f"{page}#field=total", "9.00", failed, person))
    rows, _ = both(tmp_path, answers)
    assert [row[6:] for row in rows[1:]] == [
        ["?", f"total: {failed}", "total == net + tax"],
        ["2.50", "", ""],
        ["9.00", "", "total == net + tax"],
        ["?", "total: unreadable", ""],
    ]


def test_an_unreadable_file_and_a_lost_row_are_not_empty(tmp_path):
    batch = form_batch(tmp_path)
    broken = Answer(batch, Row("b.png", None, None, "error", "not an image"))
    rows, _ = both(tmp_path, [broken, *filled(batch, "a.png")])
    assert rows[1] == ["b.png", *"??????", "not an image", ""]
    assert rows[2][6:8] == ["?", "total: not in the predictions"]


def test_shuffled_cells_come_back_as_their_grids(tmp_path):
    chance, batch, answers, wanted = random.Random(0), batch_of(), [], {}
    for page, table, rows, columns in ("a", 1, 3, 2), ("a", 2, 11, 12), ("b#page=2", 1, 2, 5):
        for row in range(1, rows + 1):
            labels = [chance.choice(["", "?", str(chance.randrange(999))]) for _ in range(columns)]
            wanted[page, str(table), str(row)] = labels + [""] * (12 - columns)
            for column, label in enumerate(labels, 1):
                name = f"{page}#table={table}#cell={row},{column}"
                answers.append((rejected if label == "?" else accepted)(batch, name, label))
    chance.shuffle(answers)
    rows, book = both(tmp_path, by_page(answers))
    assert rows[0] == ["path", "table", "row", *map(str, range(1, 13)), "unsettled"]
    assert {tuple(row[:3]): row[3:-1] for row in rows[1:]} == wanted
    assert [["" if x is None else str(x) for x in row] for row in values(book.active)] == rows


def test_a_doubt_about_a_table_outlasts_the_review(tmp_path):
    batch, doubt = batch_of(), "rows or columns in doubt: a broken line may divide row 1"
    cells = [rejected(batch, f"a#table=1#cell=1,{n}", "5", doubt, "6") for n in (1, 2)]
    rows, _ = both(tmp_path, [*cells, rejected(batch, "b", None, "no ruled table found")])
    assert rows[1:] == [["a", "1", "1", "6", "6", doubt], ["b", *[""] * 4, "no ruled table found"]]


@pytest.mark.parametrize(
    "text", ["=1+1", "@SUM(A1)", "+x", "{=A1}", "<r><t>x</t></r>", "http://a.b", 'a,"b"\nc', "1e5"]
)
def test_users_text_stays_text(tmp_path, text):
    batch = batch_of()
    rows, book = both(tmp_path, [rejected(batch, f"{text}#field=n", None, person=text)])
    assert [(cell.value, cell.data_type) for cell in book.active[2][:2]] == [(text, "s")] * 2
    assert rows[1][:2] == ["'" * (text[0] in "=@+") + text] * 2


@pytest.mark.parametrize(
    ("kind", "label"),
    [("date", "1850-01-02"), ("integer", "1234567890123456"), (None, "1.250"), (None, "1.2.3")],
)
def test_a_value_that_a_spreadsheet_would_change_is_text(tmp_path, kind, label):
    _, book = both(tmp_path, [accepted(batch_of(type=kind), "a#box=n:0,0,1,1", label)])
    assert values(book.active) == [["path", "n", "unsettled"], ["a", label, None]]


def test_a_name_that_is_not_unicode_is_written(tmp_path):
    rows, book = both(tmp_path, [accepted(batch_of(), "a\udce9\x01.png#field=path", "1")])
    assert rows == [["path", "path (field)", "unsettled"], ["a\\udce9\x01.png", "1", ""]]
    assert book.active["B2"].value == 1


def test_batches_with_the_same_names_are_told_apart(tmp_path):
    answers = [accepted(batch_of(name=day), "1.png#field=n", day[-1]) for day in ("d1", "d2")]
    assert both(tmp_path, answers)[0][1:] == [["1.png", "1", "", "d1"], ["1.png", "2", "", "d2"]]


def test_a_declared_table_is_also_a_grid_in_the_workbook(tmp_path):
    table = "  days: {box: [0.1, 0.1, 0.9, 0.9], rows: 2, columns: {low: {}, high: {}}}"
    batch = form_batch(tmp_path, f"version: 1\npage: page.png\ntables:\n{table}")
    names = batch.layout.fields
    rows, book = both(
        tmp_path, [accepted(batch, f"a#field={name}", str(n)) for n, name in enumerate(names)]
    )
    assert rows[1:] == [["a", "0", "1", "2", "3", ""]]
    assert [row[2:4] for row in values(book["days"])] == [["low", "high"], [0, 1], [2, 3]]


def test_rows_past_a_worksheet_go_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 3)
    batch = batch_of()
    _, book = both(tmp_path, [accepted(batch, f"{n}#field=n", str(n)) for n in range(4)])
    assert [[row[1] for row in values(sheet)] for sheet in book] == [["n", 0, 1], ["n", 2, 3]]


@pytest.mark.parametrize(
    ("name", "path", "said"),
    [
        ("wide.ods", "a#field=n", "must end in .csv or .xlsx"),
        ("wide.csv", "a.png", "single fields"),
        ("wide.xlsx", "a#table=1#cell=99999,99999", "limit of 5,000 cells"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(tmp_path, name, path, said):
    with pytest.raises(DemurError, match=said):
        write_wide(tmp_path / "out" / name, [accepted(batch_of(), path, "1")])
    assert not (tmp_path / "out").exists()


def test_an_earlier_file_is_kept(tmp_path):
    (path := Path(tmp_path, "wide.csv")).write_text("mine")
    with pytest.raises(DemurError, match="already exists"):
        write_wide(path, [])
    assert path.read_text() == "mine"


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_memory_does_not_grow_with_the_pages(tmp_path, suffix):
    batch, peaks = batch_of(), []
    for run, pages in enumerate([200, 200, 800, 800]):  # Python's own tables may grow in one.
        tracemalloc.start()
        answers = (accepted(batch, f"{n:0200}#field=n", str(n)) for n in range(pages))
        write_wide(tmp_path / f"{run}{suffix}", answers)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert min(peaks[2:]) - min(peaks[:2]) < 60_000  # The names alone take 120,000 bytes more.
