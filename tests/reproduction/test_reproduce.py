"""The studies, on data and schedules far too small to say anything about the papers."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT, rows

from demur import evaluate
from demur.rejection import Verdict
from demur.reproduction import page, study
from demur.reproduction.runner import STUDIES
from demur.reproduction.synopsis import main_claims, synopses
from demur.runs import kinds
from demur.runs.records import read_config, read_record, write_record

pytestmark = pytest.mark.usefixtures("unpainted")


def only(monkeypatch, name, *steps):
    """Cut a study down to the steps whose names start so."""
    kept = {key: one for key, one in STUDIES[name].steps.items() if key.startswith(steps)}
    monkeypatch.setitem(STUDIES, name, replace(STUDIES[name], steps=kept))


def test_reproduce_resumes_judges_and_admits_what_it_cannot_run(
    demur, digits, tmp_path, monkeypatch
):
    assert "wang_mnist_folds" in demur("reproduce")[1]
    small = "data=folder", f"data.path={digits}", "logger=csv", "model.epochs=2", "data.size=300"
    only(monkeypatch, "cakmakov", "0/")
    monkeypatch.setattr("demur.reproduction.claims.RESAMPLES", 40)
    carry_out, folder = kinds.carry_out, tmp_path / "reproduction/cakmakov/0"

    def stopping(job):
        if job.folder.name == "angles":
            raise KeyboardInterrupt
        return carry_out(job)

    with monkeypatch.context() as patch:
        patch.setattr(kinds, "carry_out", stopping)
        with pytest.raises(SystemExit):
            demur("reproduce", "cakmakov", *small)
    (folder / "angles/status.json").unlink()  # as if killed just after it wrote its config
    written = (folder / "structural/scores.npz").stat().st_mtime_ns
    assert demur("reproduce", "cakmakov", *small)[0] == demur("reproduce", "wang_cenparmi")[0] == 0
    assert (folder / "structural/scores.npz").stat().st_mtime_ns == written
    assert read_config(folder / "structural")["model"]["features"]["changes"]

    pages = tmp_path / "reproduction/results"
    assert "not run: no data (2.45)" in (pages / "wang.md").read_text()
    assert "| Undecided | Needs the data | Not yet judged |" in pages.with_suffix(".md").read_text()
    assert "(95.10)" in (text := (pages / "cakmakov.md").read_text())
    assert "Fusion by average beats both members" in text
    assert "not yet judged" not in text
    assert "12 have been judged" in pages.with_suffix(".md").read_text()
    assert (pages / "effects.png").exists()
    changed = replace(STUDIES["cakmakov"], steps={"0/other": "seed=1"})
    assert "| **" not in (stale := page.section("cakmakov", changed, pages))
    assert "from earlier settings" in stale


def test_a_member_that_lost_its_scores_is_not_left_out(demur, digits, tmp_path, monkeypatch):
    steps = {"0/pair": "-m model=svm_upright seed=1,2 fuse=false rejection.resamples=0"}
    counts = []

    def analyse(folder):
        counts.append(len(study.read_runs(folder / "0/pair")))
        return study.Findings()

    monkeypatch.setitem(STUDIES, "codebooks", study.Study("A pair", 1, steps, analyse))
    command = "reproduce", "codebooks", "data=folder", f"data.path={digits}", "data.size=100"
    command += "logger=csv", "outliers.test=0"
    demur(*command)
    job = tmp_path / "reproduction/codebooks/0/pair/1"
    (job / "scores.npz").unlink()
    assert "has lost its scores.npz" in demur(*command)[2]
    shutil.rmtree(job)
    assert demur(*command)[0] == 0
    assert counts == [2, 2]


def test_reproduce_leaves_other_pages_alone(demur):
    assert "Unknown study" in demur("reproduce", "lecun")[2]
    Path("mine").mkdir()
    for path in "mine/wang.md", "mine.md":
        Path(path).write_text("notes")
        assert f"{path} was not written" in demur("reproduce", "codebooks", "--page", "mine.md")[2]
    assert "such as mine.md" in demur("reproduce", "codebooks", "--page", "mine")[2]


def test_the_ablation_ends_in_the_committee_that_the_sweep_saves(
    demur, quick, tmp_path, monkeypatch
):
    only(monkeypatch, "record", "0/")
    monkeypatch.setattr("demur.reproduction.claims.RESAMPLES", 40)
    small = [one for one in quick if not one.startswith(("model=", "callbacks="))]
    small += "callbacks=averaging", "callbacks.rejection=null", "trainer.max_epochs=1"
    small += "data.size=300", "data.test=200", "data.calibration=100"
    assert demur("reproduce", "record", *small, "model=deep,directions,svm_upright")[0] == 0
    sweep = tmp_path / "reproduction/record/0/members"
    assert [read_config(sweep / job)["seed"] for job in "012"] == [100, 101, 102]
    (saved,) = (row for row in rows(sweep / "committee/results.csv") if row["method"] == "pool")
    tables = read_record(tmp_path / "reproduction/results/record.json")["tables"]
    ablation, headline = tables["Ablation"], tables["The system, trained anew"]["training 0"]
    assert headline["error"] == pytest.approx(100 * float(saved["error"]), abs=0.01)
    assert headline["95% promise: rejection"] == 100  # 100 digits cannot certify 0.1%.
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


def test_the_first_releases_tests_of_a_claim_still_work(run):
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


def test_the_manuals_pages_are_what_its_stored_figures_give():
    target = ROOT / "docs/results.md"
    assert target.read_text("utf-8") == page.render(STUDIES, target.with_suffix(""))
    for paper, path in zip(page.PAPERS, page.files(target)[1:], strict=True):
        assert (text := path.read_text("utf-8")) == page.paper_page(paper, STUDIES, target)
        assert all((path.parent / one).exists() for one in re.findall(r"[\w-]+\.png", text))


def test_no_two_trainings_of_a_study_are_the_same_and_no_two_claims():
    for one in STUDIES.values():
        assert len(set(one.steps.values())) == len(one.steps)
        assert len({claim.text for claim in one.claims}) == len(one.claims)
        assert not one.claims or len({step.partition("/")[0] for step in one.steps}) >= 3
        if one.runs_of:  # It tests another study's runs on one other data set.
            assert (one.steps, one.folds) == (STUDIES[one.runs_of].steps, False)
        else:
            assert one.folds == any("data.fold=" in step for step in one.steps.values())


def test_a_round_goes_through_every_fold_in_order():
    """`by_fold` tells a training's fold from its place alone."""
    for one in (one for one in STUDIES.values() if one.folds):
        folds = {
            int(name.partition("/")[0]): re.search(r"data.folds=(\d+) data.fold=(\d+)", step)
            for name, step in one.steps.items()
        }
        order = [int(folds[n][2]) for n in range(len(folds))]
        assert order == [*range(int(folds[0][1]))] * one.rounds


def test_the_plain_words_name_claims_that_exist():
    for paper, synopsis in synopses().items():
        for name, clauses in synopsis["plain"].items():
            assert clauses.keys() <= {claim.text for claim in page.PAPERS[paper][1][name].claims}


def test_the_short_page_and_its_plot_speak_without_codes():
    kept = ROOT / "docs/results"
    texts = [one.text for paper in page.PAPERS for one, _ in main_claims(paper, STUDIES, kept)]
    assert len(texts) > 10
    assert not re.findall(r"\b(?:S[12M]|DR|FT?RM|ECOC|MQDF|r[123])\b|\([a-d]\)", " ".join(texts))


def test_stored_intervals_get_todays_rule_and_say_where_they_are_from(tmp_path):
    """An earlier release called this interval against, though it does not clear the margin."""
    one = STUDIES["takahashi"]
    found = {"verdict": "against", "figures": {"(d)": 0.013, "(a)": 0.01}, "growth": None}

    def pages(interval, **made):
        verdicts = {one.claims[0].text: found | {"interval": interval}}
        write_record(tmp_path / "takahashi.json", {"steps": one.steps, "verdicts": verdicts} | made)
        return page.section("takahashi", one, tmp_path) + page.render({"takahashi": one}, tmp_path)

    text = pages([0.3, 0.12, 0.5])
    for words in "**undecided**", "from 12% higher to 50% higher", "wider than they need be":
        assert words in text
    assert "**Held:** the AURC is at most 15% higher." in pages([-0.1, -0.3, 0.15])
    text = pages([0.3, 0.21, 0.4], trained_at=["abc1234"], analysed_at="def5678", estimator=2)
    assert "as one trained without. **Not so:** the AURC is 30% higher." in text
    assert text.count("as trained at abc1234 and analysed at def5678") == 2
    assert "wider than they need be" not in text
