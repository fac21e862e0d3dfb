"""Text stays text when it is written, and no table gives a traceback when it is read."""

import csv
import io
import random
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from demur.data.formats import read_file
from demur.errors import DemurError
from demur.evaluation.inputs.sources import read_run_scores
from demur.storage.tables import Table, csv_line, from_cell
from demur.tables.labels import read_labels


@pytest.mark.parametrize("mark", "\r\n\t;,\x0b\x0c\x1e\x85\u2028")
def test_nothing_in_a_name_starts_a_cell_or_a_row(mark):
    line = csv_line([f"a{mark}=cmd()", 1])
    assert line == f'"a{mark}=cmd()",1\n'
    assert list(csv.reader(io.StringIO(line, newline=""))) == [[f"a{mark}=cmd()", "1"]]


def test_any_text_comes_back_and_none_is_a_formula():
    rng = random.Random(0)
    texts = ["".join(rng.choices("a'\"=+-@ \t\r\n,;|\\é", k=4)) + "x" for _ in range(500)]
    content = "path,label\n" + "".join(csv_line([text, text[::-1]]) for text in texts)
    Path("t.csv").write_bytes(content.encode())
    rows = Table.read(Path("t.csv"), ("path", "label")).rows[1:]
    assert [list(map(from_cell, row)) for row in rows] == [[text, text[::-1]] for text in texts]
    assert not [row for row in rows if re.match(r"\s*[=+\-@]", row[0])]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_markdown_fence_is_no_row(end):
    Path("t.csv").write_text("\n```csv\nanswer,conf\n7,0.5\n```\n", newline=end)
    table = Table.read(Path("t.csv"))
    assert (table.rows, table.lines) == ([["answer", "conf"], ["7", "0.5"]], [3, 4])


def npz(**arrays):
    np.savez(content := io.BytesIO(), **arrays)
    return content.getvalue()


def hdf5(**arrays):
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.update(arrays)
    return content.getvalue()


def labels(path):
    Path("a.png").touch()
    return read_labels(path)


TRIES = 150
PIXELS = "1,0,5,9,0\n2,0,7,3,0\n1,0,4,8,0\n"
SCORES = "label,split,p_a,p_b,age\na,val,0.9,0.1,30\nb,test,0.2,0.8,41\n"
TEXTS = [
    (read_file, PIXELS),
    (read_file, "label,p1,p2,p3,p4\n" + PIXELS),
    (read_file, "1 1:0.5 4:1\n2 2:1 3:0.2\n"),
    (read_run_scores, SCORES),
    (read_run_scores, "0,0.9,0.1\n1,0.2,0.8\n"),
    (read_run_scores, "y,score\n0,0.1\n1,0.8\n"),
    (labels, 'path,label,drawn\na.png,007,random\n"a.png#box=b:0,0,1,1",-1.5,rejected\n'),
]
PIECES = [*',;\t\n\r" :#-.e0/\\é²٣\0', "", "", "nan", "-inf", "1e999", "9" * 400, "label", "sep="]


@pytest.mark.parametrize(("reader", "text"), TEXTS, ids=range(len(TEXTS)))
def test_a_mangled_table_is_read_or_refused(reader, text):
    rng, refused = random.Random(0), 0
    for _ in range(TRIES):
        tokens = re.split(r"([,\n :])", text)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(tokens) + 1)
            tokens[start : start + rng.choice([0, 1, 1, 1, 4, 99])] = [rng.choice(PIECES)]
        Path("t").write_bytes("".join(tokens).encode())
        try:
            reader(Path("t"))
        except DemurError:
            refused += 1
    assert 0 < refused < TRIES


ARRAYS = [
    *(np.zeros(shape) for shape in [(), (0,), (3,), (3, 0), (3, 1), (3, 4), (3, 2, 2), (3, 0, 2)]),
    *(np.array([1, 2, 1]).astype(kind) for kind in ("U", "S", "complex", "M8[s]", "bool", "f2")),
    *(np.full((3, 4), value) for value in ("a", np.nan, 1j, 1e300)),
    np.zeros(3, "i4,i4"),
    np.array([b"\xff"] * 3),
]
SOUND = {"images": np.ones((3, 2, 2)), "scores": np.eye(3), "labels": np.arange(3)}
OPTIONAL = "classes", "kind", "version", "all_squints", "outliers_scores", "mistake_indices"


@pytest.mark.parametrize("reader", [read_file, read_run_scores])
def test_any_arrays_are_read_or_refused(reader):
    refused = 0
    for name in (*SOUND, *OPTIONAL):
        for array in ARRAYS:
            Path("t").write_bytes(npz(**SOUND | {name: array}))
            try:
                reader(Path("t"))
            except DemurError:
                refused += 1
    assert refused > len(ARRAYS)


@pytest.mark.parametrize("content", [npz(**SOUND), hdf5(**SOUND)], ids=["npz", "hdf5"])
def test_damaged_bytes_are_read_or_refused(content):
    rng, refused = random.Random(0), 0
    for _ in range(TRIES):
        changed = bytearray(content)
        for _ in range(4):
            changed[rng.randrange(min(len(content), 1200))] = rng.randrange(256)
        Path("t").write_bytes(changed)
        try:
            read_file(Path("t"))
        except DemurError:
            refused += 1
    assert refused
