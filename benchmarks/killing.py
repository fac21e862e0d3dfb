"""SIGKILL a run at 10 random moments, resuming it each time, and compare its scores."""

import random
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import DEMUR, command

OPTIONS = "recipe.epochs=20", "data.size=3000", "threads=1", "logger=csv"


def kill_once(folder: Path, delay: float) -> str:
    """The delay counts from when the run takes its folder, so it is not all spent on imports."""
    status = folder / "status.json"
    before = status.stat().st_mtime_ns if status.exists() else None
    arguments = [f"resume={folder}"] if before else [*OPTIONS, f"hydra.run.dir={folder}"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*DEMUR, "train", *arguments], **quiet) as process:
        while process.poll() is None and (
            not status.exists() or status.stat().st_mtime_ns == before
        ):
            time.sleep(0.01)
        time.sleep(delay)
        process.kill()
    metrics = folder / "metrics.csv"
    epochs = len(metrics.read_text().splitlines()) - 1 if metrics.exists() else 0
    return f"exit {process.returncode} with {epochs} epochs done"


def main(root: Path) -> None:
    command("train", *OPTIONS, f"hydra.run.dir={root / 'whole'}")
    rng = random.Random(0)
    for _ in range(10):
        print(kill_once(root / "killed", rng.uniform(0, 3)), flush=True)
    command("train", f"resume={root / 'killed'}")
    whole, killed = (np.load(root / name / "scores.npz") for name in ("whole", "killed"))
    same = all(np.array_equal(whole[key], killed[key]) for key in whole)
    print("The scores are identical." if same else "The scores differ.")
    raise SystemExit(not same)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
