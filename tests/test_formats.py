"""What the release cf458c2 stored, in tests/formats/cf458c2. The fixtures are never regenerated."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, rows

import demur as package
from demur.recognizer import load

STORED = ROOT / "tests/formats/cf458c2"


@pytest.fixture(autouse=True)
def _stored():
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    shutil.copy(ROOT / "tests/formats/v1/digits.npz", ".")


def test_a_committee_reads_as_it_did_and_its_batch_is_audited(demur):
    boxes = "--box", "a=0,0,0.5,1", "--box", "b=0.5,0,1,1"
    now = rows(demur("predict", "sweep", "labelled/00.png", "labelled/01.png", *boxes)[1])
    for row, then in zip(now, rows(Path("characters.csv")), strict=True):
        assert row == then | {"confidence": row["confidence"]}
        assert float(row["confidence"]) == pytest.approx(float(then["confidence"]), abs=1e-4)
    (finding,) = package.audit("characters.csv", "characters-labels.csv").findings
    assert (finding.max_error, finding.checked, finding.wrong) == (0.5, 4, 0)
    assert demur("review", "characters.csv", "--accepted", 4)[0] == 0


def test_a_sweep_is_evaluated_and_calibrated_again(demur, unpainted):
    then = {row["method"]: row["aurc"] for row in rows(Path("sweep/committee/results.csv"))}
    now = package.evaluate("sweep").results
    assert len(then.keys() & now.keys()) > 10
    for method in then.keys() & now.keys():
        assert now[method].row["aurc"] == pytest.approx(float(then[method]), abs=1e-6), method
    assert demur("calibrate", "sweep", "--out", "again")[0] == 0
    assert load("again").threshold.max_error == 0.5
    assert demur("train", "resume=sweep")[0] == 0


def test_a_field_run_and_its_batch_open(demur, unpainted):
    then = [json.loads(line) for line in Path("fields.jsonl").read_text().splitlines()]
    for row, expected in zip(package.load("field-run").rows("labelled"), then, strict=True):
        assert row._asdict() == pytest.approx(expected, abs=1e-3)
    assert "18 answered by the reader" in str(package.audit("fields.jsonl"))
    assert demur("evaluate", "field-run", "--out", "compared")[0] == 0
    assert demur("calibrate", "field-run", "--max-error", "50%", "--out", "again")[0] == 0
    assert (load("again").threshold.samples, load("again").threshold.certified) == (8, True)


def test_an_interrupted_field_run_resumes(demur, unpainted):
    code, _, err = demur("train", "resume=interrupted-field-run")
    assert code == 0, err
    assert len(rows(Path("interrupted-field-run/metrics.csv"))) == 2
    assert len(load("interrupted-field-run").predict("labelled")) == 24


def test_what_was_certified_with_that_releases_builtin_reads_as_it_did():
    """Its weights are 3 MB, so they come from the repository's history."""
    Path("then").mkdir()
    for name in "reader.onnx", "recognizer.json", "recognizer.safetensors":
        command = ["git", "-C", ROOT, "show", f"cf458c2:src/demur/recognizer/builtin/{name}"]
        found = shutil.which("git") and subprocess.run(command, capture_output=True, check=False)
        if not found or found.returncode:
            pytest.skip("needs the repository's history")
        Path("then", name).write_bytes(found.stdout)
    images = ["samples", *sorted(Path("labelled").glob("*.png"))[:12]]
    for pattern, then in json.loads(Path("builtin.json").read_text()).items():
        now = package.load("then", pattern=pattern or None).rows(images)
        for row, expected in zip(now, then, strict=True):
            assert list(row[1:]) == pytest.approx(expected, abs=1e-3)
