"""demur-lite: its wheel, run with only its own libraries visible."""

import os
import re
import shutil
import sys
import tarfile
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from required_only import installed_by
from support import ROOT, call

import demur
from demur.missing import FULL_ONLY

LITE = ROOT / "lite"


def required(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"]


def built(builder, source, into):
    return Path(next(builder(str(source)).build(directory=str(into), versions=["standard"])))


@pytest.fixture(scope="module")
def wheel(once):
    return next(once("lite-wheel", lambda path: built(WheelBuilder, LITE, path)).glob("*.whl"))


def in_lite(script, wheel, *arguments):
    zipfile.ZipFile(wheel).extractall("site")
    start = f"""
import pathlib, sys, required_only
required_only.hide_the_rest(pathlib.Path({str(LITE / "pyproject.toml")!r}))
import demur
assert pathlib.Path(demur.__file__).is_relative_to(pathlib.Path("site").absolute())
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(["site", str(ROOT / "tests")])}
    return call(sys.executable, "-c", start + script, *arguments, env=environment)


def test_it_takes_its_ranges_from_demur_and_knows_what_it_lacks():
    assert set(required(LITE)) < set(required(ROOT))
    direct = {canonicalize_name(Requirement(one).name) for one in required(ROOT)}
    left_out = direct - installed_by(required(LITE)) - {"scikit-learn"}
    owners = metadata.packages_distributions()
    named = {canonicalize_name(owner) for module in FULL_ONLY for owner in owners.get(module, ())}
    assert left_out & {canonicalize_name(one) for some in owners.values() for one in some} <= named


def test_its_wheel_holds_all_of_demur(wheel):
    def files(root, under):
        found = (one for one in root.rglob("*.*") if "__pycache__" not in one.parts)
        return {f"{under}/{one.relative_to(root).as_posix()}" for one in found}

    names = set(zipfile.ZipFile(wheel).namelist())
    code = files(ROOT / "src/demur", "demur") | files(ROOT / "conf", "demur/conf")
    assert {name for name in names if ".dist-info/" not in name} == code
    assert wheel.name == f"demur_lite-{demur.__version__}-py3-none-any.whl"


def test_a_wheel_can_be_built_from_its_sdist():
    for name in "src/demur/__init__.py", "conf/config.yaml":
        Path(name).parent.mkdir(parents=True)
        shutil.copy(ROOT / name, name)
    lite = shutil.copytree(LITE, Path("lite").absolute())
    with tarfile.open(built(SdistBuilder, lite, lite / "dist")) as archive:
        archive.extractall("source", filter="data")
    (source,) = Path("source").absolute().iterdir()
    names = zipfile.ZipFile(built(WheelBuilder, source, source / "dist")).namelist()
    assert {"demur/__init__.py", "demur/conf/config.yaml"} < set(names)


def test_it_runs_the_five_lines_of_the_readme(wheel, office):
    (block,) = re.findall(r"(?ms)^```python\n(.*?)^```", (ROOT / "README.md").read_text())
    said = in_lite(block, wheel)
    assert "at most 2% of accepted answers are wrong" in said
    assert "checked at random, and 0 found wrong" in said


def test_anything_but_the_loop_says_what_to_install(wheel):
    shutil.copytree(ROOT / "tests/formats/v1", "v1")
    script = """
import contextlib, io
from demur.cli import main

assert main(["predict", "builtin", sys.argv[1]]) == 0
for command in (
    "train", "evaluate v1/run --out a", "calibrate v1/run --out b", "reproduce",
    f"predict v1/committee {sys.argv[1]}", "export builtin --out c.onnx",
):
    with contextlib.redirect_stderr(io.StringIO()) as said:
        assert main(command.split(maxsplit=2 if "predict" in command else -1)) == 1
    assert "Install the full demur" in said.getvalue(), (command, said.getvalue())
try:
    demur.Rejector
except ImportError as error:
    print(isinstance(error, demur.DemurError), error.name, error)
"""
    said = in_lite(script, wheel, ROOT / "docs/samples")
    assert "147.50" in said
    assert "True torch This needs torch" in said
