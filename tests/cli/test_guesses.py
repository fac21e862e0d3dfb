"""What a new user is likely to type either works, or says what to type instead."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT, rows

from demur.cli import main
from demur.cli.field_flags import _require_possible as require_possible
from demur.data.own import read_pool
from demur.errors import DemurError
from demur.imaging import Normalisation
from demur.recognizer import load
from demur.rejection import Answers, AnswerThresholds, ErrorBudget
from demur.tables.labels import read_labels
from demur.workflow.advice import Request, next_steps


@pytest.fixture
def fields():
    shutil.copytree(ROOT / "docs" / "samples", "fields", dirs_exist_ok=True)
    Path("fields/labels.csv").write_text("path,label\namount.jpg,147.50\npostcode.jpg,08932\n")
    return Path("fields")


@pytest.mark.parametrize("pattern", ["d{5}", r"'\d{5}'", r"\d{3} \d\d", r"[A-Z]{2}\d+", r"\d\s\d"])
def test_a_pattern_that_no_field_matches_is_refused(pattern, demur):
    for command in ["predict", "builtin", "."], ["calibrate", "builtin", "--out", "new"]:
        code, out, err = demur(*command, "--pattern", pattern)
        assert (code, out, "No field can match" in err) == (1, "", True)


@pytest.mark.parametrize(
    "pattern",
    [r"^\d{5}$", r"\$?-?\d+,\d\d", r"\d{3} ?\d\d", "n/a|[1-5]", "[^a]+", r"(?!x)\w+", ".*", "("],
)
def test_any_other_pattern_passes(pattern):
    assert require_possible(pattern) is None


def test_a_flag_of_another_command_says_whose_it_is(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["evaluate", "builtin", "--out", "new", "--on", "fields"])
    err = capsys.readouterr().err
    assert err.startswith("usage: demur evaluate")
    assert "--on is for demur calibrate." in err


def test_a_list_may_go_on_after_a_flag(demur):
    first, second = (ROOT / "docs" / "samples" / name for name in ("amount.jpg", "struck.jpg"))
    code, out, _ = demur("predict", "builtin", first, "--pattern", r"[\d.]+", second)
    assert (code, [row["label"] for row in rows(out)]) == (0, ["147.50", ""])


def test_a_file_in_the_wrong_place_is_told_where_it_goes(fields, demur):
    demur("predict", "builtin", fields, "--out", "read.csv")
    AnswerThresholds().save("thresholds")
    for command, message in {
        "evaluate read.csv --out new": "demur audit read.csv",
        "calibrate fields/labels.csv --out new": "--on fields/labels.csv",
        "calibrate builtin fields --out new": "--on FOLDER",
        "predict thresholds fields/amount.jpg": "reads no images",
        "export thresholds --out new.onnx": "It holds thresholds",
        "predict builtin fields --out new.xlsx": "End the name in .csv or .jsonl",
        "predict builtin fields --out fields/amount.jpg --overwrite": "writes no .jpg",
        "train --max-error 2%": "rejection.max_error=",
        "audit read.csv --out new.jsonl": "End the name in .csv",
    }.items():
        code, _, err = demur(*command.split())
        assert (code, message in err) == (1, True), err
    assert not list(Path().glob("new*"))


def test_thresholds_and_a_recognizer_never_share_a_folder(fields, demur):
    Path("answers.csv").write_text("label,answer,confidence\n1,1,0.9\n2,2,0.8\n")
    table, reader = ["answers.csv"], ["builtin", "--on", fields]
    for folder, first, second in ("a", table, reader), ("b", reader, table):
        options = "--rejection-rate", 0, "--out", folder, "--overwrite"
        assert demur("calibrate", *first, *options)[0] == 0
        assert "is in the way" in demur("calibrate", *second, *options)[2]
        assert demur("calibrate", *first, *options)[0] == 0


def test_a_field_run_that_held_nothing_out_still_gives_its_goal(fields, demur):
    replace(load("builtin"), thresholds=AnswerThresholds()).save("run/recognizer")
    Path("run/config.yaml").write_text(json.dumps({"rejection": {"max_error": 0.07}}))
    Path("run/answers.csv").touch()
    assert "at most 7%" in demur("calibrate", "run", "--on", fields, "--out", "new")[2]
    assert "Add --on FOLDER" in demur("calibrate", "run", "--out", "new")[2]


@pytest.mark.parametrize("again", ["", "path,label,drawn,batch,checksum\n"])
@pytest.mark.parametrize(
    "first", ["path,label\na.png,1\nb.png,", "path,label,drawn\na.png,1,random\nb.png,,random"]
)
def test_a_pages_rows_can_be_added_to_plain_labels(first, again):
    Path("labels.csv").write_text(f"{first}\n{again}c.png,3,rejected,x,y\nd.png,,random,,z\n")
    found = [(row.label, row.drawn) for row in read_labels(".", must_exist=False)]
    assert found == [("1", "random"), ("", "random"), ("3", "rejected"), ("", "random")]
    Path("labels.csv").write_text(f"{first}\nc.png,3,random,x,y\nd.png,10,500\n")
    with pytest.raises(DemurError, match="line 5"):
        read_labels(".", must_exist=False)


def test_more_labels_are_drawn_from_the_same_boxes(fields):
    (fields / "labels.csv").write_text('path,label\n"amount.jpg#box=sum:0,0,0.5,1",14\n')
    refused = AnswerThresholds.choose(ErrorBudget(0.02), Answers(["14"], [0.9], ["14"])).filled
    steps = next_steps(refused, Request(["builtin"], on="fields"))
    assert "--box sum=0,0,0.5,1" in steps[-1].commands[1]


def test_whole_numbers_as_classes_bring_a_warning(fields, caplog):
    read_pool(fields, Normalisation())
    assert "init=builtin" in caplog.text
    caplog.clear()
    (fields / "labels.csv").write_text("path,label\namount.jpg,12\npostcode.jpg,12\n")
    read_pool(fields, Normalisation())
    assert "init=builtin" not in caplog.text


def test_a_runs_answers_do_not_certify_the_reader_that_replaced_its_own(fields, demur):
    replace(load("builtin"), thresholds=AnswerThresholds()).save("run/recognizer")
    Path("run/answers.csv").write_text("split,label,answer,confidence\ncalibration,1,1,0.9\n")
    again = "calibrate", "run", "--rejection-rate", 0, "--out", "run/recognizer", "--overwrite"
    assert demur(*again)[0] == demur(*again)[0] == 0
    assert demur(*again, "--on", fields, "--pattern", r"\d+")[0] == 0
    assert "may not be its own" in demur(*again)[2]


def test_a_box_of_bare_numbers_is_told_its_form(fields):
    with pytest.raises(DemurError, match="NAME=LEFT"):
        load("builtin").predict(fields, boxes=[(0, 0, 1, 1)])
