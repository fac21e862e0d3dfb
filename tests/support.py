"""Things that several test modules make."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import torch

from demur.rejection import Scores

ROOT = Path(__file__).parents[1]
_GIVEN = Path(os.environ.get("DEMUR_DATA", "")).absolute()
SHARED = _GIVEN if (_GIVEN / "scans.zip").exists() else ROOT.parent / "shared" / "data"
DEMUR = [sys.executable, "-m", "demur"]
QUICK = [
    *("model=simard", "recipe.epochs=1", "recipe.batch_size=64", "logger=csv", "callbacks=none"),
    *("outliers.test=0", "rejection.resamples=0"),
]


def digit_file(path, samples):
    np.savez(path, images=samples.frames, labels=samples.labels)


def scores(*rows, kind="logits"):
    return Scores(torch.tensor(rows, dtype=torch.float64)[None], kind)


def simulated(samples=2000, members=1, classes=10, seed=0, signal=3.0):
    """Logits [member, sample, class] whose errors are partly shared, and their labels."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(classes, size=samples)
    shared = 0.7 * rng.normal(size=(samples, classes)) + signal * np.eye(classes)[labels]
    return shared + 0.7 * rng.normal(size=(members, samples, classes)), labels


def rows(source):
    text = source.read_text() if isinstance(source, Path) else source
    return list(csv.DictReader(text.splitlines()))


def arrays(run):
    return dict(np.load(Path(run, "scores.npz")))


def same_scores(first, second):
    one, other = arrays(first), arrays(second)
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)


def call(*command, **options):
    """Run a command in a process of its own, and insist that it succeeds."""
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
