"""Rows of pixels, with the label wherever it was put."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits

from demur.data.formats import read_file
from demur.errors import DemurError

DIGITS = load_digits()
X, Y = DIGITS.data[:80].astype(int) * 15, DIGITS.target[:80]
NOISY = 250 - X + np.random.default_rng(0).integers(6, size=X.shape)  # No corner is constant.
EXTRA = {"number": np.arange(80) + 1000, "scan": [f"{i}.tif" for i in range(80)]}


def table(before, after, pixels=X, labels=Y):
    columns = EXTRA | {"writer": Y[::-1]}
    front, back = ({name: columns.get(name, labels) for name in x} for x in (before, after))
    frames = pd.DataFrame(front), pd.DataFrame(pixels).add_prefix("pixel"), pd.DataFrame(back)
    return pd.concat(frames, axis=1)


def read(frame, shape=None, **options):
    frame.to_csv("t.csv", **{"index": False} | options)
    images, labels = read_file(Path("t.csv"), shape)[None]
    return images.reshape(len(images), -1).tolist(), labels.tolist()


@pytest.mark.parametrize("options", [{}, {"header": False}, {"sep": ";"}, {"index": True}], ids=str)
@pytest.mark.parametrize("pixels", [X, NOISY], ids=["clean", "noisy"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (["label"], []),
        ([], ["category"]),
        ([], ["sorte"]),
        (["number", "label"], []),
        (["scan"], ["sorte"]),
        (["sorte"], ["number"]),
    ],
    ids=str,
)
def test_the_label_is_found_and_other_columns_are_named(before, after, pixels, options, caplog):
    assert read(table(before, after, pixels), **options) == (pixels.tolist(), [*map(str, Y)])
    assert ("passing over" in caplog.text) == (len(before + after) > 1 or "index" in options)


@pytest.mark.parametrize("labels", [np.array(list("abcdefghij"))[Y], (Y > 4) * 1, Y + 1])
@pytest.mark.parametrize("place", [(["label"], []), ([], ["label"])])
def test_any_labels_at_either_end_without_a_header(labels, place):
    assert read(table(*place, labels=labels), header=False)[1] == [*map(str, labels)]


def test_a_last_column_may_be_empty_unless_it_is_the_label():
    assert read(table(["sorte"], []).assign(remark=""))[1] == [*map(str, Y)]
    with pytest.raises(DemurError, match="line 2"):
        read(table(["id"], []).assign(category=""))


def test_labels_keep_their_zeros():
    labels = np.char.add("0", Y.astype(str))
    assert read(table(["label"], [], labels=labels))[1] == labels.tolist()


def test_a_rare_class_or_a_single_one_in_the_first_column_is_still_the_label():
    for labels in (Y == 9) * 1, Y * 0:
        assert read(table(["label"], [], labels=labels), header=False)[1] == [*map(str, labels)]


def test_an_image_that_is_not_square_needs_its_shape():
    frame = table(["number"], ["label"], X[:, :48])
    with pytest.raises(DemurError, match=r"data\.shape"):
        read(frame, header=False)
    assert read(frame, [6, 8], header=False) == (X[:, :48].tolist(), [*map(str, Y)])


@pytest.mark.parametrize(
    ("frame", "header", "message"),
    [
        (table([], []), True, "no labels"),
        (table(["writer"], ["sorte"]), True, "any of 'writer', 'sorte'"),
        (table(["class"], ["target"]), True, "could be 'class' or 'target'"),
        (table([], ["label"]).assign(pixel0=(Y > 2) * 1), False, "first column or the last"),
    ],
)
def test_a_label_in_doubt_is_not_guessed(frame, header, message):
    with pytest.raises(DemurError, match=message):
        read(frame, header=header)


@pytest.mark.parametrize("name", ["pixels_label_last", "pixels_with_id"])
def test_real_tables(name, shared):
    if not (path := shared.parent / "cases" / "tables" / f"{name}.csv").exists():
        pytest.skip(f"needs {path}")
    images, labels = read_file(path)[None]
    assert (images.shape, labels[:2].tolist()) == ((60, 16, 16), ["6", "5"])
