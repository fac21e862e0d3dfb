"""Clocks and memory for the benchmarks."""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

DEMUR = [sys.executable, "-m", "demur"]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of several timings, which is the one least disturbed."""

    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a demur command."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*DEMUR, *map(str, arguments)], **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"demur {arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def epochs(run: Path) -> list[tuple[float, float]]:
    """A run's seconds and validation error, by epoch."""
    rows = csv.DictReader((run / "metrics.csv").read_text().splitlines())
    return [(float(row["train/seconds"]), float(row["val/error"])) for row in rows]
