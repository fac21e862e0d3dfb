"""What every kind of run does around its own work."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch

from demur.evaluation.reporting.tracking import group_name
from demur.runs.grouping import is_repeat
from demur.runs.records import Job, RunSummary, read_record
from demur.training import hardware
from demur.training.settings import RunSettings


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


@contextmanager
def tracked(settings: RunSettings, job: Job, data: str) -> Iterator[None]:
    """The span of the run in W&B. Every logger gets the config."""
    provenance = read_record(job.folder / "provenance.json")
    checksums = json.dumps(provenance["data_checksums"], sort_keys=True)
    config = {**job.config, "data_name": data, "commit": provenance["commit"]}
    config["data_checksum"] = hashlib.sha256(checksums.encode()).hexdigest()[:16]
    setting = " ".join(one for one in job.swept if not is_repeat(one))
    if job.group:
        config |= {"sweep": job.group, "setting": setting}
    for logger in settings.loggers:
        logger.log_hyperparams(config)
    name, group = " ".join(job.swept) or job.name, job.group and group_name(job.group, setting)
    with settings.tracker.running(job.folder, name, group, "train", config):
        yield


def conclude(
    settings: RunSettings, data: str, val_aurc: float, val_error: float, row: Mapping[str, Any]
) -> RunSummary:
    """Give Lightning's loggers the chosen method's `row` of results.csv, and sum the run up."""
    numbers = {name: value for name, value in row.items() if isinstance(value, float)}
    for logger in settings.loggers:
        logger.log_metrics({f"test/{k}": v for k, v in numbers.items() if math.isfinite(v)}, step=0)
        logger.finalize("success")
    objective = val_aurc if settings.objective == "aurc" else val_error
    test = {key: row[key] for key in ("method", "error", "aurc", "oracle_rejection") if key in row}
    return RunSummary(data, None if math.isnan(objective) else objective, test)
