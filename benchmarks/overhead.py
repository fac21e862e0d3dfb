"""The time of a 3-epoch MNIST run that is not spent in its epochs, and a run on a busy machine.

overhead.py [--busy 4]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import command, epochs


def around_the_epochs(run: Path) -> None:
    whole, _ = command("train", "data=mnist", "recipe.epochs=3", f"hydra.run.dir={run}")
    inside = sum(seconds for seconds, _ in epochs(run))
    print(f"3 epochs of MNIST: {whole:.1f} s, of which {whole - inside:.1f} s around the epochs")


def among_others(folder: Path, busy: int) -> None:
    def training(name: str) -> float:
        command("train", "recipe.epochs=4", "logger=csv", f"hydra.run.dir={folder / name}")
        return sum(seconds for seconds, _ in epochs(folder / name))

    alone = training("alone")
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(busy)]
    try:
        slowed = training("busy") / alone
    finally:
        for process in others:
            process.kill()
    cores = os.cpu_count() or 1
    print(
        f"beside {busy} busy processes, epochs take {slowed:.1f} times as long;",
        f"its share of {cores} cores alone would make it {(busy + cores) / cores:.1f}",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--busy", type=int, default=0, help="also train beside this many processes")
    busy = parser.parse_args().busy
    with tempfile.TemporaryDirectory() as scratch:
        around_the_epochs(Path(scratch, "mnist"))
        if busy:
            among_others(Path(scratch), busy)
