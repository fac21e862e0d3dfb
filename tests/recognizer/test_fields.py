"""The reader that ships, on real scans and through the commands; and stored field readers."""

import json
import pickle
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import torch
from PIL import Image, ImageDraw, ImageOps
from support import ROOT, rows

from demur import Recognizer
from demur.data.printed import load_font
from demur.fields.decoding import likeliest
from demur.fields.onnx_file import from_onnx
from demur.fields.text import SYMBOLS_V2
from demur.recognizer import FieldRecognizer, load
from demur.recognizer.loading import locate
from demur.rejection import AnswerThresholds, Threshold
from demur.tables.labels import read_labels

SAMPLES = ROOT / "docs" / "samples"
STORED = ROOT / "tests" / "formats" / "fields-v1"
ANYTHING = Threshold(-np.inf, "Certified", certified=True, max_error=0.02)


@pytest.fixture(scope="module")
def builtin():
    return Recognizer.load("builtin")


@pytest.fixture(scope="module")
def lenient(builtin):
    """Certified to accept anything, as after a calibration with no errors."""
    return replace(builtin, thresholds=AnswerThresholds(ANYTHING, ANYTHING))


def typed(text, size=(320, 64)):
    image = Image.new("L", size, 245)
    ImageDraw.Draw(image).multiline_text((16, 8), text, 30, load_font("DejaVuSerif", 40))
    return image


def outcome(reader, image):
    (one,) = reader.stream(image)
    return one.label, one.decision, one.reason


def test_the_readme_shows_what_the_samples_give(demur):
    code, out, err = demur("predict", "builtin", SAMPLES)
    read = [
        (Path(row["path"]).stem, row["label"], row["decision"], row["reason"]) for row in rows(out)
    ]
    assert (code, read) == (0, [
        ("amount", "147.50", "accept", ""),
        ("empty", "", "accept", "blank"),
        ("postcode", "08932", "accept", ""),
        ("struck", "", "reject", "not a number"),
    ])  # fmt: skip
    assert "promises nothing about your scans" in err
    shown = rows((ROOT / "README.md").read_text().split("```csv\n")[1].split("```")[0])
    for row, example in zip(rows(out), shown, strict=True):
        assert float(row["confidence"]) == pytest.approx(float(example["confidence"]), abs=0.01)


def test_it_is_small_promises_nothing_and_learned_from_no_real_field(builtin):
    assert sum(path.stat().st_size for path in locate(Path("builtin")).iterdir()) < 10e6
    assert not builtin.threshold.promised
    assert (builtin.trained_on, len(builtin.seen)) == ("synthetic forms", 0)


def test_a_recognizer_called_builtin_wins_but_another_folder_does_not(builtin):
    Path("builtin").mkdir()
    assert load("builtin").trained_on == "synthetic forms"
    replace(builtin, trained_on="mine").save("builtin")
    assert load("builtin").trained_on == "mine"


@pytest.mark.parametrize("height", [20, 84, 700])
def test_size_and_polarity_do_not_matter(builtin, height):
    image = Image.open(SAMPLES / "amount.jpg")
    image = image.resize((image.width * height // image.height, height), Image.Resampling.LANCZOS)
    assert [one.label for one in builtin.stream([image, ImageOps.invert(image)])] == ["147.50"] * 2


def test_what_is_no_number_is_rejected_at_any_threshold(lenient):
    sparse = Image.new("L", (1700, 2200), 245)
    sparse.paste(typed("2024"), (200, 300))
    sparse.paste(typed("17"), (900, 1700))
    page = typed("\n".join(["12 34 56 78 90 12 34 56 78 90"] * 20), (800, 1000))
    for image in typed("London"), typed("12K45"), typed("123\n456", (200, 110)), page, sparse:
        assert outcome(lenient, image)[1] == "reject"
    assert outcome(lenient, typed("-1,250.75")) == ("-1.250.75", "accept", "")


def test_a_pattern_rejects_six_digits_and_a_new_one_voids_the_certificate(lenient):
    held = lenient.with_pattern(r"\d{5}")
    assert outcome(held, typed("123456")) == ("123456", "reject", "pattern not matched")
    assert outcome(held, typed("12345")) == ("12345", "accept", "")
    assert not held.threshold.certified
    assert not held.thresholds.empty.certified
    assert "void" in held.notes[0]
    assert held.with_pattern(r"\d{5}") is held is held.with_pattern()
    checked = lenient.with_pattern(check="luhn")
    assert [outcome(checked, typed(text))[1] for text in ("79927398713", "79927398718")] == [
        "accept",
        "reject",
    ]


def test_empty_fields_have_their_own_threshold(builtin):
    assert outcome(builtin, typed("")) == (None, "accept", "blank")
    without = replace(builtin, thresholds=AnswerThresholds(ANYTHING))
    assert outcome(without, typed("")) == (None, "reject", "blank")


def test_boxes_are_read_from_the_pages_of_a_pdf(demur):
    page = Image.new("RGB", (1100, 1400), "white")
    page.paste(Image.open(SAMPLES / "postcode.jpg"), (110, 140))
    page.paste(Image.open(SAMPLES / "amount.jpg"), (550, 700))
    page.save("forms.pdf", save_all=True, append_images=[page], resolution=150)
    boxes = "--box", "zip=0.1,0.1,0.4,0.16", "--box", "sum=0.5,0.5,0.8,0.56"
    assert [row["label"] for row in rows(demur("predict", "builtin", "forms.pdf", *boxes)[1])] == [
        "08932",
        "147.50",
    ] * 2
    assert {row["decision"] for row in rows(demur("predict", "builtin", "forms.pdf")[1])} == {
        "reject"
    }


def test_too_wide_a_strip_is_an_error_and_the_rest_is_read(builtin):
    wide, fine = builtin.predict([np.zeros((10, 5000), np.uint8), SAMPLES / "amount.jpg"])
    assert (wide.decision, fine.label) == ("error", "147.50")
    assert pickle.loads(pickle.dumps(builtin)).predict(SAMPLES / "amount.jpg") == [fine]


def test_the_export_needs_only_a_resize_and_the_documented_decoding(demur, builtin):
    assert demur("export", "builtin", "--out", "reader.onnx")[0] == 0
    documented = {}
    exec(
        (ROOT / "docs" / "fields.md").read_text().split("```python\n")[1].split("```")[0],
        documented,
    )
    exact = replace(builtin, quick=None)
    for name, text in {"amount": "147.50", "empty": "", "postcode": "08932"}.items():
        (one,) = builtin.stream(SAMPLES / f"{name}.jpg")
        chance = likeliest(exact.frames(one.frame), SYMBOLS_V2, 50, 1e-6)[text]
        read = documented["read"]("reader.onnx", Image.open(one.path))
        assert read == (text, pytest.approx(builtin.scaling(chance), abs=2e-3))
    session = onnxruntime.InferenceSession("reader.onnx")
    assert (
        float(session.get_modelmeta().custom_metadata_map["threshold"]) == builtin.threshold.value
    )
    strips = one.frame[None, None] / np.float32(255)
    (frames,) = session.run(None, {"strips": strips})[0]
    with torch.no_grad():  # Fine-tuning starts from the same network.
        again = from_onnx(builtin.model.content).eval()(torch.from_numpy(strips))[0]
    np.testing.assert_allclose(again.exp(), np.exp(frames), atol=1e-4)
    assert 0 < np.abs(np.exp(builtin.frames(one.frame)) - np.exp(frames)).mean() < 0.002  # 8 bits


def test_a_stored_field_reader_gives_what_it_gave():
    reader = Recognizer.load(STORED)
    assert isinstance(reader, FieldRecognizer)
    assert (reader.pattern.expression, len(reader.seen)) == (r"\d+", 3)
    assert from_onnx(reader.model.content).architecture.widths == [2, 2, 2, 4]
    for one, then in zip(
        reader.stream(SAMPLES), json.loads((STORED / "read.json").read_text()), strict=True
    ):
        assert [one.label, one.confidence, one.decision, one.reason] == pytest.approx(
            then, abs=1e-3
        )


def test_one_of_version_2_does_too():
    reader = Recognizer.load(stored := STORED.with_name("fields-v2"))
    assert (reader.pipeline, reader.type.max, len(reader.sketches)) == (2, "99999", 1)
    then = json.loads((stored / "read.json").read_text())
    for one, expected in zip(reader.stream(SAMPLES), then, strict=True):
        # Processors may round an 8-bit network's inputs differently.
        assert [one.label, one.confidence, one.decision, one.reason] == pytest.approx(
            expected, abs=0.01
        )


def test_the_hard_cases_are_read_and_nothing_wrong_is_accepted(builtin, shared):
    read = list(builtin.stream(shared.parent / "cases" / "images"))
    labels = [Path(one.path).name.split("-")[0] for one in read]
    right = [one.label == label for one, label in zip(read, labels, strict=True) if label != "none"]
    assert np.mean(right) >= 0.9
    for one, label in zip(read, labels, strict=True):
        true = None if "_empty" in one.path else label
        assert one.decision == "reject" or one.label == true, one.path


@pytest.mark.parametrize(
    ("name", "settings", "value"),
    [
        ("pad", {}, "4915"),
        ("red-on-green", {}, "29"),
        ("colon", {"type": "time"}, "21:34"),
        ("date_3_6_26", {"type": "date", "order": "dmy"}, "2026-06-03"),
        ("44_raised_57", {"type": "decimal", "places": 2}, "44.57"),
    ],
)
def test_fields_that_were_once_misread(builtin, shared, name, settings, value):
    path = shared.parent / "cases" / "fields" / f"{name}.png"
    assert outcome(builtin.with_type(**settings), path)[0] == value


def test_a_number_among_other_marks_is_rejected(builtin, shared):
    allowed = {"pad": "4915", "red-on-green": "29", "overwritten_33": "33", "sideways_903": "903"}
    for one in builtin.stream(shared.parent / "cases" / "fields"):
        assert one.decision == "reject" or one.label == allowed.get(Path(one.path).stem), one.path


@pytest.mark.parametrize(
    ("source", "folder", "settings", "least"),
    [
        ("cells", "train", {}, 0.85),
        ("tallies", "fields/train", {"type": "integer"}, 0.92),
        ("weather", "cells", {"type": "decimal", "places": 1}, 0.87),
        ("parish", "train", {"type": "integer"}, 0.82),
    ],
)
def test_real_fields_are_read(builtin, shared, source, folder, settings, least):
    with zipfile.ZipFile(shared / f"{source}.zip") as archive:
        archive.extractall(members=[x for x in archive.namelist() if x.startswith(f"{folder}/")])
    reader = builtin.with_type(**settings)
    fields = read_labels(folder, as_label=reader.type.label)[:510]
    read = list(reader.stream(row.name for row in fields))
    right = np.array([one.label == row.label for one, row in zip(read, fields, strict=True)])
    assert right.mean() >= least
    assert right[[one.decision == "accept" for one in read]].mean() >= 0.96
    assert sum(one.decision == "accept" and not one.label for one in read) <= 1
