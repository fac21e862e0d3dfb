import os

# Set before torch and W&B load: the tests run side by side, and nothing may leave the machine.
os.environ.update(OMP_NUM_THREADS="1", WANDB_ERROR_REPORTING="false", WANDB_MODE="offline")

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from PIL import Image, ImageDraw, ImageFont
from support import QUICK, SHARED, digit_file

from demur.cli import main
from demur.data import EmbeddedMnist

collect_ignore = ["plugin", "simulated_device.py"]


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DEMUR_DATA", str(tmp_path / "data-root"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path.parent / "matplotlib"))


@pytest.fixture
def unpainted(monkeypatch):
    """Figures are built but not painted, which halves a tiny run. The shared runs paint theirs."""
    dot = Image.new("L", (1, 1))
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda _, file, **__: dot.save(file, "png")
    )


@pytest.fixture
def shared(monkeypatch):
    """The full data sets, which the repository does not hold."""
    if not SHARED.is_dir():
        pytest.skip(f"needs the data sets in {SHARED}")
    monkeypatch.setenv("DEMUR_DATA", str(SHARED))
    return SHARED


@pytest.fixture
def scans(shared, tmp_path):
    with zipfile.ZipFile(shared / "scans.zip") as archive:
        archive.extractall(tmp_path / "scans")
    return tmp_path / "scans"


@pytest.fixture(scope="session")
def mnist():
    return EmbeddedMnist(val=1000, calibration=1000).load()


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, make)` calls `make(path)` in only one of the test processes."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def made(name, make) -> Path:
        with FileLock(root / f"{name}.lock"):
            if not (root / name).exists():
                make(root / name)
        return root / name

    return made


@pytest.fixture(scope="session")
def digits(once, mnist):
    """2,500 digits in one file, which train and score in a moment."""
    return once("digits.npz", lambda path: digit_file(path, mnist.splits["train"][:2500]))


@pytest.fixture(scope="session")
def quick(digits):
    """Overrides for a run of a few seconds."""
    return ["data=folder", f"data.path={digits}", "data.calibration=0.2", *QUICK]


@pytest.fixture(scope="session")
def tiny(once, mnist):
    """Overrides for a run that only has to get through: 400 digits, and a small network."""
    path = once("tiny.npz", lambda path: digit_file(path, mnist.splits["train"][:400]))
    return ["data=folder", f"data.path={path}", *QUICK, "recipe.batch_size=16"]


@pytest.fixture
def demur(capsys):
    """Run a command in this process. Returns its exit code, output and errors."""

    def call(*arguments):
        capsys.readouterr()
        code = main([str(one) for one in arguments])
        return code, *capsys.readouterr()

    return call


def _trained(once, name, *arguments, key="run"):
    def make(path):
        assert main(["train", *arguments, f"hydra.{key}.dir={path}"]) == 0

    return once(name, make)


@pytest.fixture(scope="session")
def run(once):
    """The default command, but for fewer epochs."""
    return _trained(
        once, "run", "trainer.max_epochs=8", "outliers.test=300", "rejection.resamples=20"
    )


@pytest.fixture(scope="session")
def sweep(once, quick):
    """A committee of three kinds of head, with squints."""
    members = "head=place,softmax,ecoc", "squints=2", "recipe.epochs=12", "outliers.test=60"
    return _trained(once, "sweep", "-m", *quick, *members, "rejection.max_error=0.05", key="sweep")


@pytest.fixture(scope="session")
def mixed_sweep(once, quick):
    """A committee of a CNN, an SVM and a GLVQ."""
    members = "model=cnn,svm,glvq_quick", "recipe.epochs=12", "rejection.max_error=0.05"
    configs = f"hydra.searchpath=[file://{Path(__file__).parent / 'conf'}]"
    return _trained(once, "mixed", "-m", *quick, *members, configs, key="sweep")


@pytest.fixture
def office(once):
    """The files that the manual's examples name: labelled printed numbers, and an inbox."""

    def make(root):
        rng, font = np.random.default_rng(0), ImageFont.load_default(30)
        for name, count in ("labelled", 190), ("kept-back", 190), ("inbox", 5):
            (root / name).mkdir(parents=True)
            lines = ["path,label"]
            for index, number in enumerate(rng.integers(1000, 10_000, count)):
                image = Image.new("L", (112, 48), 230)
                ImageDraw.Draw(image).text((20, 6), str(number), 30, font)
                scan = np.asarray(image) + rng.normal(0, 3, (48, 112))
                Image.fromarray(scan.astype(np.uint8)).save(root / name / f"{index}.png")
                lines.append(f"{'inbox/' * (name == 'inbox')}{index}.png,{number}")
            (root / ("" if name == "inbox" else name) / "labels.csv").write_text("\n".join(lines))

    shutil.copytree(once("office", make), ".", dirs_exist_ok=True)
