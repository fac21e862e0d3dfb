import re
from pathlib import Path

import numpy as np
import pytest
import torch
from support import rows, simulated

import demur as package
from demur.evaluation.inputs.sources import read_run_scores
from demur.guarantee.thresholds import Goal, Threshold

(VALUES,), LABELS = simulated(60, classes=3, signal=1.5)
VALUES = VALUES.round(3)
SPLITS = ["val", "calibration", "test"] * 20
CLEAN = "label,split,cat,dog,émeu\n" + "".join(
    f"{['cat', 'dog', 'émeu'][label]},{split},{','.join(map(str, row))}\n"
    for label, split, row in zip(LABELS, SPLITS, VALUES, strict=True)
)
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title": ("Scores; of March, 2020\n\n" + CLEAN).encode(),
    "excel's hint": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n").encode(),
    "upper case": CLEAN.upper().encode(),
    "header case": CLEAN.replace("label,split,cat", "Label,SPLIT,Cat").encode(),
    "numpy's header": ("# " + CLEAN).encode(),
    "an empty column": re.sub(r"(?m)^([^,]*),", r"\1,,", CLEAN).encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "margins": "".join(f",{line},,\r" for line in CLEAN.splitlines()).encode(),
    "quoted": "".join(
        '"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()
    ).encode(),
    "prefixed": CLEAN.replace("cat,dog,émeu", "p_cat,p_dog,p_émeu").encode(),
    "row numbers": "".join(
        f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())
    ).encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_csv_as_spreadsheets_save_it(name):
    Path("scores.csv").write_bytes(SAVED[name])
    run = read_run_scores(Path("scores.csv"))
    assert [one.lower() for one in run.classes] == ["cat", "dog", "émeu"]
    scores, labels = run.splits["test"]
    assert (scores.plain.tolist(), labels.tolist()) == (
        VALUES[2::3].tolist(),
        LABELS[2::3].tolist(),
    )


@pytest.mark.parametrize(
    ("header", "labels", "expected"),
    [
        ("2,1", "12", [1, 0]),
        ("p1,p2", "12", [0, 1]),
        ("yes,no", "10", [1, 0]),
        ("a,A", "Aa", [1, 0]),
    ],
)
def test_labels_find_their_columns(header, labels, expected):
    Path("s.csv").write_text(f"label,{header}\n" + "".join(f"{label},1,2\n" for label in labels))
    assert read_run_scores(Path("s.csv")).splits["all"].labels.tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "cat,test,1,NaN,2\n", "line 62: 'NaN'"),
        (CLEAN + "cat,test,1,,2\n", "line 62: ''"),
        (CLEAN + "cat,test,1,2\n", "line 62: 4 cells"),
        (CLEAN + "cat,test,1,2,3,4\n", "line 62: 6 cells"),
        (CLEAN + "cow,test,1,2,3\n", "line 62: the label 'cow'"),
        (CLEAN + "cat,dev,1,2,3\n", "line 62: the split 'dev'"),
        (CLEAN + 'cat,test,"1,234",2,3\n', "line 62: a comma"),
        (CLEAN.replace("dog,", "cat,", 1), "twice"),
        ("a,b\n1,2\n", "`label` column"),
        (CLEAN + "#N/A,test,1,2,3\n", "line 62: the label '#N/A'"),
        ("", "empty"),
        (CLEAN.encode("cp1252"), "save it as CSV UTF-8"),
    ],
    ids=range(12),
)
def test_bad_csv_is_refused_with_its_line(content, message, demur, tmp_path):
    Path("bad.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    code, _, err = demur("evaluate", "bad.csv", "--out", "out")
    assert code == 1
    assert "bad.csv" in err
    assert message in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"test_scores": np.where(VALUES[7, 1] == VALUES, np.nan, VALUES)}, "sample 7"),
        ({"test_labels": LABELS + 1}, "classes are 0 to 2"),
        ({"test_labels": LABELS[1:]}, "60 samples have labels of shape [59]"),
        ({"test_labels": LABELS[::-1]}, "Cannot fuse other.npz with one.npz"),
        ({"val_scores": VALUES}, "lacks the array 'val_labels'"),
        ({"classes": ["0", "2", "1"]}, "names or column numbers"),
        ({"version": 99}, "Upgrade"),
    ],
)
def test_bad_npz_is_refused(change, message, demur):
    np.savez("one.npz", test_scores=VALUES, test_labels=LABELS)
    np.savez("other.npz", **{"test_scores": VALUES, "test_labels": LABELS} | change)
    code, _, err = demur("evaluate", "one.npz", "other.npz", "--out", "out")
    assert code == 1
    assert "other.npz" in err
    assert message in err


def test_a_test_split_alone_gives_the_known_answer_and_no_threshold(demur, tmp_path):
    confidence = np.array([0.9, 0.8, 0.8, 0.6, 0.5, 0.5, 0.3, 0.1])
    np.savez(
        "s.npz", test_scores=np.c_[confidence, np.zeros(8)], test_labels=[0, 0, 0, 0, 1, 0, 0, 1]
    )
    assert demur("evaluate", "s.npz", "--out", "out")[0] == 0
    frm = rows(tmp_path / "out/results.csv")[0]
    figures = [
        float(frm[name]) for name in ("samples", "error", "aurc", "augrc", "oracle_rejection")
    ]
    assert figures == pytest.approx([8, 0.25, 0.0647321429, 0.0546875, 0.5])
    assert (frm["method"], frm["rejection"], frm["certified"]) == ("frm", "", "False")
    assert "--overwrite" in demur("evaluate", "s.npz", "--out", "out")[2]


def test_a_file_without_splits_is_split_and_its_text_stays_text(demur, tmp_path):
    names = ["<script>x</script>", "$\\frac{", "=1+1"]
    body = "".join(
        f"{names[y]},{','.join(map(str, x))}\n" for x, y in zip(VALUES, LABELS, strict=True)
    )
    Path("s.csv").write_text(f"label,{','.join(names)}\n{body}")
    assert demur("evaluate", "s.csv", "--out", "out", "--seed", 4)[0] == 0
    page = (tmp_path / "out/report.html").read_text()
    assert "split by seed 4" in page
    assert "&lt;script&gt;" in page
    assert "<script" not in page


def test_test_labels_choose_nothing():
    (values,), labels = simulated(3000, signal=3.5)
    scores = dict(zip(("val", "calibration", "test"), torch.tensor(values).chunk(3), strict=True))
    truth = dict(zip(scores, np.split(labels, 3), strict=True))
    honest = package.evaluate(scores, truth, max_error=0.03)
    garbled = package.evaluate(scores, truth | {"test": truth["test"][::-1]}, max_error=0.03)
    assert honest.chosen == garbled.chosen
    assert [row["threshold"] for row in honest.rows] == [row["threshold"] for row in garbled.rows]
    assert {
        "frm",
        "ftrm",
        "ldam",
        "svmm",
        "aucm",
        "aucm_all",
        "msp",
        "msp_t",
        "max_logit",
        "entropy",
    } <= set(honest.results)
    for row in honest.rows:
        assert row["aurc_low"] < row["aurc"] < row["aurc_high"]
        binomial = 2 * 1.96 * (row["error"] * (1 - row["error"]) / 1000) ** 0.5
        assert row["error_high"] - row["error_low"] == pytest.approx(binomial, rel=0.25)


@pytest.mark.parametrize(("signal", "reason"), [(4.5, "too few"), (2, "least validation AURC")])
def test_a_method_is_chosen_only_on_enough_errors(signal, reason):
    (values,), labels = simulated(1500, signal=signal)
    assert reason in package.evaluate(values, labels).notes[-1]


def test_with_no_errors_learned_criteria_say_so_and_the_rest_go_on():
    (values,), _ = simulated(1000)
    evaluation = package.evaluate(values, values.argmax(1))
    assert "no errors to learn from: svmm, aucm, aucm_all" in " ".join(evaluation.notes)
    assert evaluation.rejector.threshold.certified


def test_evaluating_a_run_repeats_its_results(run, demur, tmp_path):
    assert demur("evaluate", run, "--out", "out", "--resamples", 20)[0] == 0
    assert rows(tmp_path / "out/results.csv") == rows(run / "results.csv")


def test_a_cnn_an_svm_and_a_glvq_make_a_committee(mixed_sweep, demur, tmp_path):
    assert demur("evaluate", mixed_sweep, "--out", "out", "--resamples", 10)[0] == 0
    aurc = {row["method"]: float(row["aurc"]) for row in rows(tmp_path / "out/results.csv")}
    assert {
        "hard",
        "soft_svmm",
        "s1_ftrm",
        "s2_ftrm",
        "mutual_information",
        "yin_and",
        "bayes",
    } < set(aurc)
    assert aurc["mean_ftrm"] < max(aurc[f"member_{index}"] for index in range(3))


def test_a_scores_file_calibrates_into_a_rejector(demur):
    (values,), labels = simulated(3000, signal=4)
    np.savez("s.npz", scores=values, labels=labels)
    assert demur("calibrate", "s.npz", "--out", "out", "--max-error", 0.02)[0] == 0
    assert package.Rejector.load("out").decide(values).accept.mean() > 0.8


def test_splits_are_spelled_alike_in_every_kind_of_file():
    Path("a.csv").write_text(CLEAN.replace(",val,", ",Valid,").replace(",test,", ",testing,"))
    halves = {"valid": slice(30), "testing": slice(30, None)}
    arrays = {"scores": VALUES, "labels": LABELS}
    np.savez("a.npz", **{f"{s}_{k}": v[i] for s, i in halves.items() for k, v in arrays.items()})
    assert set(read_run_scores(Path("a.csv")).splits) == {"val", "calibration", "test"}
    assert set(read_run_scores(Path("a.npz")).splits) == {"val", "test"}


def test_a_method_on_squints_refuses_plain_scores(sweep):
    rejector = package.evaluate(sweep / "0", method="views", max_error=0.05).rejector
    with pytest.raises(package.DemurError, match="3 views"):
        rejector.decide(np.load(sweep / "0/scores.npz")["test_scores"])


def test_a_goal_of_ones_own_is_guided_on_the_scale_of_its_confidences():
    class GuideMedian(Goal):
        def choose(self, confidence, wrong, guide=None):
            return Threshold(float(guide.median()))

    (values,), labels = simulated(1000, signal=2)
    row = package.evaluate(values, labels, max_error=GuideMedian(), method="aucm").best.row
    assert row["rejection"] == pytest.approx(0.5, abs=0.1)
