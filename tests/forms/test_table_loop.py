"""`--table` and `--wide` through the whole loop, as a user meets them."""

import csv
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from drawn_tables import Page
from PIL import Image
from support import ROOT

import demur as library
from demur.forms.grids import finding
from demur.forms.grids.layout import RuledTables
from demur.storage.tables import write_csv
from demur.workflow.batches import read_batch

pytestmark = pytest.mark.filterwarnings("ignore:Note", "ignore:.*were rejected")


def register(seed=0, **style):
    page = Page(seed, (900, 620))
    return page.table(**{"top": 90, "rows": 5, "heading": "plain"} | style)


def truth(page, name):
    (table,) = page.tables
    return {
        f"{name}#table=1#cell={row},{column}": table.texts.get((row, column), "")
        for row in range(2, len(table.ys))
        for column in range(1, len(table.xs))
    }


def lines(file):
    with Path(file).open(newline="", encoding="utf-8") as text:
        return list(csv.reader(text))


def test_from_pages_to_an_audited_workbook(demur):
    page = register()
    Path("inbox").mkdir()
    page.image.save("inbox/a.pdf", save_all=True, append_images=[Image.new("L", (900, 620), 250)])
    demur("predict", "builtin", "inbox", "--table", "--out", "read.csv", "--wide", "wide.csv")
    rows = {row.path: row for row in read_batch(Path("read.csv")).rows}
    wanted = truth(page, "inbox/a.pdf#page=1")
    headings = [f"inbox/a.pdf#page=1#table=1#cell=1,{column}" for column in range(1, 5)]
    assert list(rows) == [*headings, *wanted, "inbox/a.pdf#page=2"]
    assert not any(rows[name].accepted for name in headings)
    assert rows["inbox/a.pdf#page=2"][3:] == ("reject", "no ruled table found")
    accepted = {name: rows[name].label or "" for name in wanted if rows[name].accepted}
    assert len(accepted) >= 12
    assert accepted.items() <= wanted.items()
    grid = [cell for line in lines("wide.csv")[2:6] for cell in line[3:7]]
    assert grid == [accepted.get(name, "?") for name in wanted]

    demur("review", "read.csv", "--out", "page.html")
    assert "data:image/" in Path("page.html").read_text(encoding="utf-8")
    typed = {name: text for name, text in wanted.items() if name not in accepted}
    labels = (typed | {headings[0]: "007"}).items()
    write_csv(Path("labels.csv"), ({"path": x, "label": y, "drawn": "rejected"} for x, y in labels))
    demur("audit", ".", "--wide", "final.xlsx")  # wide.csv is in that folder too
    cells = list(openpyxl.load_workbook("final.xlsx").active.iter_rows(2, 6, 4, 7, True))
    assert cells[0] == ("007", "?", "?", "?")
    assert [x for row in cells[1:] for x in row] == [int(x) if x else None for x in wanted.values()]


def test_a_calibrated_reader_keeps_finding_tables_and_counts_those_it_missed():
    Path("labelled").mkdir()
    labels = {}
    for seed in range(3):
        (page := register(seed, filled=1)).image.save(f"labelled/{seed}.png")
        labels |= truth(page, f"{seed}.png")
    Image.new("L", (900, 620), 250).save("labelled/missed.png")
    labels |= truth(page, "missed.png")
    write_csv(Path("labelled/labels.csv"), ({"path": x, "label": y} for x, y in labels.items()))
    library.load("builtin", table=True).calibrate("labelled", max_error=0.3).save("certified")
    reader = library.load("certified")
    assert reader.thresholds.filled.promised
    assert reader.thresholds.filled.rejection >= 0.24
    reader.read_batch(np.array(register(9).image)).save_wide("wide.csv")
    assert [line[:3] for line in lines("wide.csv")[1:]] == [["0", "1", n] for n in "12345"]
    assert not reader.with_settings(boxes=["n=0,0,1,1"]).thresholds.filled.promised


def test_a_sample_for_calibration_is_drawn_from_the_cells(demur):
    Path("inbox").mkdir()
    register().image.save("inbox/a.png")
    demur("review", "inbox", "--table", "--sample", "7", "--out", "page.html")
    assert Path("page.html").read_text(encoding="utf-8").count("a.png#table=1#cell=") >= 7


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_page_is_read_whichever_way_up_it_is(turns):
    page = register(3, filled=1)
    rows = (
        library.load("builtin", table=True).read_batch(np.rot90(np.array(page.image), turns)).rows
    )
    wanted = truth(page, "0")
    assert [row.path for row in rows[4:]] == list(wanted)
    assert sum(row.label == wanted[row.path] for row in rows[4:]) >= 14


def test_no_cell_of_a_doubtful_table_is_accepted():
    page = register(rows=9, lost=[5], filled=0)
    rows = library.load("builtin", table=True).read_batch(np.array(page.image)).rows
    assert {(row.decision, row.reason) for row in rows} == {
        ("reject", "rows or columns in doubt: row 5 is as large as 2, so a line may be lost")
    }


def test_what_shows_through_is_no_answer_and_faint_writing_is_never_empty():
    page = register(filled=0)
    for column, x in enumerate([230, 405, 535, 685]):
        page.write("58", x, 168, 30)
        page.write("6", x, 220, 30, tone=226 + 2 * column)
        page.write("6", x, 272, 30, tone=170 + 10 * column)
    rows = library.load("builtin", table=True).read_batch(np.array(page.image)).rows
    assert [row.label for row in rows[8:12]] == [None] * 4
    assert all(row.label == "6" or not row.accepted for row in rows[12:16])
    assert rows[12].label == "6"


def test_a_page_past_the_limit_is_an_error_and_the_next_is_read(monkeypatch):
    monkeypatch.setattr(finding, "MAX_CELLS", 20)
    pages = [np.array(register(rows=rows).image) for rows in (6, 5)]
    first, *rest = library.load("builtin", table=True).read_batch(pages).rows
    assert first[3:] == ("error", "its tables are past the limit of 20 cells a page")
    assert len(rest) == 20


def test_a_stopped_job_goes_on_after_its_last_whole_page():
    register().image.save("a.tif", save_all=True, append_images=[register(1).image] * 2)
    names = RuledTables().names("a.tif")
    assert RuledTables().rest_of("a.tif", names[:20]) == ["a.tif#page=2", "a.tif#page=3"]
    reader = library.load("builtin", table=True)
    rows = reader.rows("a.tif", "read.csv")
    for _ in range(27):
        next(rows)
    rows.close()
    assert [row.path for row in reader.read_batch("a.tif", "read.csv", resume=True).rows] == names


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--table", "--box", "n=0,0,1,1"], "Leave out --box"),
        (["--table", "--form", "form.yaml"], "Leave out --form"),
        (["--table", "--wide", "wide.xls"], "must end in .csv or .xlsx"),
        (["--table", "--wide", "read.csv"], "given twice"),
        (["--table", "--wide", "mine.csv"], "already exists"),
        (["--wide", "wide.csv"], "--form, --table or --box"),
    ],
)
def test_a_mistake_stops_before_any_reading(capsys, flags, said):
    register().image.save("a.png")
    Path("mine.csv").write_text("mine")
    assert library.cli.main(["predict", "builtin", "a.png", "--out", "read.csv", *flags])
    assert said in capsys.readouterr().err
    assert {path.name for path in Path().glob("*.*")} == {"a.png", "mine.csv"}


def test_a_wide_table_cannot_pass_for_labels():
    Image.new("L", (60, 30), 250).save("a.png")
    batch = library.load("builtin", boxes=["label=0,0,1,1"]).read_batch("a.png", "read.csv")
    batch.save_wide("wide.csv")
    with pytest.raises(library.DemurError, match="a reader's own answers"):
        library.audit("read.csv", "wide.csv")


def test_a_stored_batch_finds_its_cells_again():
    shutil.copytree(ROOT / "tests/formats/table-v1", "old")
    shutil.copy(ROOT / "docs/images/milk.jpg", "old")
    batch = read_batch(Path("old/read.csv"))
    assert batch.layout == RuledTables()
    assert batch.layout.names("old/milk.jpg") == [f"old/{row.path}" for row in batch.rows]
    x, y = batch.layout.locate("old/milk.jpg#table=1#cell=5,4").corners.mean(0)
    assert (x, y) == pytest.approx((722, 413), abs=15)  # where 103 is written
