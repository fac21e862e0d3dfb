import json

import numpy as np
import onnxruntime
import pytest
from support import ROOT

from demur import Recognizer


def assert_same_answers(recognizer, path, frames):
    session = onnxruntime.InferenceSession(path)
    label, confidence, accept = session.run(None, {"images": recognizer.normalise(frames)})
    read = list(recognizer.stream(frames))
    classes = json.loads(session.get_modelmeta().custom_metadata_map["classes"])
    assert [classes[index] for index in label] == [one.label for one in read]
    np.testing.assert_allclose(confidence, [one.confidence for one in read], rtol=1e-3, atol=1e-4)
    whole = confidence == confidence.round()
    clear = whole | ~np.isclose(confidence, recognizer.threshold.value, rtol=1e-4)
    assert np.array_equal(
        accept[clear], np.array([one.decision == "accept" for one in read])[clear]
    )
    assert 0 < accept.mean() < 1
    assert not session.run(["accept"], {"images": np.zeros((1, 1, 28, 28), np.float32)})[0]


def test_onnx_runtime_agrees_on_the_mnist_test_set(run, demur, mnist, tmp_path):
    assert demur("export", run, "--out", "out/model.onnx")[0] == 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["model.onnx"]
    assert str(ROOT).encode() not in (tmp_path / "out/model.onnx").read_bytes()
    assert_same_answers(Recognizer.load(run), "out/model.onnx", mnist.splits["test"].frames)


@pytest.mark.parametrize("method", ["views_entropy", "s2_svmm", "squint_confidence", "yin_and"])
def test_committees_with_squints_export(method, sweep, demur, mnist):
    assert (
        demur("calibrate", sweep, "--method", method, "--rejection-rate", "0.3", "--out", "it")[0]
        == 0
    )
    assert demur("export", "it", "--out", "it.onnx")[::2] == (0, "")
    assert_same_answers(Recognizer.load("it"), "it.onnx", mnist.splits["test"].frames[:300])


def test_feature_classifiers_are_refused(mixed_sweep, demur, tmp_path):
    code, _, err = demur("export", mixed_sweep, "--out", "no.onnx")
    assert (code, "Cannot export Glvq, Svm" in err, (tmp_path / "no.onnx").exists()) == (
        1,
        True,
        False,
    )
