import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import rows

import demur as package
from demur.evaluation.reporting.diagram import binned
from demur.rejection import Answers, AnswerThresholds, AverageError
from demur.tables.answer_tables import decide_table, holds_answers, read_answers, write_answers
from demur.tables.diagnosis import question_answers

CLEAN = """path,label,answer,confidence
a.png,007,007,0.5
b.png,,,0.25
c.png,-1.5,7,0.125
d.png,?,é,
"""
SAVED = {
    "clean": CLEAN.encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace("0.", "0,").replace("1.5", "1,5").encode(),
    "title": ("Read in March\n\n" + CLEAN).encode("utf-8-sig"),
    "other names": CLEAN.replace("path,label,answer,confidence", "File,Truth,Text,Conf").encode(),
    "percentages": CLEAN.replace("0.5", "50%").replace("0.25", "25 %").encode(),
    "other columns": "".join(f"x,{line}\n" for line in CLEAN.splitlines()).encode(),
    "repeated rows": (CLEAN + CLEAN).encode(),
}


def reader(samples, seed=0):
    """Its confidence is the chance that it is right."""
    rng = np.random.default_rng(seed)
    label, confidence = rng.integers(1000, size=samples), 1 - rng.random(samples) ** 12
    answer = np.where(rng.random(samples) < confidence, label, label + 1)
    return Answers(answer, confidence, label, [f"{n}.png" for n in range(samples)])


@pytest.mark.parametrize("name", SAVED)
def test_answers_as_spreadsheets_save_them(name):
    Path("a.csv").write_bytes(SAVED[name])
    assert holds_answers(Path("a.csv"))
    answers = read_answers("a.csv")["all"]
    assert answers.label.tolist() == ["007", "", "-1.5", "?"]
    assert answers.answer.tolist() == ["007", "", "7", "é"]
    assert answers.confidence.tolist() == [0.5, 0.25, 0.125, -np.inf]
    assert answers.path[2] == "c.png"


def test_class_scores_with_a_prediction_beside_them_are_no_answers():
    Path("s.csv").write_text("label,pred,confidence,cat,dog\ncat,cat,0.9,0.9,0.1\n")
    assert not holds_answers(Path("s.csv"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "e.png,1,1,high\n", "line 6: 'high'"),
        (CLEAN + "e.png,1,1,inf\n", "line 6: 'inf'"),
        (CLEAN + "e.png,1,5,1,0.9\n", "line 6: 5 cells"),
        ("answer,confidence\n1,0.5\n", "columns label, answer, confidence"),
        ("label,answer,answer,confidence\n1,1,2,0.5\n", "the answer could be"),
        ("label,answer,confidence\n", "no rows"),
        ("label,answer,confidence,split\n1,1,0.5,dev\n", "line 2: the split 'dev'"),
        ("label,answer,confidence,drawn\n1,1,0.5,often\n", "line 2: drawn is one of"),
        ("label,answer,confidence,drawn\n1,1,0.5,rejected\n", "drawn at random"),
        ("label,answer,confidence,split\n1,1,0.5,test\n", "no calibration split"),
    ],
    ids=range(10),
)
def test_bad_answers_are_refused(content, message, demur):
    Path("bad.csv").write_text(content)
    code, _, err = demur("calibrate", "bad.csv", "--out", "out")
    assert (code, Path("out").exists()) == (1, False)
    assert message in err


def test_damaged_tables_are_read_or_refused():
    rng, refused = random.Random(0), 0
    for _ in range(300):
        content = bytearray(CLEAN.encode())
        for _ in range(3):
            content[rng.randrange(len(content))] = rng.choice(b',;"\n\r\t %-.e0\0\xff')
        Path("a.csv").write_bytes(content)
        try:
            read_answers("a.csv")
        except package.DemurError:
            refused += 1
    assert 0 < refused < 300


def test_written_answers_come_back_exactly():
    answers = Answers(
        ["=1+1", "a,b", ""], [1 - 1e-15, -np.inf, 0.1], ["007", "?", ""], ["a\rb", " c", "-d"]
    )
    write_answers("a.csv", {"val": answers[:1], "test": answers[1:]})
    back = read_answers("a.csv")
    for name, values in vars(answers).items():
        assert [*getattr(back["val"], name), *getattr(back["test"], name)] == values.tolist()


def test_only_rows_drawn_at_random_certify(demur):
    Path("a.csv").write_text(
        "label,answer,confidence,drawn\n"
        + "1,1,0.9,random\n2,2,0.9,random\n" * 100
        + "1,1,0.9,accepted\n1,1,0.1,rejected\n" * 200
    )
    code, _, err = demur("calibrate", "a.csv", "--max-error", "1%", "--out", "out")
    assert code == 1
    assert "400 rows of a.csv were not drawn at random" in err
    assert "200 calibration samples" in err


def test_a_table_is_calibrated_on_every_row_and_decides_on_new_answers(demur):
    write_answers("a.csv", {"all": reader(2000)})
    code, out, _ = demur("calibrate", "a.csv", "--max-error", "2%", "--out", "out")
    thresholds = AnswerThresholds.load("out")
    assert (code, thresholds.filled.samples, thresholds.filled.source) == (0, 2000, "a.csv")
    assert "Certified" in out
    Path("new.csv").write_text('answer,confidence\n"1,5",0.999\n12,0.1\n,0.999\n3,\n')
    assert decide_table(thresholds, Path("new.csv")) == [
        ("new.csv#line=2", "1,5", 0.999, "accept", ""),
        ("new.csv#line=3", "12", 0.1, "reject", "low confidence"),
        ("new.csv#line=4", None, 0.999, "reject", "blank"),
        ("new.csv#line=5", "3", -np.inf, "reject", "no confidence"),
    ]
    for flags in ["--method", "ftrm"], ["--on", "."], ["--per-class"]:
        assert demur("calibrate", "a.csv", *flags, "--out", "other")[0] == 1


@pytest.mark.usefixtures("unpainted")
def test_answers_and_class_scores_give_the_same_figures(demur):
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=1500)
    scores = rng.normal(size=(1500, 3)) + 3 * np.eye(3)[labels]
    answers = Answers(scores.argmax(1), np.diff(np.sort(scores))[:, -1], labels)
    splits = {"val": slice(300), "calibration": slice(300, 1000), "test": slice(1000, None)}
    write_answers("a.csv", {name: answers[part] for name, part in splits.items()})
    assert demur("evaluate", "a.csv", "--max-error", "3%", "--out", "out")[0] == 0
    by_split = ({name: one[part] for name, part in splits.items()} for one in (scores, labels))
    expected = package.evaluate(*by_split, max_error=0.03, method="ftrm").best.row
    (row,) = rows(Path("out/results.csv"))
    for name in "error", "aurc", "aurc_low", "rejection", "reliability", "threshold", "val_aurc":
        assert float(row[name]) == pytest.approx(expected[name])
    assert "Reliability diagram" not in Path("out/report.html").read_text()


def test_a_data_frame_of_answers_is_evaluated_and_probabilities_get_a_diagram():
    answers = reader(3000)
    evaluation = package.evaluate(pd.DataFrame(vars(answers)), max_error=AverageError(0.02))
    assert (
        evaluation.thresholds == package.evaluate(answers, max_error=AverageError(0.02)).thresholds
    )
    evaluation.save("out")
    assert "Reliability diagram" in Path("out/report.html").read_text()
    known = Answers(list("1123"), [0.41, 0.45, 1, 1], list("1223"))
    np.testing.assert_allclose(binned(known), [[0.43, 1, 2], [1, 2, 2]])


def test_senseless_answers_get_a_question():
    answer, confidence, label, _ = vars(reader(1000)).values()
    assert question_answers(Answers(answer, confidence, label)) == ""
    for answers, question in {
        Answers(answer + ".0", confidence, label): "spelled differently",
        Answers(answer, confidence, np.roll(label, 1)): "shifted by a row",
        Answers(answer, confidence, label[::-1]): "belong together",
        Answers(answer, -confidence, label): "an uncertainty",
        Answers(answer, confidence, ["1"] * 1000): "Every sample has the label '1'",
    }.items():
        assert question in question_answers(answers)
