"""Files that are too large or cannot be written are refused before the work."""

import bz2
import errno
import gzip
import io
import os
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

from demur.data.formats import read_file
from demur.errors import DemurError
from demur.storage import reading
from demur.storage.atomic import read_json, require_writable, write_together


def claiming(shape, kind):
    header = {"descr": kind, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(array := io.BytesIO(), header)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("labels.npy", array.getvalue())
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: claiming((10**10, 784), "<f4"), "header promises"),
        (lambda: claiming((10**10, 0), "<f4"), "header promises"),
        (lambda: claiming((10**9,), "<U0"), "header promises"),
        (lambda: gzip.compress(b"1,2\n" * 10**5) * 60, "more lines than the limit"),
        (lambda: gzip.compress(bytes(2**22)) * 1000, "would unpack to more than the limit"),
        (lambda: bz2.compress(bytes(2**20)) * 80, "1,000 times its size"),
        (lambda: b"1 1:1 65536:1\n" * 9000, "over the limit"),
    ],
)
def test_a_small_file_that_claims_much_is_refused_in_little_memory(make, message):
    Path("data").write_bytes(make())
    tracemalloc.start()
    try:
        with pytest.raises(DemurError, match=message):
            read_file(Path("data"))
        assert tracemalloc.get_traced_memory()[1] < reading.MAX_BYTES / 10
    finally:
        tracemalloc.stop()


def test_json_nested_without_end_is_damaged():
    Path("a.json").write_text("[" * 100_000)
    with pytest.raises(DemurError, match="damaged"):
        read_json(Path("a.json"))


def test_trying_an_output_leaves_nothing(tmp_path):
    Path("old.csv").write_text("mine")
    for path, folder in ("a/b/c.csv", False), ("a/b", True), ("old.csv", False), (".", True):
        require_writable(Path(path), folder)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.csv", "mine")]


@pytest.mark.parametrize(
    ("path", "folder", "message"),
    [
        ("file", True, "is a file. Give the name of a folder"),
        (".", False, "is a folder. Give the name of a file"),
        ("file/out", True, "file is a file"),
        ("new/" + "n" * 300, True, "Cannot write"),
    ],
)
def test_an_output_that_cannot_be_written(path, folder, message):
    Path("file").touch()
    with pytest.raises(DemurError, match=message):
        require_writable(Path(path), folder)


def test_a_full_disk_leaves_nothing_to_block_the_retry(monkeypatch, tmp_path):
    def write(path, content, really=Path.write_bytes):
        if content != b"rows":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        really(path, content)

    monkeypatch.setattr(Path, "write_bytes", write)
    with pytest.raises(DemurError, match=r"report\.html: No space"):
        write_together({Path("results.csv"): "rows", Path("report.html"): "page"})
    with pytest.raises(DemurError, match="No space"):
        require_writable(Path("out"), folder=True)
    assert not list(tmp_path.iterdir())
