"""`--form` through the whole loop, on the manual's sample."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from paper import form_of, photograph, questions
from PIL import Image
from support import ROOT

import demur as library
from demur.errors import DemurError
from demur.fields.alternatives import Alternatives
from demur.fields.decoding import Reading
from demur.forms.answering import _after_checks, _chances
from demur.forms.check_syntax import parse_check
from demur.forms.copies import copies
from demur.forms.form_file import load_form
from demur.forms.joint import Decoded, decode_jointly
from demur.forms.parts import Field
from demur.forms.placing import PlacedPage
from demur.storage.tables import write_csv
from demur.tables.labels import LabelRow, read_labels
from demur.tables.predictions import Row
from demur.workflow.batches import read_batch
from demur.workflow.findings import findings_of
from demur.workflow.merging import Entry
from demur.workflow.review.drawing import from_batch

pytestmark = pytest.mark.filterwarnings("ignore:Note", "ignore:.*were rejected")
SUM = "total == apples + pears + plums"


@pytest.fixture(autouse=True)
def _sample(_own_folders):
    shutil.copytree(ROOT / "docs/harvest", ".", dirs_exist_ok=True)


def table(file):
    with Path(file).open(newline="", encoding="utf-8") as text:
        return list(csv.DictReader(text))


def truth():
    return {f"{x['path']}#field={key}": x[key] for x in table("labels.csv") for key in list(x)[1:]}


def asked(page):
    """The items of a review page."""
    text = Path(page).read_text(encoding="utf-8")
    return json.JSONDecoder().raw_decode(
        text, re.search(r'\[\s*\{\s*"(cells|check)"', text).start()
    )[0]


def test_from_photos_to_an_audited_table(demur):
    Image.new("L", (40, 40), 250).save("inbox/scrap.png")
    Path("inbox/torn.jpg").write_bytes(Path("inbox/1.jpg").read_bytes()[:300])
    flags = "--form", "form.yaml", "--out", "read.csv", "--review", "page.html"
    demur("predict", "builtin", "inbox", *flags)
    rows, labels = {row.path: row for row in read_batch(Path("read.csv")).rows}, truth()
    assert list(rows)[:18] == list(labels)
    accepted = {name: row.label for name, row in rows.items() if row.accepted}
    assert len(accepted) >= 6
    assert accepted.items() <= labels.items()
    assert rows["inbox/3.jpg#field=total"][3:] == ("reject", f"check failed: {SUM}")
    assert rows["inbox/scrap.png#field=date"].reason.startswith("not this form")
    assert rows["inbox/torn.jpg#field=date"].decision == "error"
    items = {item["cells"][0]: item for item in asked("page.html")}
    assert items.keys() == rows.keys() - accepted.keys()
    assert "sheet" in items["inbox/scrap.png#field=date"]  # the whole page

    code, report, _ = demur("audit", "read.csv", "labels.csv", "--out", "a.csv", "--wide", "b.csv")
    assert code == 0
    assert (
        f"Forms that fail a check: 1. The final table marks them.\n  inbox/3.jpg: {SUM}" in report
    )
    final = table("a.csv")
    assert {row["path"]: row["label"] for row in final[:18]} == labels
    assert [row["failed_checks"] for row in final] == [""] * 14 + [SUM] * 4 + [""] * 12
    assert [row["failed_checks"] for row in table("b.csv")] == ["", "", SUM, "", ""]


def test_the_readme_and_the_manual_show_the_sample_as_it_is():
    library.load("builtin", form="form.yaml").read_batch("inbox").save_wide("wide.csv")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    shown = [[x.strip() for x in row.split("|")] for row in re.findall(r"\| …/(.*)\|", readme)]
    assert shown == [[x["path"][6:], *list(x.values())[1:-1]] for x in table("wide.csv")]
    assert Path("form.yaml").read_text() in (ROOT / "docs/forms.md").read_text(encoding="utf-8")


def test_an_answer_that_breaks_a_check_gets_a_second_look(demur):
    reader, labels = library.load("builtin", form="form.yaml"), truth()
    names = [name for name in labels if name.startswith("inbox/1")]
    rows = [Row(name, labels[name], 0.99, "accept", "") for name in names]
    rows[2] = Row(names[2], "165", 0.4, "reject", "low confidence")
    reader.batch_of(rows, "inbox").save("read.csv")
    write_csv(Path("first.csv"), [{"path": names[2], "label": "156", "drawn": "rejected"}])
    assert SUM in demur("audit", "read.csv", "first.csv", "--review", "again.html")[1]
    items = asked("again.html")
    assert {item["cells"][0] for item in items} == set(names[2:])
    assert {(item["check"], item["reason"], "guess" in item) for item in items} == {
        (0, f"check failed: {SUM}", False)
    }
    write_csv(Path("second.csv"), [{"path": names[2], "label": "155", "drawn": "disputed"}])
    assert library.audit("read.csv", "first.csv", "second.csv").failed_checks == []


def test_a_certificate_covers_its_form_and_counts_the_pages_that_it_missed(demur):
    Image.new("L", (40, 40), 250).save("inbox/scrap.png")
    write_csv(Path("labels.csv"), [*(x := table("labels.csv")), x[0] | {"path": "inbox/scrap.png"}])
    goal = "--max-error", "40%", "--on-average"
    code, *said = demur(
        "calibrate", "builtin", "--on", ".", "--form", "form.yaml", *goal, "--out", "c"
    )
    assert code == 0, said
    Path("form.yaml").rename("moved.yaml")
    reader = library.load("c")
    assert (reader.thresholds.filled.samples, reader.thresholds.filled.promised) == (24, True)
    assert reader.with_settings(form="moved.yaml").thresholds.filled.promised
    Path("other.yaml").write_text(Path("moved.yaml").read_text().partition("checks:")[0])
    assert not reader.with_settings(form="other.yaml").thresholds.filled.promised


def test_rows_from_a_review_page_may_follow_rows_of_whole_forms(caplog):
    form, lines = load_form("form.yaml"), Path("labels.csv").read_text().splitlines()
    whole = list(truth().items())[:12]
    saved = ["path,label,drawn,batch,checksum,saved", "inbox/3.jpg#field=pears,57,random,,abc,1"]
    Path("labels.csv").write_text("\n".join([*lines[:3], *saved, "inbox/3.jpg#field=plot,,random"]))
    rows = read_labels("labels.csv", as_label_of=form.as_label, fields=form.fields)
    expected = [*whole, ("inbox/3.jpg#field=pears", "57"), ("inbox/3.jpg#field=plot", "")]
    assert [(row.written, row.label) for row in rows] == expected
    assert not caplog.text
    read_labels("labels.csv", as_label_of=form.as_label, fields=[*form.fields, "boxes"])
    assert "no column for 'boxes'" in caplog.text


def test_a_promise_per_form_needs_every_column():
    write_csv(Path("labels.csv"), [{"path": "inbox/1.jpg", "date": "15.9.26", "plot": "005"}])
    with pytest.raises(DemurError, match="none for 'apples'"):
        library.load("builtin", form="form.yaml").calibrate(".", 0.5, per_form=True)


def test_audits_of_whole_forms_keep_their_confidence_when_errors_come_by_page():
    rng, reader = np.random.default_rng(0), library.load("builtin")
    wrong = rng.random((300, 4)) < np.where(rng.random((300, 1)) < 0.1, 0.7, 0.01)
    accepted = rng.random((300, 4)) < 0.95
    places = {f"{page}.png#field=f{i}": (page, i) for page, i in np.ndindex(300, 4)}
    rows = [
        Row(x, "1", 0.9, "accept" if accepted[at] else "reject", "") for x, at in places.items()
    ]
    batch, error = reader.batch_of(rows, "inbox"), wrong[accepted.all(1)].any(1).mean()
    missed, shares = 0, []
    for seed in range(40):
        drawn = [x.path for x in from_batch(batch, 60, seed, True) if x.drawn == "accepted"]
        assert len({name.partition("#")[0] for name in drawn[:40]}) == 10  # form by form
        labels = {
            x: [LabelRow(x, "2" if wrong[places[x]] else "1", drawn="accepted")] for x in drawn
        }
        entries = [Entry(batch, row, labels.get(row.path, [])) for row in rows]
        (found,) = findings_of(entries, 0.8, per_form=True)
        assert (found.accepted, found.checked) == (accepted.all(1).sum(), 60)
        missed += not found.bounds[0] <= error <= found.bounds[1]
        shares.append(found.wrong / found.checked)
    assert missed <= 0.2 * 40
    assert np.mean(shares) == pytest.approx(error, abs=0.02)
    assert error > wrong[accepted].mean() + 0.03  # so a count of fields would not pass


def test_a_sum_that_holds_lifts_no_objection():
    struck = Reading("142", 0.1, "not a number")
    assert _after_checks(struck, Decoded("172", 0.99)) == ("172", 0.1, "not a number")
    assert _after_checks(struck, Decoded("172", 0.2, "check failed: a")) == struck


def test_a_smudge_in_an_empty_field_hides_no_failed_check():
    smudged = Alternatives({}, Reading("", 0.0, "ink that was not read"))
    chances = {"a": {"105": 0.99}, "b": _chances(smudged), "c": {"150": 0.95}}
    decoded = decode_jointly(parse_check("c == a + b", "abc"), chances)
    assert [decoded[name].label for name in "abc"] == ["105", "", "150"]
    assert decoded["c"].objection == "check failed: c == a + b"


def test_the_pages_of_a_form_are_told_apart_in_any_order():
    first, second = questions(0), questions(1)
    second.boxes = {f"r{name}": sides for name, sides in second.boxes.items()}
    photos = [photograph(one.filled(), size=700).pixels for one in (second, first)]
    Image.fromarray(photos[0]).save("a.tif", append_images=[Image.fromarray(photos[1])])
    form = form_of(first, second)
    (sheet,) = form.cut("a.tif")
    assert not any(field.problem for field in sheet.fields)
    assert [field.page for field in sheet.fields] == ["a.tif#page=2"] * 8 + ["a.tif#page=1"] * 8
    assert sheet.fields[0].name == "a.tif#field=q1"


@pytest.mark.parametrize(
    ("order", "starts"),
    [("0101", [1, 3]), ("001", [1, 2]), ("0?01", [1, 3]), ("101", [1, 2]), ("0??1", [1, 3])],
)
def test_a_lost_page_does_not_shift_the_later_copies(order, starts):
    pages = [
        PlacedPage(f"a.pdf#page={number}", None if index == "?" else int(index), {})
        for number, index in enumerate(order, 1)
    ]
    found = copies(pages, [Field("n", 0, (0, 0, 1, 1))], 2)
    assert [name for name, _ in found] == [f"a.pdf#page={number}" for number in starts]


def test_draw_marks_each_box_where_it_is(demur):
    assert demur("draw", "form.yaml")[0] == 0
    assert "--overwrite" in demur("draw", "form.yaml", "inbox/2.jpg")[2]
    assert "6 of 6 placed" in demur("draw", "form.yaml", "inbox/2.jpg", "--out", "scan.png")[2]
    picture = np.array(Image.open("boxes.png")).astype(int)
    is_tinted = picture[..., 2] - picture[..., 0] > 20
    for left, top, right, bottom in (one.sides for one in load_form("form.yaml").parts):
        assert is_tinted[int((top + bottom) * 608), int((left + right) * 800)]
    assert not is_tinted[500:, :900].any()
