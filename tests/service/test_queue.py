"""The queue, the samples and the figures, on rows whose right values are known."""

import io
import json
import random
import shutil
import sqlite3
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from serving import FORM, NAMES, write_form
from support import ROOT, rows

import demur
from demur.errors import DemurError
from demur.forms.form_file import load_form
from demur.guarantee.answers import AnswerThresholds
from demur.guarantee.bounds import error_bounds
from demur.guarantee.certificate import Threshold
from demur.service import reviewing
from demur.service.database import Conflict, value
from demur.service.inbox import store
from demur.service.office import Office
from demur.service.overview import overview
from demur.service.reviewing import Person
from demur.service.sampling import Wish
from demur.tables.predictions import Row

ANA, BEN = Person("Ana", "a"), Person("Ben", "b")


@pytest.fixture
def office():
    random.seed(0)
    with Office(Path("office")) as made:
        made.change_settings(share=0)
        yield made


@pytest.fixture
def sums(office):
    office.editions.use_form("sums", load_form(write_form("sums")))
    return office


def add(office, *sheets, form=""):
    """A file that was read as these sheets. `7` was accepted, and `7?` rejected."""
    found, _ = office.inbox.add(io.BytesIO(random.randbytes(9)), "scan.png", form)

    def row(page, name, text):
        part = f"#page={page + 1}" + (f"#field={name}" if form else "")
        decision = ("reject", "low confidence") if "?" in text else ("accept", "")
        return Row(part, text.rstrip("?") or None, 0.9, *decision)

    read = [
        [row(page, *pair) for pair in zip(NAMES, sheet.split(" "), strict=False)]
        for page, sheet in enumerate(sheets)
    ]
    with office.database.writing() as db:
        file = value(db, "SELECT id FROM files WHERE digest = ?", found)
        store(db, file, office.editions.current(form), read)
        db.execute("INSERT OR IGNORE INTO pictures SELECT id, x'00', '', NULL, '[]' FROM fields")
        db.execute("UPDATE tasks SET ready = 1")
    return found


def answer(office, person, *labels):
    """Answers the next tasks, and returns the last of them."""
    for label in labels:
        task = office.reviewing.next(person)["task"]
        office.reviewing.answer(person, task["key"], label)
    return task


def final(office, file, *columns):
    fields = office.inbox.result(file)["fields"]
    return [tuple(one[column] for column in columns or ("label", "by")) for one in fields]


def figures(office, form=""):
    with office.database.reading() as db:
        return overview(db, office.editions, form)


def test_no_field_goes_to_two_people(office):
    file = add(office, *["1?"] * 60)

    def work(number):
        person, keys = Person(f"Person {number % 3}", str(number)), []
        while task := office.reviewing.next(person)["task"]:
            keys.append(task["key"])
            office.reviewing.answer(person, task["key"], str(number))
        return keys

    with ThreadPoolExecutor(6) as threads:
        keys = list(threads.map(work, range(6)))
    assert len({key for some in keys for key in some}) == sum(map(len, keys)) == 60
    given = Counter(label for (label,) in final(office, file, "label"))
    assert given == {str(n): len(some) for n, some in enumerate(keys) if some}
    assert office.reviewing.next(ANA)["left"] == 0


def test_a_field_comes_back_when_its_reviewer_leaves_or_vanishes(office, monkeypatch):
    file, queue = add(office, "1?"), office.reviewing
    key = queue.next(ANA)["task"]["key"]
    assert queue.next(BEN)["task"] is None
    queue.leave(ANA)
    assert queue.next(BEN)["task"]["key"] == key
    later = reviewing.time.time() + reviewing.LEASE + 1
    monkeypatch.setattr(reviewing.time, "time", lambda: later)
    assert queue.next(ANA)["task"]["key"] == key
    with pytest.raises(Conflict, match="someone else"):
        queue.answer(BEN, key, "2")
    queue.answer(ANA, key, "3")
    for attempt in lambda: queue.answer(BEN, key, "2"), lambda: queue.take_back(BEN, key):
        with pytest.raises(Conflict, match="Ana answered"):
            attempt()
    assert final(office, file) == [("3", "person")]


def test_an_answer_is_checked_and_can_be_changed_or_taken_back(office):
    file, queue = add(office, "1?", "2?"), office.reviewing
    for typed in "1..2", "=1+1", "120/80":
        with pytest.raises(DemurError, match="the label"):
            answer(office, ANA, typed)
    key = answer(office, ANA, "007,5")["key"]
    assert queue.earlier(ANA, 1)["answer"] == "007.5"
    queue.answer(ANA, key, "8")
    assert final(office, file) == [("8", "person"), (None, "pending")]
    with pytest.raises(Conflict, match="People have answered"):
        office.inbox.remove(file)
    state = queue.take_back(ANA, key)
    assert (state["task"]["key"], state["left"], state["today"]) == (key, 2, 0)
    assert final(office, file) == [(None, "pending")] * 2
    assert queue.next(BEN)["task"]["key"] != key


def test_nothing_tells_a_sample_from_a_rejected_field(office):
    office.change_settings(share=1)
    add(office, "4915", "4916?", "", "?")
    shown = [answer(office, ANA, label) for label in ("4915", "1", "", "?")]
    assert len({json.dumps(one | {"key": len(one["key"])}) for one in shown}) == 1
    assert "491" not in json.dumps(shown[0] | {"key": ""})


def test_a_sample_is_drawn_whatever_the_reader_decided(office):
    office.change_settings(share=0.2)
    add(office, *["1", "1?"] * 1000)
    office.sampling.draw(Wish())
    query = "SELECT decision FROM draws JOIN fields ON fields.id = field ORDER BY draws.id"
    with office.database.reading() as db:
        drawn = [decision for (decision,) in db.execute(query)]
    assert len(drawn) == office.sampling.plan(Wish())["needed"] == 900
    assert 170 < drawn[:400].count("accept") < 230
    assert 215 < drawn[400:].count("accept") < 285


def test_a_field_that_is_drawn_late_takes_its_place_on_its_form(sums):
    add(sums, "1? 2 3?", "1 2? 3", form="sums")
    sums.sampling.draw(Wish("sums"))
    assert [answer(sums, ANA, label)["field"] for label in "123123"] == [*NAMES, *NAMES]


def test_labels_past_a_gap_in_the_sample_do_not_count(office):
    add(office, *["1", "1?"] * 20)
    answer(office, ANA, *["1"] * 20)
    office.sampling.draw(wish := Wish(max_error=0.2, on_average=True))
    plan = office.sampling.plan(wish)
    assert plan["labelled"] < plan["drawn"] - plan["open"] < plan["needed"] == 12
    with pytest.raises(Conflict, match="not large enough"):
        office.sampling.certify(wish)


def test_whole_forms_are_drawn_for_a_promise_per_form(sums):
    add(sums, *["1 2 3"] * 30, form="sums")
    sums.sampling.draw(wish := Wish("sums", 0.2, on_average=True, per_form=True))
    with sums.database.reading() as db:
        sheets = Counter(
            x for (x,) in db.execute("SELECT sheet FROM tasks, fields ON fields.id = field")
        )
    assert list(sheets.values()) == [3] * sums.sampling.plan(wish)["needed"] == [3] * 12


def test_a_disagreement_gets_a_second_look_from_someone_else(office):
    office.change_settings(share=1)
    file = add(office, "12", "34")
    first = answer(office, ANA, "13")
    office.reviewing.next(BEN)
    assert final(office, file, "label", "note", "final")[0] == ("13", "disputed", False)
    answer(office, ANA, "34")
    assert office.inbox.result(file)["pending"] == 1
    assert answer(office, BEN, "12")["answer"] is None
    assert final(office, file, "label", "note", "final") == [("12", "", True), ("34", "", True)]
    assert figures(office)["days"][0]["wrong"] == 0
    with pytest.raises(Conflict, match="Ben has looked"):
        office.reviewing.answer(ANA, first["key"], "14")


def test_a_check_that_a_persons_answer_breaks_is_shown_whole(sums):
    slip, real = add(sums, "10 20? 30", form="sums"), add(sums, "1 2 4?", form="sums")
    answer(sums, ANA, "21")
    task = sums.reviewing.next(ANA)["task"]
    assert (task["reason"], task["guess"]) == ("check failed: total == first + second", "10")
    assert [one["label"] for one in task["together"]] == ["10", "21", "30"]
    assert answer(sums, BEN, "4")["field"] == "total"  # of the other form
    answer(sums, ANA, "10", "20")
    assert final(sums, slip, "label", "failed_checks") == [("10", ""), ("20", ""), ("30", "")]
    answer(sums, BEN, "1", "2", "4")
    assert {sums.inbox.result(one)["state"] for one in (slip, real)} == {"done"}
    sums.exports.table(Path("out.csv"), "sums", "0", "9", wide=True)
    assert [(x["path"], x["total"], x["failed_checks"]) for x in rows(Path("out.csv"))] == [
        ("scan.png#page=1", "30", ""),
        ("scan (2).png#page=1", "4", "total == first + second"),
    ]


def test_the_audit_finds_a_broken_promise_and_old_answers_keep_their_certificate(office):
    add(office, "1", "2", "3?")
    answer(office, ANA, "3")
    builtin, promise = demur.load("builtin"), Threshold(0.5, "Certified.", True, 0.01, 0.95)
    recognizer = builtin.recognizer.with_thresholds(AnswerThresholds(promise, promise))
    office.editions.use_reader(replace(builtin, recognizer=recognizer))
    office.change_settings(share=1)
    add(office, *["5"] * 20)
    for number in range(20):
        answer(office, ANA, "6" if number < 8 else "5")
        with office.database.writing() as db:  # Second looks come last.
            db.execute("UPDATE tasks SET rank = 1e6 WHERE look = 'second'")
    answer(office, ANA, *["6"] * 8)
    found = figures(office)
    assert found["totals"] == {"files": 2, "fields": 23, "accepted": 22, "alone": 2, "pending": 0}
    new, old = (one["findings"][0] for one in found["editions"])
    assert (new["checked"], new["wrong"], new["verdict"]) == (20, 8, "broken")
    assert new["bounds"] == pytest.approx(error_bounds(8, 20))
    assert (old["accepted"], old["checked"], old["max_error"]) == (2, 0, None)


def test_only_a_real_change_starts_a_new_edition(sums):
    add(sums, "1 2 3", form="sums")
    first = sums.editions.current("sums")
    sums.editions.use_reader(demur.load("builtin"))
    Path("sums/form.yaml").write_text(f"# A comment\n{FORM}")
    sums.editions.use_form("sums", load_form("sums/form.yaml"))
    assert sums.editions.current("sums").id == first.id
    Path("sums/form.yaml").write_text(FORM.replace("integer", "integer, max: 9"))
    sums.editions.use_form("sums", load_form("sums/form.yaml"))
    assert sums.sampling.plan(Wish("sums"))["spare"] == 0
    sums.editions.prune()
    assert [one["id"] for one in figures(sums, "sums")["editions"]][1:] == [first.id]


def test_single_fields_are_exported_with_no_guess_and_no_formula(office):
    add(office, "007", "8?")
    with office.database.writing() as db:
        db.execute("UPDATE files SET name = '=A1.png'")
    office.exports.table(Path("out.csv"), "", "0", "9", wide=True)
    assert [(x["path"], x["value"]) for x in rows(Path("out.csv"))] == [
        ("'=A1.png#page=1", "007"),
        ("'=A1.png#page=2", "?"),
    ]


def test_a_folder_of_version_1_opens_whole():
    shutil.copytree(ROOT / "tests/formats/service-v1", "office")
    expected = json.loads(Path("office/expected.json").read_text())
    with Office(Path("office")) as office:
        for file, values in expected["files"].items():
            assert [list(one) for one in final(office, file, "path", "label", "by")] == values
        assert figures(office)["totals"].items() >= expected["totals"].items()
        assert office.settings() == {"form": "", "share": 0.5}
        assert answer(office, ANA, "5")["picture"].startswith("data:image/")
        assert office.reviewing.next(ANA)["left"] == 0


@pytest.mark.parametrize(
    ("damage", "message"),
    [("PRAGMA user_version = 2", "version 2"), ("PRAGMA application_id = 0", "another program")],
)
def test_a_newer_or_foreign_database_is_refused(damage, message):
    shutil.copytree(ROOT / "tests/formats/service-v1", "office")
    sqlite3.connect("office/demur.sqlite").execute(damage).connection.close()
    with pytest.raises(DemurError, match=message):
        Office(Path("office"))


def test_a_folder_serves_one_process_and_no_ones_files_are_taken_over(office):
    with pytest.raises(DemurError, match="Another demur serve"):
        Office(Path("office"))
    Path("mine/files").mkdir(parents=True)
    with pytest.raises(DemurError, match="in the way"):
        Office(Path("mine"))
    with pytest.raises(DemurError, match="own files"):
        office.watch(Path())
