import unicodedata
import zipfile
from pathlib import Path

import pytest

from demur.errors import DemurError
from demur.tables.labels import LabelRow, read_labels, write_labels

ROWS = [("a.png", "007"), ("sub/b c.jpg", "-1.50"), ("é.png", ""), ("d.png", "?"), ("e.png", "")]
CLEAN = "path,label\n" + "".join(f"{name},{label}\n" for name, label in ROWS)
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("/", "\\").replace("-", "\N{EN DASH}").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "upper case": CLEAN.upper().encode(),
    "semicolons": ("sep=;\n" + CLEAN.replace(",", ";").replace("1.5", "1,5")).encode(),
    "quoted comma": CLEAN.replace("-1.50", '" -1,50"').encode(),
    "no last delimiter": CLEAN.replace(",\n", "\n").encode(),
    "title and blank rows": ("Labels; March\n\n" + CLEAN.replace("\n", ",,\n,,\n")).encode(),
    "no header": CLEAN.partition("\n")[2].encode(),
    "other names": CLEAN.replace("path,label", "Filename,Text").encode(),
    "label first": "".join(f"{b},{a}\n" for a, b in [("path", "label"), *ROWS]).encode(),
    "row numbers": "".join(f"{i or ''},{x}\n" for i, x in enumerate(CLEAN.splitlines())).encode(),
    "apostrophe": CLEAN.replace("007", "'007").encode(),
    "formula": CLEAN.replace("007", '"=""007"""').encode(),
    "twice over": (CLEAN * 2).encode(),
}


@pytest.fixture
def folder():
    Path("scans/sub").mkdir(parents=True)
    for name, _ in ROWS:
        Path("scans", name).touch()
    return Path("scans")


@pytest.mark.parametrize("name", SAVED)
def test_labels_as_spreadsheets_save_them(name, folder, caplog):
    (folder / "Labels.csv").write_bytes(SAVED[name])
    found = [(row.name, row.label, row.drawn) for row in read_labels(folder)]
    assert found == [(str(folder / name), label, "random") for name, label in ROWS]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "gone.png,1\n", "line 7: there is no file 'gone.png'"),
        (CLEAN + ",1\n", "line 7: the path is missing"),
        (CLEAN + "a.png,7\n", "line 7: 'a.png' is '7' here, but '007' on line 2"),
        (CLEAN + "a.png,1,5\n", "line 7: 3 cells.* quotes"),
        (CLEAN.replace("007", "1O7"), "line 2: .* stray character 'O'"),
        (CLEAN.replace("007", "1 000"), "line 2: .* stray character ' '"),
        (CLEAN.replace("007", "-"), "line 2: .* no digit"),
        (CLEAN.replace("007", "1.2E+11"), "line 2: .* rounded a long number"),
        *((CLEAN.replace("007", x), "line 2: .* date") for x in ("01. Mai", "5-Jan", "1/5/2026")),
        ("path,label,drawn\na.png,1,\n", "line 2: drawn is one of"),
        ("path,label,decision\na.png,1,accept\n", "own answers"),
        ("file,text,value\na.png,1,2\n", "the label could be 'text' or 'value'"),
        ("a.png\nd.png\n", "needs a header"),
        ("path,label\n", "no rows"),
        ("path,label\n" + "x.png,1\n" * 9, "line 6: .*\n4 more rows"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_faults_are_named_by_row(content, message, folder):
    (folder / "labels.csv").write_text(content, "utf-8")
    with pytest.raises(DemurError, match=message):
        read_labels(folder)


def test_a_class_in_a_code_page_is_not_guessed(folder):
    (folder / "labels.csv").write_text("path,label\na.png,é\n", "cp1252")
    with pytest.raises(DemurError, match="CSV UTF-8"):
        read_labels(folder, characters=True)


@pytest.mark.parametrize(
    ("labels", "fits", "warning"),
    [
        ("10115 80331 1067 50667", None, "line 4: a spreadsheet seems to have stripped leading"),
        ("10115 80331 01067 5066", None, ""),
        ("12 7 250 31", None, ""),
        ("2139 2115 1002", lambda text: len(text) == 5, "stripped leading zeros"),
        ("10115 80331 1067", lambda text: len(text) > 3, ""),
        ("4111111111111110 5500005555555550 4012888888881880", None, "after the 15th"),
        ("12.75 01.05.2026 13.5 100", None, "line 3: a spreadsheet seems to have turned numbers"),
        ("1.0 2.0 30.0 4.0 5.0", None, "added .0"),
    ],
)
def test_a_spreadsheets_silent_changes_bring_a_warning(labels, fits, warning, caplog):
    write_labels("a.csv", [LabelRow(f"{i}.png", label) for i, label in enumerate(labels.split())])
    assert [x.label for x in read_labels("a.csv", must_exist=False, fits=fits)] == labels.split()
    assert (warning in caplog.text, bool(caplog.text)) == (True, bool(warning))


def test_images_without_a_row_are_mentioned(folder, caplog):
    (folder / "labels.csv").write_text("path,label\na.png,1\n")
    read_labels(folder)
    assert "4 images" in caplog.text


def test_any_name_and_label_come_back_as_written(folder):
    files = "=x.png", "'=x.png", " a\r=b;\n.png ", '"q",.png', "\udcff.png"
    for name in files:
        (folder / name).touch()
    names = [*files, "a.png#page=2#box=total:0,0.25,1,0.5"]
    rows = [LabelRow(str(folder / x), "@a", "rejected", extra={"batch": "1"}) for x in names]
    write_labels(folder, rows)
    back = read_labels(folder, characters=True)
    assert [(x.name, x.label, x.drawn, x.extra) for x in back] == [
        (x.name, x.label, x.drawn, x.extra) for x in rows
    ]
    assert [row.written for row in back] == names


def test_real_labels(shared, caplog):
    with zipfile.ZipFile(shared / "cells.zip") as archive:
        archive.extractall(members=[x for x in archive.namelist() if x.startswith("test/")])
    rows = read_labels("test")
    assert (len(rows), rows[7].label, rows[7].line) == (1000, "131.39", 9)
    assert set("".join(row.label for row in rows)) == set("0123456789.-")
    assert not caplog.messages


def test_a_name_may_come_again_in_another_batch():
    Path("a.csv").write_text("path,label,batch\n1.png,5,mon\n1.png,7,tue\n1.png,7,tue\n")
    assert [row.label for row in read_labels("a.csv", must_exist=False)] == ["5", "7"]
