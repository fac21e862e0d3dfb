import sys

import pytest
from support import QUICK, call

from demur import Recognizer

pytestmark = pytest.mark.usefixtures("unpainted")


def test_help_and_a_typo_are_answered_without_torch():
    script = """
import os, sys
sys.modules.update(torch=None)
for name in "OMP_WAIT_POLICY", "GOMP_SPINCOUNT":
    os.environ.pop(name, None)
from demur.cli import main
assert main(["train", "recipe.epoch=2"]) == 1
print("spin", os.environ["GOMP_SPINCOUNT"])
main(["train", "recipe=muon", "--help"])
"""
    page = call(sys.executable, "-c", script)
    for part in "spin 2000", "trainer: ddp, default, gpu", "matrix_lr":
        assert part in page


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("epochs=2", "recipe.epochs?"),
        ("batch_size=8", "recipe.batch_size?"),
        ("modle=deep", "mean model?"),
        ("recipe.matrixlr=1", "recipe.matrix_lr?"),
        ("ckpt_path=a", "resume=RUN"),
        ("trainer.gradient_clip_val=1", "+trainer.gradient_clip_val"),
    ],
)
def test_an_unknown_key_is_told_the_one_that_was_meant(typed, meant, demur):
    code, _, err = demur("train", "recipe=muon", typed)
    assert (code, meant in err, "+epochs" in err) == (1, True, False)


def test_added_keys_that_nothing_reads_get_a_warning(demur):
    added = "+epochs=2", "+ckpt_path=a", "+repeat=0,1", "+rate=0.1", "recipe.lr=${rate}"
    _, out, err = demur("train", "-m", *QUICK, "data=cenparmi", *added, "+trainer.max_steps=1")
    epochs, checkpoint, repeat = (line for line in err.splitlines() if "Nothing reads" in line)
    assert epochs.endswith("recipe.epochs?")
    assert all(key in checkpoint for key in ("resume=", "init="))
    assert repeat.endswith("repeat, so it has no effect.")
    assert "2 skipped" in out


def test_a_run_names_its_device_and_takes_percentages(demur, tiny):
    shares = "rejection.max_error=50%", "rejection.confidence=80%"
    placed = "trainer.accelerator=cpu", "trainer.precision=32-true"
    code, out, _ = demur("train", *tiny, *shares, *placed, "hydra.run.dir=out")
    assert (code, "device cpu, precision 32-true" in out.splitlines()[0]) == (0, True)
    threshold = Recognizer.load("out").threshold
    assert (threshold.max_error, threshold.confidence) == (0.5, 0.8)
