"""The time that M0 takes to reach 1% validation error on MNIST: recipe=sprint against the usual.

race.py [--usual-seeds 1]

Both are timed over their epochs, with validation. A run that never gets there counts as endless.
"""

import argparse
import logging
import math
import statistics
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

from timing import command, epochs
from training import settings_for, usual

SEEDS = 1, 2, 3, 4, 5  # The recipe was chosen on others.
USUAL_EPOCHS = 12  # the length of its schedule


def to_one_percent(name: str, history: list[tuple[float, float]]) -> float:
    reached = next((n for n, (_, error) in enumerate(history, 1) if error <= 0.01), None)
    seconds = sum(seconds for seconds, _ in history[:reached])
    count = reached or len(history)
    print(f"{name}: {history[count - 1][1]:.2%} after {count} epochs, {seconds:.1f} s", flush=True)
    return seconds if reached else math.inf


def main(folder: Path, usual_seeds: int) -> None:
    command(
        *("train", "-m", "data=mnist", "recipe=sprint", f"seed={','.join(map(str, SEEDS))}"),
        *("trainer.accelerator=cpu", "logger=csv", "fuse=false", "outliers.test=0"),
        *("rejection.resamples=0", f"hydra.sweep.dir={folder}"),
    )
    ours = [
        to_one_percent(f"sprint, seed {seed}", epochs(folder / str(job)))
        for job, seed in enumerate(SEEDS)
    ]
    dataset = settings_for().data.load()
    short = replace(dataset, splits=dataset.splits | {"train": dataset.splits["train"][:6000]})
    workers = min((2, 1, 0), key=lambda count: usual(short, count, 1)[0][0])
    theirs = [
        to_one_percent(
            f"usual, {workers} workers, seed {seed}", usual(dataset, workers, USUAL_EPOCHS, seed)
        )
        for seed in SEEDS[:usual_seeds]
    ]
    quick, slow = statistics.median(ours), statistics.median(theirs)
    print(f"medians: sprint {quick:.1f} s, usual {slow:.1f} s, {slow / quick:.1f} times")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.getLogger("pytorch_lightning").setLevel(logging.ERROR)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--usual-seeds", type=int, default=1, choices=range(1, len(SEEDS) + 1))
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), **vars(parser.parse_args()))
