"""What every kind of run does around its own work."""

import math
import platform
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import torch

import demur
from demur.errors import DemurError
from demur.runs.records import Job, Outcome, read_record, write_record
from demur.training import hardware
from demur.training.settings import RunSettings

_LIBRARIES = "torch", "pytorch-lightning", "torchmetrics", "hydra-core", "numpy", "scipy", "pillow"


def start(settings: RunSettings, job: Job, is_network: bool = True) -> torch.device:
    """Set the machine up and say what the run is on. Only networks use a GPU."""
    hardware.keep_freed_memory()
    if settings.threads:
        torch.set_num_threads(settings.threads)
    chosen = hardware.choose_device(settings.trainer["accelerator"], job.number)
    devices, precision = [torch.device("cpu")], "32-true"
    if is_network:
        devices = hardware.training_devices(chosen, settings.trainer["devices"])
        precision = hardware.choose_precision(devices[0], settings.trainer["precision"])
    hardware.make_repeatable(devices[0])
    where, threads = " + ".join(map(str, devices)), torch.get_num_threads()
    print(
        f"{job.name}: device {where}, precision {precision}, {threads} thread{'s' * (threads > 1)}",
        flush=True,
    )
    return devices[0]


def provenance_of(
    folder: Path,
    data: str,
    samples: Mapping[str, int],
    checksums: Mapping[str, str],
    seed: int,
    device: torch.device,
) -> dict[str, Any]:
    """Write provenance.json or, on resuming, check that each split's data is still the same."""
    path = folder / "provenance.json"
    if path.exists():
        if (earlier := read_record(path))["data_checksums"] != checksums:
            raise DemurError(f"Cannot resume {folder}: its data has changed since it began.")
        return earlier
    record = {
        "seed": seed,
        "data": data,
        "samples": dict(samples),
        "data_checksums": dict(checksums),
        "device": torch.cuda.get_device_name(device) if device.type == "cuda" else device.type,
        "threads": torch.get_num_threads(),
        "commit": _commit(),
        "versions": {
            "demur": demur.__version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
        },
    }
    write_record(path, record)
    return record


def _commit() -> str | None:
    """The commit of demur's own checkout, if that is where it runs from."""
    root = Path(demur.__file__).parents[2]
    if not ((root / ".git").exists() and (root / "train.py").exists()):
        return None
    command = [
        "git",
        "-C",
        str(root),
        "describe",
        "--always",
        "--dirty",
        "--abbrev=40",
        "--exclude=*",
    ]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
    except OSError:
        return None


def facts(provenance: dict[str, Any]) -> dict[str, str]:
    """The provenance, as a report shows it."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name} {str(item)[:12]}" for name, item in value.items())
        return str(value)

    return {name.replace("_", " "): text(v) for name, v in provenance.items() if v is not None}


@contextmanager
def tracked(settings: RunSettings, job: Job, data: str) -> Iterator[None]:
    """The span of the run in W&B. Every logger gets the config."""
    config = {**job.config, "data_name": data}
    for logger in settings.loggers:
        logger.log_hyperparams(config)
    with settings.tracker.running(job.folder, job.name, job.group, "train", config):
        yield


def conclude(
    settings: RunSettings, data: str, val_aurc: float, val_error: float, row: Mapping[str, Any]
) -> Outcome:
    """Give Lightning's loggers the chosen method's `row` of results.csv, and sum the run up."""
    numbers = {name: value for name, value in row.items() if isinstance(value, float)}
    for logger in settings.loggers:
        logger.log_metrics({f"test/{k}": v for k, v in numbers.items() if math.isfinite(v)}, step=0)
        logger.finalize("success")
    objective = val_aurc if settings.objective == "aurc" else val_error
    test = {key: row[key] for key in ("method", "error", "aurc", "oracle_rejection") if key in row}
    return Outcome(data, None if math.isnan(objective) else objective, test)
