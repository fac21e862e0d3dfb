"""provenance.json: what a run's scores depend on, besides its config."""

import hashlib
import platform
import subprocess
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import torch

import demur
from demur import plugins
from demur.errors import DemurError
from demur.recognizer.loading import locate
from demur.runs.records import read_config, read_record, write_record

_LIBRARIES = "torch", "pytorch-lightning", "torchmetrics", "hydra-core", "numpy", "scipy", "pillow"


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
    init = read_config(folder)["init"] if (folder / "config.yaml").exists() else None
    record = {
        "seed": seed,
        "data": data,
        "samples": dict(samples),
        "data_checksums": dict(checksums),
        "device": torch.cuda.get_device_name(device) if device.type == "cuda" else device.type,
        "threads": torch.get_num_threads(),
        "platform": f"{platform.platform()}, {torch.backends.cpu.get_cpu_capability()}",
        "commit": commit(),
        "versions": {
            "demur": demur.__version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
        },
        "plugins": plugins.versions(),
        "parent": None if init is None else _parent(Path(str(init)).expanduser()),
    }
    write_record(path, record)
    return record


def _parent(init: Path) -> dict[str, str]:
    """A folder may be renamed or trained anew, so a checksum goes with its name."""
    digest = hashlib.sha256()
    for path in sorted(locate(init).iterdir()):
        if path.suffix in (".safetensors", ".onnx"):
            digest.update(path.read_bytes())
    return {"path": str(init.absolute() if init.exists() else init), "weights": digest.hexdigest()}


def commit() -> str | None:
    """The commit of demur's own checkout, if that is where it runs from.

    It ends in -dirty if the code or the configs have changes. Regenerated pages are none.
    """
    root = Path(demur.__file__).parents[2]
    if not ((root / ".git").exists() and (root / "train.py").exists()):
        return None

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    try:
        head = git("rev-parse", "--verify", "--quiet", "HEAD")
        changed = git("status", "--porcelain", "--", "src", "conf")
    except OSError:
        return None
    return (f"{head}-dirty" if changed else head) if head else None


def facts(provenance: dict[str, Any]) -> dict[str, str]:
    """The provenance, as a report shows it."""

    def text(value: Any) -> str:
        if not isinstance(value, dict):
            return str(value)
        short = {name: item if name == "path" else str(item)[:12] for name, item in value.items()}
        return ", ".join(f"{name} {item}" for name, item in short.items())

    shown = {name: value for name, value in provenance.items() if value not in (None, {})}
    return {name.replace("_", " "): text(value) for name, value in shown.items()}
