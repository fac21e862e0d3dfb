import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import torch
from PIL import Image
from support import DEMUR, arrays, call, rows

from demur import DemurError, Recognizer


def save(samples, folder, by_label=False):
    for index, (frame, label) in enumerate(zip(samples.frames, samples.labels, strict=True)):
        path = folder / (str(label) if by_label else "") / f"{index:05}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(255 - frame).save(path)
    return folder


def test_predictions_are_the_runs_own(run, mnist):
    read = Recognizer.load(run).predict(mnist.splits["test"].frames)
    (chosen,) = (row for row in rows(run / "results.csv") if row["chosen"] == "True")
    assert [int(one.label) for one in read] == arrays(run)["test_scores"].argmax(1).tolist()
    assert np.mean([one.decision == "reject" for one in read]) == float(chosen["rejection"])


@pytest.mark.parametrize("source", ["sweep", "mixed_sweep"])
def test_an_answer_does_not_depend_on_its_batch_or_its_form(source, request, mnist, tmp_path):
    recognizer, samples = (
        Recognizer.load(request.getfixturevalue(source)),
        mnist.splits["test"][:70],
    )
    together = list(recognizer.stream(save(samples, tmp_path / "images")))
    for index in (0, 37, 69):
        frame = samples.frames[index]
        for image in (
            frame,
            Image.fromarray(frame),
            torch.tensor(frame[None] / 255),
            [frame[..., None]],
        ):
            (alone,) = recognizer.stream(image)
            assert (alone.label, alone.decision) == (
                together[index].label,
                together[index].decision,
            )
            assert alone.confidence == pytest.approx(together[index].confidence, rel=1e-12)


def test_workers_keep_the_order_and_the_answers(run, demur, mnist, tmp_path):
    folder = save(mnist.splits["test"][:800], tmp_path / "images")
    (folder / "00700.png").write_text("broken")
    alone = demur("predict", run, folder, "--workers", 1)[1]
    result = subprocess.run(
        [*DEMUR, "predict", run, folder, "--workers=2"], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout, len(rows(alone))) == (1, alone, 800)


def test_a_moved_recognizer_needs_no_pickle_or_training_framework(mixed_sweep, tmp_path):
    shutil.copytree(mixed_sweep / "committee" / "recognizer", tmp_path / "elsewhere")
    Image.new("L", (40, 40)).save("image.png")
    script = """
import pickle, sys
sys.modules.update(dict.fromkeys(["hydra", "omegaconf", "pytorch_lightning", "wandb", "libsvm"]))
import numpy, torch
pickle.load = pickle.loads = torch.load = None
from demur import Recognizer
from demur.cli import main
print(Recognizer.load("elsewhere").predict(numpy.eye(28))[0].label)
sys.exit(main(["predict", "elsewhere", "image.png", "--review", "review.html"]))
"""
    assert call(sys.executable, "-c", script)[0].isdigit()


def test_bad_files_get_error_rows_and_the_rest_go_on(run, demur, mnist, tmp_path):
    folder = save(mnist.splits["test"][:3], tmp_path / "in")
    (folder / "00000-cut.png").write_bytes((folder / "00000.png").read_bytes()[:80])
    (folder / "empty.jpg").touch()
    for stray in ".DS_Store", "._00000.png", "Thumbs.db", "notes.txt":
        (folder / stray).write_text("stray")
    (folder / "loop").symlink_to(folder)
    code, out, err = demur("predict", run, folder, "absent.png")
    assert out.startswith("path,label,confidence,decision,reason\n")
    assert [row["decision"] == "error" for row in rows(out)] == [1, 0, 0, 0, 1, 1]
    assert all(row["reason"] for row in rows(out) if row["decision"] != "accept")
    assert (code, "3 unreadable" in err) == (1, True)


def test_file_names_stay_text(run, demur, tmp_path):
    names = ["=cmd(),1.png", '<img src=x onerror="é">.png']
    for name in names:
        Image.new("L", (50, 50)).save(name)
    code, out, _ = demur("predict", run, *names, "--review", "review.html")
    assert (code, [row["path"] for row in rows(out)]) == (0, [f"'{names[0]}", names[1]])
    page = (tmp_path / "review.html").read_text()
    assert "<img src=x" not in page
    assert page.count("data:image/png") == 2
    assert "--overwrite" in demur("predict", run, *names, "--review", "review.html")[2]
    lines = demur("predict", run, *names, "--format", "jsonl")[1].splitlines()
    assert [json.loads(line)["path"] for line in lines] == names


def test_far_more_rejections_than_at_calibration_bring_a_warning(run, mnist, recwarn):
    recognizer, frames = Recognizer.load(run), mnist.splits["test"].frames[:200]
    recognizer.predict(frames)
    assert not recwarn
    with pytest.warns(UserWarning, match="promise may not hold"):
        recognizer.predict(np.maximum(frames, frames[::-1].transpose(0, 2, 1)))


def test_empty_boxes_are_no_sign_of_drift(run, demur, recwarn, tmp_path):
    blanks = np.full((30, 40, 40), 255, dtype=np.uint8)
    assert {one.reason for one in Recognizer.load(run).predict(blanks)} == {"blank"}
    assert not recwarn
    for index, blank in enumerate(blanks):
        Image.fromarray(blank).save(tmp_path / f"{index}.png")
    assert demur("predict", run, tmp_path)[2] == "0 accepted, 30 rejected, 0 unreadable\n"


def test_an_ambiguous_tensor_is_refused(run):
    with pytest.raises(DemurError, match="one colour image or three"):
        Recognizer.load(run).predict(torch.zeros(3, 40, 40))


def test_a_failed_overwrite_keeps_the_recognizer(run, monkeypatch, tmp_path):
    folder = shutil.copytree(run / "recognizer", tmp_path / "mine")
    monkeypatch.setattr(type(folder), "write_bytes", lambda *_: os.write(-1, b""))
    with pytest.raises(DemurError, match="Cannot write"):
        Recognizer.load(folder).save(folder, overwrite=True)
    assert Recognizer.load(folder).threshold.certified


def test_calibrating_on_labelled_images(run, demur, mnist, tmp_path):
    folder = save(mnist.splits["test"][:700], tmp_path / "mine", by_label=True)
    code, out, _ = demur(
        "calibrate", run / "recognizer", "--on", folder, "--max-error", "3%", "--out", "new"
    )
    threshold = Recognizer.load("new").threshold
    assert (code, threshold.certified, threshold.max_error, threshold.samples) == (
        0,
        True,
        0.03,
        700,
    )
    assert "data like" in out
    code, _, err = demur("calibrate", run, "--on", folder, "--max-error", "0.001", "--out", "none")
    assert (code, "2,995" in err, (tmp_path / "none").exists()) == (1, True, False)
    (folder / "9").rename(folder / "nine")
    assert (
        "'nine'" in demur("calibrate", run, "--on", folder, "--max-error", "0.1", "--out", "x")[2]
    )


def test_training_images_and_copies_cannot_certify(run, demur, mnist, tmp_path):
    seen = save(mnist.splits["train"][:400], tmp_path / "seen", by_label=True)
    copies = save(mnist.splits["test"][np.arange(400) % 20], tmp_path / "copies", by_label=True)
    for folder, message in (seen, "was trained on"), (copies, "380 images were left out"):
        code, _, err = demur("calibrate", run, "--on", folder, "--max-error", "0.05", "--out", "x")
        assert code == 1
        assert message in err


def test_calibrating_runs_and_sweeps(sweep, demur):
    for out, sources in (
        ("all", [sweep / "committee"]),
        ("two", [sweep / "0", sweep / "2", "--method", "s1"]),
    ):
        assert demur("calibrate", *sources, "--max-error", "0.1", "--out", out)[0] == 0
    everyone, two = Recognizer.load("all"), Recognizer.load("two")
    assert (len(everyone.members), len(two.members), two.method) == (3, 2, "s1_ftrm")
    assert everyone.threshold.accepted >= Recognizer.load(sweep).threshold.accepted
    assert "--overwrite" in demur("calibrate", sweep, "--max-error", "0.1", "--out", "all")[2]


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("recognizer.safetensors", lambda content: content[:999], "damaged"),
        ("recognizer.json", lambda content: content[:99], "damaged"),
        (
            "recognizer.json",
            lambda content: content.replace(b'"version": 1', b'"version": 9'),
            "Upgrade",
        ),
        (
            "recognizer.json",
            lambda content: content.replace(b"SimpleCnn", b"os.system"),
            "Unknown part",
        ),
    ],
)
def test_a_damaged_recognizer_says_so(file, change, message, run, tmp_path):
    path = shutil.copytree(run / "recognizer", tmp_path / "copy") / file
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(DemurError, match=message):
        Recognizer.load(path.parent)


def test_real_scans_are_mostly_read_by_a_plain_mnist_model(run, scans):
    read = list(Recognizer.load(run).stream(scans / "train"))
    assert not [one for one in read if one.label is None]
    assert np.mean([one.label == one.path.split("/")[-2] for one in read]) > 0.75
