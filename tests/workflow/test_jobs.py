"""A job that writes a table can be stopped at any moment, and loses nothing."""

import json
import os
import random
import shutil
import signal
import subprocess
import time
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

import pytest
from PIL import Image
from support import DEMUR, ROOT, rows

import demur as package
from demur import DemurError
from demur.forms.grids.layout import RuledTables
from demur.recognizer.fields import FieldRecognizer
from demur.workflow.batches import read_batch
from demur.workflow.unfinished import OutputInUse, Unfinished

STORED = ROOT / "tests/formats/cf458c2"
READER = STORED / "field-run"  # so small that it reads a field in a millisecond
pytestmark = pytest.mark.filterwarnings("ignore:Note")
BOXES = ["a=0,0,1,1", "b=0,0,0.6,1"]
JOURNAL = Path("read.csv.unfinished/journal.jsonl")


@pytest.fixture
def inbox():
    shutil.copytree(STORED / "labelled", "inbox", ignore=shutil.ignore_patterns("*.csv"))
    first, *rest = (Image.open(path) for path in sorted(Path("inbox").iterdir()))
    first.save("inbox/10-pages.tif", save_all=True, append_images=rest)
    Path("inbox/15-broken.png").write_text("no image")
    return "inbox"


@pytest.fixture
def reader():
    return package.load(READER, boxes=BOXES)


def stopped(reader, count, **options):
    with closing(reader.rows("inbox", "read.csv", **options)) as job:
        return list(islice(job, count))


def wait_until(condition):
    for _ in range(60_000):
        if condition():
            return
        time.sleep(0.002)
    pytest.fail("It never happened.")


def journalled():
    with suppress(FileNotFoundError):
        return JOURNAL.read_bytes().count(b"\n") - 1
    return 0


def command(*more):
    boxes = (word for box in BOXES for word in ("--box", box))
    return [*DEMUR, "predict", READER, *["inbox"] * 8, *boxes, "--out", "read.csv", *more]


def test_twenty_kills_each_resumed_give_the_table_of_an_unbroken_run(inbox, reader):
    whole = reader.read_batch([inbox] * 8, "whole.csv")
    for count in sorted(random.Random(0).sample(range(1, len(whole.rows)), 20)):
        with subprocess.Popen(
            command("--resume", "--workers", "1"), stderr=subprocess.DEVNULL
        ) as job:
            wait_until(lambda: journalled() >= count or job.poll() is not None)  # noqa: B023
            job.kill()
        assert journalled() >= count or Path("read.csv").exists()
        assert not [name for name in os.listdir() if name.startswith(".")]  # noqa: PTH208
    subprocess.run(command("--resume"), capture_output=True, check=False)
    assert Path("read.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert sorted(path.name for path in Path().glob("read*")) == ["read.csv", "read.csv.batch.json"]
    assert package.audit("read.csv").batches[0].certificate == whole.certificate


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_a_job(number, inbox):
    arguments = command("--workers", "2", *["inbox"] * 200)
    # A test run in the background has Ctrl-C ignored, and would pass that on.
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    options |= {"stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(arguments, **options) as job:
        wait_until(lambda: journalled() > 900)  # past the files that it reads alone
        (os.killpg if number == signal.SIGINT else os.kill)(job.pid, number)
        said = job.communicate(timeout=120)[1].decode()  # The pipe ends with the last worker.
    assert "Traceback" not in said
    assert ("add --resume" in said) == (number == signal.SIGINT)


def test_only_what_is_new_or_changed_is_read_again(inbox, reader, monkeypatch):
    read, original = [], FieldRecognizer.prediction
    monkeypatch.setattr(
        FieldRecognizer, "prediction", lambda *given: read.append(given[1]) or original(*given)
    )
    done = {row.path for row in stopped(reader, 31)}  # within the TIFF
    with JOURNAL.open("a") as file:
        file.write('["a line that was cut o')
    read.clear()
    assert stopped(reader, 80, resume=True) == list(islice(reader.rows(inbox), 80))
    assert not done & set(read[: 80 - 31 - 1])

    shutil.copy("inbox/00.png", "inbox/05.png")
    batch = reader.read_batch(inbox, "read.csv", resume=True)
    assert batch.rows == list(reader.rows(inbox))


def test_a_stopped_job_is_neither_dropped_nor_mixed_with_another(inbox, reader, demur):
    stopped(reader, 5)
    for flags, remedy in ([], "--resume"), (["--resume"], "--overwrite in place of"):
        code, _, err = demur("predict", READER, inbox, "--out", "read.csv", *flags)
        assert (code, remedy in err, journalled()) == (1, True, 5)
    assert demur("predict", READER, "inbox/00.png", "--out", "read.csv", "--overwrite")[0] == 0
    assert (len(rows(Path("read.csv"))), JOURNAL.parent.exists()) == (1, False)
    with pytest.raises(DemurError, match="exists"):
        reader.read_batch(inbox, "read.csv", resume=True)


def test_two_jobs_cannot_share_a_table(inbox, reader, monkeypatch):
    monkeypatch.setattr("demur.workflow.unfinished._PATIENCE", 0)
    first = reader.rows(inbox, "read.csv")
    count = len([next(first)])
    with pytest.raises(OutputInUse):
        reader.read_batch("inbox/00.png", "read.csv", overwrite=True)
    assert count + len(list(first)) == len(rows(Path("read.csv"))) == 97


def test_a_stored_job_and_a_stored_record_open(inbox):
    """The fixtures are never regenerated."""
    shutil.copytree(ROOT / "tests/formats/job-v1", ".", dirs_exist_ok=True)
    with pytest.raises(DemurError, match="An earlier job"):
        package.load(READER).read_batch(inbox, "read.csv")
    header = json.loads(JOURNAL.read_text().partition("\n")[0])
    entries = Unfinished(Path("read.csv")).entries(header["certificate"])
    assert [entry.row.label for entry in entries] == ["12", "01", "20"]
    batch = read_batch(Path("typed.csv"))
    assert (batch.type, batch.layout) == ({"type": "integer", "max": "99"}, RuledTables())
