"""The studies, on data and schedules far too small to say anything about the papers."""

from dataclasses import replace
from pathlib import Path

import pytest
from support import rows

from demur import evaluate
from demur.rejection import Verdict
from demur.reproduction import page, study
from demur.reproduction.runner import STUDIES
from demur.runs.records import read_config, read_record

pytestmark = pytest.mark.usefixtures("unpainted")


def test_reproduce_lists_runs_resumes_and_admits_what_it_cannot_run(demur, digits, tmp_path):
    assert "wang_mnist" in demur("reproduce")[1]
    small = (
        "data=folder",
        f"data.path={digits}",
        "logger=csv",
        "model.epochs=3",
        "data.size=500",
        "rejection.resamples=0",
    )
    assert demur("reproduce", "cakmakov", *small)[0] == 0
    scores = tmp_path / "reproduction/cakmakov/pruned/0/scores.npz"
    written = scores.stat().st_mtime_ns
    assert demur("reproduce", "cakmakov", *small)[0] == demur("reproduce", "wang_cenparmi")[0] == 0
    assert scores.stat().st_mtime_ns == written
    page = (tmp_path / "reproduction/results.md").read_text()
    assert "not run: no data (2.45)" in page
    assert "Fusion by average beats both members" in page
    assert "(95.10)" in page
    assert "Unknown study" in demur("reproduce", "lecun")[2]
    Path("mine.md").write_text("notes")
    assert "not written by" in demur("reproduce", "codebooks", "--page", "mine.md")[2]


def test_the_ablation_ends_in_the_committee_that_the_sweep_saves(demur, quick, tmp_path):
    small = [one for one in quick if not one.startswith(("model=", "callbacks="))]
    small += "callbacks=averaging", "callbacks.rejection=null", "trainer.max_epochs=1"
    small += "data.size=300", "data.test=200", "data.calibration=100"
    assert demur("reproduce", "record", *small, "model=deep,directions,svm_upright")[0] == 0
    sweep = tmp_path / "reproduction/record/members"
    assert [read_config(sweep / job)["seed"] for job in "012"] == [0, 1, 2]
    (saved,) = (row for row in rows(sweep / "committee/results.csv") if row["method"] == "pool")
    ablation = read_record(tmp_path / "reproduction/results/record.json")["tables"]["Ablation"]
    (name,) = page.published()["record"]["tables"]["Ablation"]["rows"]
    assert ablation[name]["AURC"][0] == pytest.approx(100 * float(saved["aurc"]), abs=1e-4)


def test_wangs_tables_have_the_rows_and_columns_of_the_thesis(sweep, tmp_path):
    for kind in "sm", "dr":
        (tmp_path / kind).symlink_to(sweep)
    ours = STUDIES["wang_cenparmi"].analyse(tmp_path).tables
    assert (
        ours["Members"]["G1"]["error on its re-sampled set"]
        == ours["Members"]["M0"]["training error"]
    )
    for title, table in page.published()["wang_cenparmi"]["tables"].items():
        assert set(table["columns"]) == {column for row in ours[title].values() for column in row}
        assert set(table["rows"]) - {"M3", "G4"} <= set(ours[title])  # The sweep has three members.


def test_a_claim_needs_a_clear_gap(run):
    evaluation = evaluate(run, method="ftrm")
    good = evaluation.best
    shuffled = Verdict(good.verdict.label, good.verdict.confidence.roll(1))
    bad = replace(good, verdict=shuffled, row={"aurc": good.row["error"]})
    for first, rival, expected in (
        (good, bad, (True, True, False)),
        (good, good, (False, True, False)),
        (bad, good, (False, False, True)),
    ):
        outcomes = (
            study.beats(evaluation, first, [rival]),
            study.matches(evaluation, first, rival),
            study.trails(evaluation, first, [rival]),
        )
        assert tuple(held for held, _ in outcomes) == expected


def test_every_study_has_notes_and_they_are_text():
    """An unquoted colon would turn a note into a mapping."""
    assert page.published().keys() == STUDIES.keys()
    assert {type(note) for one in page.published().values() for note in one["notes"]} == {str}
