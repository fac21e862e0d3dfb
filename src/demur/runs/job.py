"""What Hydra launches: one run in its own folder, with its outcome on record."""

import math
import shutil
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from filelock import FileLock, Timeout
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from demur.errors import DataUnavailable, DemurError, explain
from demur.runs import grouping, kinds, records
from demur.runs.records import Job, Status

_PRODUCTS = (
    *("status.json", "sweep.json", "config.yaml", "provenance.json", "checkpoints", "metrics.csv"),
    *("scores.npz", "results.csv", "report.html", "recognizer", "codebook.txt", "answers.csv"),
)
_IN_THE_NAME = "model", "experiment", "data", "seed"


class Escape(BaseException):
    """Carries an error past Hydra, which would add noise to an Exception or only warn of it."""


def job(composed: DictConfig) -> float:
    """The validation objective, for sweepers that search.

    In a sweep a run's failure is recorded and not raised, since Hydra would stop at the first.
    """
    try:
        return _job(composed)
    except Exception as error:
        if HydraConfig.get().mode == RunMode.MULTIRUN:
            raise
        raise Escape(error) from None


def _job(composed: DictConfig) -> float:
    hydra = HydraConfig.get()
    folder, in_sweep = Path(hydra.runtime.output_dir), hydra.mode == RunMode.MULTIRUN
    overrides = [one for one in hydra.overrides.task if not one.startswith("resume=")]
    config = cast(
        dict[str, Any], OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
    )
    choices = hydra.runtime.choices
    model = choices.get("experiment") or choices.get("model")
    number = int(hydra.job.num) if in_sweep else 0
    if config["seed"] == "job":
        config["seed"] = number
    name = f"{model} on {choices.get('data')}, seed {config['seed']}"
    group = Path(hydra.sweep.dir).name if in_sweep else None
    swept = _swept(hydra, overrides) if in_sweep else []
    if in_sweep:
        unnamed = (one for one in swept if grouping.key_of(one) not in _IN_THE_NAME)
        name = ", ".join([f"#{number} {name}", *unnamed])

    retry = in_sweep and config["resume"] is None and _is_retry(folder, overrides)
    with _claimed(folder, config["resume"] is not None or retry, patience=30 if retry else 0):
        if config["init"] is not None:
            config = kinds.inherited(config, overrides)
        status = Status(overrides)
        if (folder / "status.json").exists():
            status = Status.read(folder)
            config = records.resumed_config(folder, config, overrides)
        if status.state == "done":
            print(f"{folder} is already finished.", flush=True)
            saved = records.read_config(folder)  # The committee takes these two from its members.
            wanted = saved | {key: config[key] for key in ("fuse", "logger")}
            if in_sweep and wanted != saved:
                records.write_config(folder / "config.yaml", wanted)
        else:
            _carry_out(Job(folder, name, config, group, number, swept), status)
    return math.inf if status.objective is None else status.objective


def begin_anew(job: Job, overrides: list[str]) -> None:
    """A run from a finished config, without Hydra. `overrides` are only for the record."""
    with _claimed(job.folder, resuming=False, patience=0):
        _carry_out(job, Status(overrides))


def _carry_out(job: Job, status: Status) -> None:
    records.write_config(job.folder / "config.yaml", job.config)
    with _recorded(status, job.folder, job.name, swallow=job.group is not None):
        vars(status).update(vars(kinds.carry_out(job)))
        print(f"Report: {job.folder / 'report.html'}", flush=True)


def _swept(hydra: Any, overrides: list[str]) -> list[str]:
    """A job is told only its own values, so the sweep's record has to say which of them vary."""
    grid = [f"{key}={values}" for key, values in (hydra.sweeper.get("params") or {}).items()]
    if (record := Path(hydra.sweep.dir, "sweep.json")).is_file():
        grid += records.read_record(record)["arguments"]
    return grouping.swept(grid, overrides)


def _is_retry(folder: Path, overrides: list[str]) -> bool:
    """Whether a launcher is running a job again, as SLURM does with one that it pre-empted."""
    return (folder / "status.json").exists() and Status.read(folder).overrides == overrides


@contextmanager
def _recorded(status: Status, folder: Path, name: str, swallow: bool) -> Iterator[None]:
    status.state, status.reason, started = "unfinished", "", time.perf_counter()
    status.write(folder)
    try:
        yield
        status.state = "done"
    except Exception as error:
        status.state = "skipped" if isinstance(error, DataUnavailable) else "failed"
        status.reason = explain(error) or f"{type(error).__name__}: {error}"
        if not swallow:
            raise
        if explain(error) is None:
            traceback.print_exc()
        print(f"{name} {status.state}: {status.reason}", flush=True)
    finally:
        status.seconds += time.perf_counter() - started
        if status.state == "done":
            status.write(folder)
        else:
            with suppress(DemurError):  # On a full disk the first error is the one to report.
                status.write(folder)


@contextmanager
def _claimed(folder: Path, resuming: bool, patience: float) -> Iterator[None]:
    """Sole use of a folder that holds no one's results, unless they are to be resumed.

    A requeued job may start before its last attempt has ended, and waits `patience` seconds.
    """
    taken = [name for name in _PRODUCTS if (folder / name).exists()]
    if taken and not resuming and _is_false_start(folder, taken):
        for name in taken:
            (folder / name).unlink()
    elif taken and not resuming:
        raise DemurError(
            f"{folder} already holds {taken[0]}. Choose another folder, or give resume={folder}."
        )
    try:
        with FileLock(folder / ".lock", timeout=patience):
            for scrap in [*folder.glob(".partial-*"), *folder.glob("*/.partial-*")]:
                shutil.rmtree(scrap) if scrap.is_dir() else scrap.unlink(missing_ok=True)
            yield
    except Timeout:
        raise DemurError(f"Another run is at work in {folder}.") from None


def _is_false_start(folder: Path, taken: list[str]) -> bool:
    """Whether the folder holds only the record of a run that failed before it had any result."""
    only_records = set(taken) <= {"status.json", "config.yaml", "provenance.json"}
    return (
        only_records
        and "status.json" in taken
        and Status.read(folder).state in ("failed", "skipped")
    )
