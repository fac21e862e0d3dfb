import gzip
import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from demur import data
from demur.data import downloads
from demur.errors import DemurError

CONTENT = b"digits" * 1000
FILES = {"zip.train": hashlib.sha256(CONTENT).hexdigest()}


@pytest.fixture
def server(tmp_path):
    """A loopback server with a good mirror and a corrupt one. Yields its address and its log."""
    for mirror, content in ("good", CONTENT), ("corrupt", b"other"):
        (tmp_path / "www" / mirror).mkdir(parents=True)
        (tmp_path / "www" / mirror / "zip.train.gz").write_bytes(gzip.compress(content))
    requests, released = [], threading.Event()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            released.wait(5) if "silent" in self.path else super().do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Handler, directory=tmp_path / "www")
    ) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}", requests
        released.set()
        httpd.shutdown()


def test_mirrors_are_tried_in_turn_and_only_once(server, monkeypatch):
    monkeypatch.setattr(downloads, "_TIMEOUT", 1)
    address, requests = server
    mirrors = [f"{address}/{name}" for name in ("missing", "silent", "corrupt", "good")]
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: downloads.obtain("usps", FILES, mirrors), range(3)))
    assert results == [{"zip.train": CONTENT}] * 3
    assert len(requests) == 4


def test_a_failed_download_says_what_to_do_and_leaves_nothing(server, tmp_path):
    with pytest.raises(
        DemurError, match=r"(?s)checksum.*data-root/usps: zip\.train.*data=mnist_10k"
    ):
        downloads.obtain("usps", FILES, [f"{server[0]}/corrupt"])
    assert {path.name for path in (tmp_path / "data-root" / "usps").iterdir()} <= {".lock"}


def test_files_placed_by_hand_are_checked(tmp_path):
    (path := tmp_path / "data-root" / "usps" / "zip.train").parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    assert downloads.obtain("usps", FILES, []) == {"zip.train": CONTENT}
    path.write_bytes(CONTENT[:-1])
    with pytest.raises(DemurError, match="wrong checksum"):
        downloads.obtain("usps", FILES, [])


def contents(samples):
    return {frame.tobytes() for frame in samples.frames}


def test_the_four_splits_are_disjoint_and_stratified(mnist):
    assert [len(split) for split in mnist.splits.values()] == [8000, 1000, 1000, 10000]
    assert len(set().union(*map(contents, mnist.splits.values()))) == 20000
    train, val = (np.bincount(mnist.splits[name].labels) for name in ("train", "val"))
    assert np.abs(train / 8 - val).max() <= 1
    assert contents(data.EmbeddedMnist(split_seed=1).load().splits["val"]) != contents(
        mnist.splits["val"]
    )


def test_slices_nest_and_the_first_is_embedded(shared, mnist):
    small, large, whole = (
        data.Mnist(size=size, val=5000, calibration=5000).load().splits
        for size in (10000, 30000, 60000)
    )
    assert contents(small["train"]) == contents(
        mnist.splits["train"] + mnist.splits["val"] + mnist.splits["calibration"]
    )
    assert small["test"].checksum() == mnist.splits["test"].checksum()
    assert contents(small["train"]) < contents(large["train"])
    assert small["val"].checksum() == large["val"].checksum()
    assert [len(split) for split in whole.values()] == [60000, 0, 0, 10000]
    counts = np.bincount(whole["train"].labels)
    assert counts.tolist() == [5923, 6742, 5958, 6131, 5842, 5421, 5918, 6265, 5851, 5949]
    assert np.abs(np.bincount(small["train"].labels) - counts / 6).max() <= 1


def test_usps_and_what_is_made_from_it(shared):
    v1, v2, like = (source().read() for source in (data.Usps, data.UspsV2, data.CenparmiLike))
    assert [len(pool[name]) for pool in (v1, v2) for name in pool] == [7291, 2007, 4649, 4649]
    assert [set(np.bincount(like[name].labels.astype(int))) for name in like] == [{400}, {200}]
    assert "stand-in" in data.CenparmiLike.title


def test_other_copies_of_usps_read_alike(shared, caplog):
    test = data.Usps().read()["test"]
    hdf5 = data.Folder(path=str(shared / "usps-other" / "usps.h5")).read()["test"]
    libsvm = data.Folder(path=str(shared / "usps-other" / "usps.t.bz2"), label_offset=-1).read()[
        "train"
    ]
    assert test.labels.tolist() == hdf5.labels.tolist() == libsvm.labels.tolist()
    assert np.abs(test.frames - hdf5.frames.astype(float)).mean() < 1
    assert np.corrcoef(test.frames.ravel(), libsvm.frames.ravel())[0, 1] > 0.85
