"""The package as others meet it: installed, from the command line, and through old files."""

import json
import os
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import QUICK, ROOT, call, rows, simulated

from demur import Recognizer, Rejector, evaluate
from demur.storage.reading import yaml_files

FORMATS = sorted((ROOT / "tests" / "formats").glob("v*"))
PLAIN = """
import json, sys
from pathlib import Path

import required_only

required_only.hide_the_rest()
import demur.conf
from demur.cli import main
from demur.storage.storable import load_file, load_folder

print(demur.conf.__file__)
tests, opened = Path(sys.argv[1]), 0
for name in "recognizer", "rejector", "thresholds":
    for path in tests.rglob(f"{name}.json"):
        load_folder(path.parent, name, version=99)
        opened += 1
        if name == "recognizer":
            assert main(["predict", str(path.parent), "docs/samples"]) == 0
for path in tests.rglob("checkpoints/*.safetensors"):
    load_file(path, version=99)
for path in tests.rglob("*.batch.json"):
    assert main(["audit", str(path).removesuffix(".batch.json")]) == 0
assert opened >= 9
for words in json.loads(sys.argv[2]):
    assert main(words) == 0, words
try:
    import pytest
except ModuleNotFoundError:
    print("The extras were hidden.")
"""


@pytest.fixture
def site(tmp_path):
    """The wheel, installed outside the checkout."""
    source, ignore = tmp_path / "source", shutil.ignore_patterns("__pycache__", "*.egg-info")
    for name in "src", "conf":
        shutil.copytree(ROOT / name, source / name, ignore=ignore)
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--no-compile"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", "site", source)
    return tmp_path / "site"


def readme_commands(digits):
    """Each `demur` command of the README, made quick, and what `make run` is followed by."""
    text = (ROOT / "README.md").read_text().replace("\\\n", "")
    lines = "".join(re.findall(r"(?ms)^```sh.*?\n(.*?)^```", text)).splitlines()
    commands = [shlex.split(x, comments=True)[1:] for x in lines if x.startswith("demur ")]
    quick = ["recipe.epochs=1", "data.synthetic=0", "logger=csv", "rejection.resamples=0"]
    return [
        *(words + quick * (words[0] == "train") for words in commands if words[0] != "serve"),
        ["train", *QUICK, f"data.path={digits}", "hydra.run.dir=run"],
        ["predict", "run", "docs/samples"],
    ]


def test_a_plain_install_runs_the_readme_and_opens_every_stored_format(site, office, digits):
    def files(root):
        return {p.relative_to(root) for p in root.rglob("*.*") if "__pycache__" not in p.parts}

    assert files(ROOT / "src" / "demur") <= files(site / "demur")
    assert files(ROOT / "conf") == files(site / "demur" / "conf")
    shutil.copytree(ROOT / "docs", "docs", ignore=shutil.ignore_patterns("results", "*.md"))
    (values,), labels = simulated(300)
    table, header = np.column_stack([labels, values]), "label,0,1,2,3,4,5,6,7,8,9"
    np.savetxt("my_scores.csv", table, "%g", ",", header=header, comments="")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(["site", str(ROOT / "tests")])}
    commands = readme_commands(digits)
    assert len(commands) >= 8
    said = call(sys.executable, "-c", PLAIN, ROOT / "tests", json.dumps(commands), env=environment)
    assert (said.startswith(str(site)), "were hidden" in said) == (True, True)


def test_help_loads_nothing_heavy():
    script = "import sys; sys.modules.update(torch=None, numpy=None, hydra=None)\n"
    script += "from demur.cli import main; main()"
    assert "calibrate" in call(sys.executable, "-c", script, "--help")


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_stored_formats_still_open_whole(folder, demur, tmp_path):
    """The fixtures are never regenerated: a new format version adds a folder."""
    expected = rows(folder / "predictions.csv")
    images = np.load(folder / "digits.npz")["images"][: len(expected)]
    read = list(Recognizer.load(folder / "committee").stream(images))
    assert [(one.label, one.decision) for one in read] == [
        (r["label"], r["decision"]) for r in expected
    ]
    assert [one.confidence for one in read] == pytest.approx(
        [float(r["confidence"]) for r in expected], abs=1e-3
    )

    evaluation, results = evaluate(folder / "run"), rows(folder / "run" / "results.csv")
    for row in results:
        if row["method"] in ("ftrm", "hamming", "views_ftrm"):
            assert evaluation.results[row["method"]].row["aurc"] == pytest.approx(
                float(row["aurc"])
            )
    scores = np.load(folder / "run" / "scores.npz")["test_scores"]
    assert Rejector.load(folder / "rejector").decide(scores).accept.any()

    shutil.copytree(folder / "interrupted", "interrupted")
    shutil.copy(folder / "digits.npz", ".")
    assert demur("train", "resume=interrupted")[0] == 0
    assert len(rows(Path("interrupted/metrics.csv"))) == 6


def test_stray_files_beside_the_configs_are_passed_over(tmp_path, monkeypatch):
    (folder := tmp_path / "some_configs/group").mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    (folder / "one.yaml").write_text("name: one")
    for stray in ".DS_Store", "._one.yaml", "one.yaml~":
        (folder / stray).write_bytes(b"\xff\x00")
    monkeypatch.syspath_prepend(tmp_path)
    assert yaml_files("some_configs", "group") == [{"name": "one"}]


@pytest.mark.parametrize(
    ("platform", "svm"),
    [("linux", "libsvm-official"), ("win32", "libsvm-official"), ("darwin", "scikit-learn")],
)
def test_each_platform_gets_one_svm_library_and_a_pin_in_range(platform, svm):
    def applicable(lines):
        found = [Requirement(text) for line in lines if (text := line.partition("#")[0].strip())]
        wanted = (x for x in found if not x.marker or x.marker.evaluate({"sys_platform": platform}))
        return {canonicalize_name(one.name): one.specifier for one in wanted}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ranges = applicable(project["dependencies"])
    pins = applicable((ROOT / "constraints.txt").read_text().splitlines())
    assert ranges.keys() & {"libsvm-official", "scikit-learn"} == {svm}
    assert [name for name in ranges if str(pins[name])[2:] not in ranges[name]] == []


def test_make_speaks_before_and_while_it_installs():
    makefile = (ROOT / "Makefile").read_text()
    recipes = [recipe for recipe in makefile.split("\n\n") if "$(PIP)" in recipe]
    assert [recipe.splitlines()[1].split()[0] for recipe in recipes] == ["@echo"] * 2
    assert "--quiet" not in makefile
