"""The package in tests/plugin, installed with pip, in every command."""

import json
import os
import shutil
import sys
from pathlib import Path

import onnxruntime
import pytest
from PIL import Image
from support import DEMUR, QUICK, ROOT, call, rows

from demur import DemurError, Recognizer, plugins
from demur.rejection import catalogue

pytestmark = pytest.mark.usefixtures("unpainted")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """An empty folder on the path, whose packages are looked for afresh."""

    def forget():
        for cached in plugins._entry_points, plugins.load, catalogue._installed:
            cached.cache_clear()

    (folder := tmp_path / "site").mkdir()
    monkeypatch.syspath_prepend(folder)
    forget()
    yield folder
    forget()
    sys.modules.pop("my_package", None)


def test_an_installed_package_works_in_every_command(site, demur, mnist):
    shutil.copytree(ROOT / "tests" / "plugin", "source")
    offline = "--no-index", "--no-deps", "--no-build-isolation"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, "./source")
    own = "data=few", "model=one_layer", "rejection=lead", "recipe.epochs=5"
    assert demur("train", *QUICK, *own, "hydra.run.dir=run")[0] == 0
    assert Recognizer.load("run").method == "lead"
    (name,) = json.loads(Path("run/provenance.json").read_text())["plugins"]
    assert name.replace("-", "_") == "my_package"

    assert demur("evaluate", "run", "--out", "compared", "--resamples", 0)[0] == 0
    (row,) = (one for one in rows(Path("compared/results.csv")) if one["method"] == "lead")
    assert row["data"] == "Few digits"
    assert float(row["aurc"]) < float(row["error"]) / 2 < 0.2

    goal = "--max-error", "20%", "--method", "lead"
    assert demur("calibrate", "run", *goal, "--out", "reader")[0] == 0
    assert "my_package.LeadOverMean" in Path("reader/recognizer.json").read_text()

    frame = mnist.splits["test"].frames[0]
    Image.fromarray(frame).save("7.png")
    fresh = call(*DEMUR, "predict", "reader", "7.png", env=os.environ | {"PYTHONPATH": str(site)})
    (read,) = rows(fresh)
    assert (read["label"], read["decision"]) == ("7", "accept")

    assert demur("export", "reader", "--out", "reader.onnx")[0] == 0
    images = {"images": (frame[None, None] / 255).astype("float32")}
    _, confidence, _ = onnxruntime.InferenceSession("reader.onnx").run(None, images)
    assert confidence[0] == pytest.approx(float(read["confidence"]), rel=1e-3)


def test_a_stored_file_does_not_choose_what_is_imported(site):
    (site / "bystander.py").write_text("class Criterion: ...")
    path = shutil.copytree(ROOT / "tests/formats/v1/committee", Path("saved")) / "recognizer.json"
    stored = json.loads(path.read_text())
    stored["recognizer"]["rejector"]["method"]["$part"] = "bystander.Criterion"
    path.write_text(json.dumps(stored))
    with pytest.raises(DemurError, match="Install the package"):
        Recognizer.load("saved")
    assert "bystander" not in sys.modules


def test_a_broken_package_is_only_a_warning(site, caplog):
    files = {
        "broken-1.dist-info/METADATA": "Name: broken\nVersion: 1",
        "broken-1.dist-info/entry_points.txt": "[demur.plugins]\nbroken = broken",
        "broken/__init__.py": "import absent_library",
        "broken/conf/rejection/mine.yaml": "{name: mine, method: {_target_: broken.Mine}}",
        "broken/conf/rejection/b.yaml": "{name: ftrm, method: {_target_: demur.rejection.Entropy}}",
    }
    for name, text in files.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text)
    plugins.load()
    assert type(catalogue.named("ftrm").criterion).__name__ == "TopTwoMargin"
    assert "mine" not in catalogue.methods(1)
    assert caplog.text.count("absent_library") == 2
    assert "a name of its own" in caplog.text
