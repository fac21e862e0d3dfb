"""Where `predict` puts its rows, and what becomes of them."""

import csv
import io
import json
import os
import sys
from pathlib import Path

import pytest
from PIL import Image
from support import call, rows

from demur.cli import main
from demur.workflow.batches import read_batch


@pytest.fixture
def inbox(mnist, tmp_path):
    (folder := tmp_path / "Łukasz").mkdir()
    for index, frame in enumerate(mnist.splits["test"].frames[:5]):
        Image.fromarray(frame).save(folder / f"{index}.png")
    Image.new("L", (30, 30)).save(folder / "blank.png")
    return Path(folder.name)


@pytest.mark.parametrize("name", ["read.csv", "read.jsonl"])
def test_out_holds_the_rows_and_their_certificate(name, run, demur, inbox):
    printed = demur("predict", run, inbox, "--format", Path(name).suffix[1:])[1]
    code, out, err = demur("predict", run, inbox, "--out", name, "--review=a.html", "--accepted=2")
    assert (code, out, Path(name).read_text("utf-8")) == (0, "", printed)
    assert "2 accepted, drawn at random" in err
    batch = read_batch(Path(name))
    assert (batch.certificate.max_error, batch.classes) == (0.01, list("0123456789"))
    demur("review", name, "--accepted", 2, "--out", "b.html")
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()


@pytest.mark.parametrize("mark", ["\r", "\n", "\r\n", "\v", "\x1c", "\x85", "\u2028", ";", "\t"])
def test_no_character_of_a_name_splits_a_row(mark, run, demur):
    Image.new("L", (30, 30)).save(name := f"a{mark}=cmd().png", "png")
    assert f'"{name}"' in demur("predict", run, name)[1]
    demur("predict", run, name, "--out", "read.csv")
    with Path("read.csv").open(newline="", encoding="utf-8") as file:
        assert [row[0] for row in csv.reader(file)] == ["path", name]
    assert [row.path for row in read_batch(Path("read.csv")).rows] == [name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "old.csv"], "--overwrite"),
        (["--out", "old.csv", "--review", "old.csv", "--overwrite"], "given twice"),
        (["--out", "new.csv", "--review", "old.csv"], "--overwrite"),
        (["--out", "old.csv/new.csv"], "Cannot write"),
        (["--out", os.devnull, "--overwrite"], "not a regular file"),
        (["--accepted", "5"], "--review"),
        (["--box", "zip=0,0,2"], "zip"),
    ],
)
def test_mistakes_are_found_before_the_recognizer_is_loaded(arguments, message, demur, tmp_path):
    Path("old.csv").write_text("kept")
    code, _, err = demur("predict", "no-recognizer", "inbox", *arguments)
    assert (code, message in err, Path("old.csv").read_text()) == (1, True, "kept")
    assert os.listdir(tmp_path) == ["old.csv"]  # noqa: PTH208


def test_an_interrupted_run_keeps_the_old_table(run, demur, inbox, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("read.csv").write_text("kept")
    monkeypatch.setattr("demur.tables.predictions.BatchId.add", interrupt)
    assert demur("predict", run, inbox, "--out", "read.csv", "--overwrite")[0] == 130
    assert Path("read.csv").read_text() == "kept"


def test_an_existing_page_does_not_leave_a_redirected_table_empty(run, inbox, monkeypatch):
    Path("review.html").write_text("kept")
    with Path("digits.csv").open("w") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", file)
        assert main(["predict", str(run), str(inbox), "--review", "review.html"]) == 0
    assert (len(rows(Path("digits.csv"))), Path("review.html").read_text()) == (6, "kept")
    assert Path("review-2.html").exists()


def test_a_character_recognizer_takes_no_pattern(run, demur, inbox):
    for flag in "--pattern=\\d", "--check=luhn":
        code, out, err = demur("predict", run, inbox, flag)
        assert (code, out, "field reader" in err) == (1, "", True)


def test_builtin_needs_none_of_the_slow_libraries(inbox):
    slow = ["torch", "scipy", "jinja2", "rich", "matplotlib", "hydra", "pypdfium2"]
    script = f"import sys; sys.modules.update(dict.fromkeys({slow}))\n"
    script += "from demur.cli import main; sys.exit(main())"
    assert len(rows(call(sys.executable, "-c", script, "predict", "builtin", inbox / "0.png"))) == 1


def test_boxes_and_a_pattern_reach_the_field_reader(demur, inbox):
    boxes = "--box", "left=0,0,0.5,1", "--box", "all=0,0,1,1"
    arguments = "--pattern", r"\d{9}", "--check", "luhn", "--out", "read.csv", "--review", "a.html"
    code, _, err = demur("predict", "builtin", inbox / "0.png", *boxes, *arguments)
    read = rows(Path("read.csv"))
    assert [row["path"].partition("#")[2] for row in read] == [
        "box=left:0,0,0.5,1",
        "box=all:0,0,1,1",
    ]
    assert (code, read[1]["decision"], "promises nothing" in err) == (0, "reject", True)
    assert '"field": "all"' in Path("a.html").read_text()
    assert "pattern" in demur("predict", "builtin", inbox, "--pattern", "(")[2]


def test_a_bar_on_a_terminal_loses_no_row(run, demur, inbox, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    lines = demur("predict", run, inbox, "--format=jsonl")[1].splitlines()
    assert [Path(json.loads(line)["path"]).stem for line in lines] == [*"01234", "blank"]


def test_every_command_survives_output_in_a_code_page(run, quick, inbox, monkeypatch, unpainted):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    for command, *arguments in (
        ("train", *quick, "hydra.run.dir='Łukasz/run'"),
        ("evaluate", run, "--out", inbox / "report", "--resamples", 0),
        ("calibrate", run, "--max-error", 0.05, "--out", inbox / "new"),
        ("predict", run, inbox / "0.png", "--out", inbox / "a.csv", "--review", inbox / "a.html"),
        ("review", inbox / "a.csv", "--out", inbox / "b.html"),
        ("audit", inbox / "a.csv", "--out", inbox / "final.csv"),
    ):
        stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            assert main([command, *map(str, arguments)]) == 0
        assert rb"\u0141ukasz" in stream.buffer.getvalue(), command
    assert os.environ["PYTHONIOENCODING"] == "cp1252:backslashreplace"  # for a sweep's jobs


def test_another_readers_answers_go_round_the_whole_loop(demur, inbox):
    lines = [f"{n},{n + (n < 30)},{n / 500}" for n in range(500)]
    Path("old.csv").write_text("\n".join(["label,answer,confidence", *lines]))
    assert demur("calibrate", "old.csv", "--max-error", "2%", "--out", "rule")[0] == 0
    (inbox / "new.csv").write_text("path,answer,confidence\n0.png,007,0.9\n1.png,8,0.01\n2.png,,\n")
    arguments = "--out", "read.csv", "--review", "a.html", "--accepted", 1
    code, _, err = demur("predict", "rule", inbox / "new.csv", *arguments)
    assert (code, "Warning" in err, Path("a.html").read_text().count("data:image")) == (0, False, 3)
    read = [(row["label"], row["decision"]) for row in rows(Path("read.csv"))]
    assert read == [("007", "accept"), ("8", "reject"), ("", "reject")]
    (inbox / "labels.csv").write_text("path,label\n0.png,7\n")
    out = demur("audit", "read.csv", inbox / "labels.csv")[1]
    assert ("1 found wrong" in out, "budget of 2%" in out) == (True, True)
    Path("odd.csv").write_text("answer,confidence\n" + "1,0.001\n" * 30)
    assert "promise may not hold" in demur("predict", "rule", "odd.csv")[2]
    assert "reads no images" in demur("predict", "rule", inbox)[2]
