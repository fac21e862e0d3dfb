import shutil
from pathlib import Path

import pytest
from PIL import Image
from support import ROOT

from demur.errors import DemurError
from demur.forms.form_file import load_form
from demur.workflow.batches import read_batch

STORED = ROOT / "tests/formats/form-v1"
START = "version: 1\npage: front.png\n"
ONE = START + "fields:\n  a: [0.3, 0.3, 0.6, 0.4]\n"
TABLE = START + "tables:\n  t:\n    box: [0.1, 0.1, 0.9, 0.9]\n"


@pytest.fixture(autouse=True)
def _pages(_own_folders):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def loaded(text, encoding="utf-8"):
    Path("new.yaml").write_bytes(text.encode(encoding))
    return load_form("new.yaml")


def test_version_1_opens_whole_and_keeps_its_promise():
    form = load_form(STORED / "form.yaml")
    assert form.description == "the form 61085ded3952"
    assert form.fields[:3] == ["parcels", "days.mon.date", "days.mon.sent"]
    kilos = form.by_name["days.tue.kilos"]
    assert kilos.page == 1
    assert kilos.sides == pytest.approx([0.6206, 0.3359, 0.7608, 0.529], abs=1e-4)
    assert kilos.settings == {"type": "decimal", "places": 1}
    assert form.by_name["days.tue.sent"].settings == {"type": "integer"}
    assert (len(form.fields), len(form.checks)) == (17, 5)
    stored = read_batch(STORED / "read.csv").layout
    assert (stored, stored.checks) == (form, form.checks)
    assert (stored.picture(1) == form.picture(1)).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_comments_encodings_and_line_ends_change_nothing(encoding):
    text = Path("form.yaml").read_text()
    assert loaded(f"# Größe\n{text}".replace("\n", " \r\n"), encoding) == load_form("form.yaml")


@pytest.mark.parametrize(
    "change",
    [("0.62", "0.63"), ("9999", "999"), ("<=", "<"), ("front.png", "back.png"), ("dmy", "mdy")],
)
def test_whatever_bears_on_a_reading_makes_another_form(change):
    assert loaded(Path("form.yaml").read_text().replace(*change)) != load_form("form.yaml")


def test_names_and_values_stay_as_typed():
    form = loaded(
        ONE + "  no: {box: [0.3, 0.5, 0.6, 0.6], type: time, max: 12:30}\n  007: [0, 0, 1, 1]"
    )
    assert form.fields == ["a", "no", "007"]
    assert form.by_name["no"].settings["max"] == "12:30"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("page: front.png\n", 1, "starts with the line version"),
        ("version: 2\n", 1, "Upgrade demur"),
        (START, 1, "nothing to read"),
        (START + "feilds: {}\n", 3, "Did you mean fields"),
        (ONE.replace("front", "gone"), 2, "gone.png"),
        (ONE + "  a: [0, 0, 1, 1]\n", 5, "already on line 4"),
        (ONE + "\tb: [0, 0, 1, 1]\n", 5, "Use spaces"),
        (ONE + "  b: [0, 0, 1, 1\n  c: [0, 0, 1, 1]\n", 5, "not valid YAML"),
        (ONE + "  b: [0,1, 0,2, 0,3, 0,4]\n", 5, "four numbers with decimal points"),
        (ONE + "  b: [120, 80, 400, 130]\n", 5, "fraction"),
        (ONE + "  b: [0.5, 0.5, 0.501, 0.6]\n", 5, "too small"),
        (ONE + "  b#c: [0, 0, 1, 1]\n", 5, "A name is"),
        (ONE + "  b:\n    box: [0, 0, 1, 1]\n    type: integer\n    max: many\n", 8, "many"),
        (ONE + "  b:\n    box: [0, 0, 1, 1]\n    pattern: '(['\n", 7, "pattern"),
        (ONE + "checks:\n  - a > 0\n  - a == b\n", 7, "no field or table called b"),
        (ONE + "checks: a > 0\n", 5, "is a list"),
        (TABLE + "    rows: 3\n", 4, "needs columns"),
        (TABLE + "    rows: 1000000000\n    columns: 2\n", 6, "1 to 5,000 rows"),
        (TABLE + "    rows: 100\n    columns: 51\n", 4, "5,000 fields"),
        ("version: 1\npages:\n" + "  - page: front.png\n" * 21, 2, "20 pages"),
    ],
    ids=lambda value: "" if "\n" in str(value) else None,
)
def test_a_mistake_is_named_with_its_line(text, line, message):
    with pytest.raises(DemurError, match=rf"new\.yaml, line {line}: .*{message}"):
        loaded(text)


def test_files_that_are_no_form():
    Image.new("L", (500, 700), 250).save("bare.png")
    laughs = "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}, *k{n}]\n" for n in range(40))
    for text, message in [
        ("", "is empty"),
        (ONE + "#" * 200_000, "128 KiB"),
        ("[" * 5000, "nests|not valid YAML"),
        (f"{ONE}k0: &k0 x\n{laughs}", "no key 'k0'"),
        (ONE.replace("front", "bare"), "Nothing is printed"),
    ]:
        with pytest.raises(DemurError, match=message):
            loaded(text)
    with pytest.raises(DemurError, match=r"line 5: .* Save it as UTF-8"):
        loaded(ONE + "  größe: [0, 0, 1, 1]\n", "cp1252")
    with pytest.raises(DemurError, match="is a picture"):
        load_form("front.png")
