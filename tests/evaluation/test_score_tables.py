"""Other programs' scores, in whatever columns they came."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, log_softmax, softmax
from support import simulated

from demur.errors import DemurError
from demur.evaluation.inputs.sources import read_run_scores

(LOGITS,), LABELS = simulated(60, classes=3)
SHARES, NAMES = softmax(LOGITS, 1), ["ant", "bee", "cat"]
TEXT = np.array(NAMES)[LABELS]
RANDOM = np.random.default_rng(1)
OTHERS = {
    "age": RANDOM.integers(18, 90, 60),
    "site": RANDOM.integers(2, size=60),
    "height": RANDOM.normal(170, 9, 60),
    "epoch": 30,
    "remark": np.where(RANDOM.random(60) < 0.2, "smudged, a bit", ""),
    "pred": LOGITS.argmax(1),
    "confidence": SHARES.max(1),
}


def read(table, **options):
    table.to_csv("s.csv", **{"index": False} | options)
    found = read_run_scores(Path("s.csv"))
    scores, labels = found.splits["all"]
    return found.classes, scores.plain.numpy(), labels.tolist()


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("values", [LOGITS, SHARES.round(4)], ids=["logits", "probabilities"])
@pytest.mark.parametrize(
    ("columns", "labels"),
    [(NAMES, TEXT), ([f"{name}_prob" for name in NAMES], TEXT), (["p0", "p1", "p2"], LABELS)],
    ids=["names", "suffix", "numbers"],
)
def test_other_columns_are_passed_over_and_named(other, values, columns, labels, caplog):
    table = pd.DataFrame(values, columns=columns).assign(label=labels, **{other: OTHERS[other]})
    classes, scores, found = read(table)
    assert (len(classes), found) == (3, LABELS.tolist())
    assert np.array_equal(scores, values)
    assert f"passing over {other!r}" in caplog.text


@pytest.mark.parametrize("other", ["age", "site", "remark", "pred"])
def test_labels_count_the_columns_that_are_left(other):
    table = pd.DataFrame(LOGITS, columns=NAMES).assign(label=LABELS)
    table.insert(1, other, OTHERS[other])
    assert read(table)[::2] == (NAMES, LABELS.tolist())


@pytest.mark.parametrize("values", [LOGITS, SHARES])
def test_other_columns_are_told_without_a_header(values):
    table = pd.DataFrame(values).assign(label=LABELS, height=OTHERS["height"])
    _, scores, labels = read(table, header=False, index=True)
    assert (scores.tolist(), labels) == (values.tolist(), LABELS.tolist())


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize(
    ("name", "columns", "labels", "header"),
    [
        ("y_true", NAMES, TEXT, True),
        ("animal", NAMES, TEXT, True),
        ("kind", [0, 1, 2], LABELS, True),
        ("", NAMES, LABELS, False),
        ("", NAMES, LABELS * 1.0, False),
    ],
)
def test_the_label_is_found_by_name_or_content(place, name, columns, labels, header):
    table = pd.DataFrame(SHARES, columns=columns)
    table.insert(place, name, labels)
    _, scores, found = read(table, header=header)
    assert (scores.tolist(), found) == (SHARES.tolist(), LABELS.tolist())


def test_of_two_columns_of_classes_a_name_must_tell_the_label():
    table = pd.DataFrame(SHARES, columns=NAMES).assign(one=TEXT, other=TEXT[::-1])
    with pytest.raises(DemurError, match="could be 'one' or 'other'"):
        read(table)
    for names in {"one": "target"}, {"other": "predicted"}:
        assert read(table.rename(columns=names))[2] == LABELS.tolist()


@pytest.mark.parametrize("values", [LOGITS, SHARES, log_softmax(LOGITS, 1)])
@pytest.mark.parametrize("names", [NAMES, ["0", "1", "2"], ["x", "y", "target"]])
def test_a_class_with_no_samples_is_still_a_class(values, names):
    table = pd.DataFrame(values, columns=names).assign(label=np.array(names)[LABELS])
    assert read(table[LABELS != 1])[0] == names
    assert read(table[LABELS == 0])[0] == names


@pytest.mark.parametrize(
    ("column", "names"),
    [("score", "01"), ("p", ("-1", "1")), ("x", ("False", "True")), ("p_ham", ("spam", "ham"))],
)
@pytest.mark.parametrize("scale", [expit, lambda x: x, lambda x: np.log(expit(x))])
def test_one_column_is_two_classes(column, names, scale):
    margin, truth = LOGITS[:, 0] - 1.5, (LABELS == 0) * 1
    pd.DataFrame({"label": np.array([*names])[truth], column: scale(margin)}).to_csv("s.csv")
    found = read_run_scores(Path("s.csv"))
    scores, labels = found.splits["all"]
    assert (found.classes, labels.tolist()) == ([*names], truth.tolist())
    assert scores.unit()[:, 1].numpy() == pytest.approx(expit(margin))


@pytest.mark.parametrize("spelling", ["-inf", "-Inf", "-Infinity", "\N{MINUS SIGN}\N{INFINITY}"])
def test_the_log_of_zero_is_no_probability(spelling):
    Path("s.csv").write_text(f"label,0,1,2\n2,{spelling},-1.3863,-0.2877\n", "utf-8")
    scores, _ = read_run_scores(Path("s.csv")).splits["all"]
    assert scores.unit()[0].tolist() == pytest.approx([0, 0.25, 0.75], abs=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("label,score\nspam,0.9\nham,0.2\n", "could be the score of 'ham' or 'spam'"),
        ("label,score\n0,0.9\n1,0.2\n2,0.3\n", "label, answer and confidence"),
        ("cat,0.9,0.1\ndog,0.2,0.8\n", "Give it a header"),
        ("1,0.9,0.1\n2,0.2,0.8\n", "count them from 0"),
        ("label,0,1\n0,inf,1\n", "line 2: 'inf'"),
        ("label,0,1\n", "no rows"),
        ("n/a,0.5,0.2,0\n0.1,0.5,0.2,1\n0.3,0.1,0.2,1\n", "line 1: 'n/a'"),
        ("pet,cat,dog\ncat,2,1\ndog,1,2\ncta,2,1\n", "line 4: the label 'cta'"),
    ],
)
def test_what_is_ambiguous_is_refused_with_a_remedy(content, message):
    Path("s.csv").write_text(content)
    with pytest.raises(DemurError, match=message):
        read_run_scores(Path("s.csv"))


@pytest.mark.parametrize(
    ("name", "classes"), [("extra_column", 3), ("binary_one_column", 2), ("log_of_zero", 3)]
)
def test_real_tables(name, classes, shared):
    if not (path := shared.parent / "cases" / "tables" / f"{name}.csv").exists():
        pytest.skip(f"needs {path}")
    scores, labels = read_run_scores(path).splits["all"]
    assert scores.classes == classes
    assert (scores.predicted() == labels).float().mean() > 0.85


def test_only_rows_drawn_at_random_count():
    table = pd.DataFrame(SHARES, columns=NAMES).assign(
        label=TEXT, drawn=["random", "rejected"] * 30
    )
    assert read(table)[2] == LABELS[::2].tolist()
    with pytest.raises(DemurError, match="random sample"):
        read(table[1::2])


def test_a_sample_is_known_by_its_path_or_else_its_line():
    for first, paths in ("file", ["a", "b"]), ("note", ["s.csv#line=2", "s.csv#line=4"]):
        Path("s.csv").write_text(f"{first},label,0,1\na,0,2,1\n\nb,1,1,2\n")
        assert read_run_scores(Path("s.csv")).paths == {"all": paths}
