"""A run's account of itself: its config and its status."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, cast

import yaml
from omegaconf import OmegaConf

from demur.errors import DemurError
from demur.storage.atomic import read_json, write_json, write_text
from demur.storage.storable import check_version

Config = Mapping[str, Any]  # resolved, and made of plain containers

VERSION = 1
# Settings that a resumed run may change, since they say where it runs and not what it is.
FREE_TO_CHANGE = (
    *("resume", "logger", "threads", "launcher", "hydra", "fuse"),
    *("trainer.accelerator", "trainer.devices", "trainer.enable_progress_bar"),
)


@cache
def top_level_keys() -> set[str]:
    """The keys and groups that a run reads."""
    config = yaml.safe_load((resources.files("demur.conf") / "config.yaml").read_bytes())
    groups = [name for entry in config.pop("defaults") if entry != "_self_" for name in entry]
    return {*config, *(name.rpartition("@")[2] for name in groups)}


def is_free(key: str) -> bool:
    dotted = key.replace("/", ".") + "."
    return any(dotted.startswith(free + ".") for free in FREE_TO_CHANGE)


def read_record(path: Path) -> dict[str, Any]:
    record = read_json(path)
    check_version(path, record.pop("version", None), VERSION)
    return record


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    write_json(path, {"version": VERSION, **record})


@dataclass(frozen=True)
class Job:
    """A run's place. `group` is the name of its sweep, which varies the overrides in `swept`."""

    folder: Path
    name: str
    config: Config
    group: str | None = None
    number: int = 0  # in its sweep
    swept: Sequence[str] = ()


@dataclass(frozen=True)
class RunSummary:
    """What a sweep's summary and a search need to know of a finished run."""

    data: str
    objective: float | None  # on validation data
    test: dict[str, Any]


@dataclass
class Status:
    """`state` is done, skipped, failed, or unfinished while it runs and after an interruption."""

    overrides: list[str]
    state: str = "unfinished"
    reason: str = ""
    data: str = ""
    objective: float | None = None
    seconds: float = 0.0
    test: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> "Status":
        return cls(**read_record(folder / "status.json"))

    def write(self, folder: Path) -> None:
        write_record(folder / "status.json", asdict(self))


def read_config(folder: Path) -> dict[str, Any]:
    try:
        return yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8"))
    except yaml.YAMLError as error:
        raise DemurError(f"{folder / 'config.yaml'} is damaged.") from error


def write_config(path: Path, config: Mapping[str, Any]) -> None:
    write_text(path, yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True))


def flat(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, Mapping) and value:
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def resumed_config(folder: Path, config: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    """The config that a run began with, even if the defaults have changed since.

    Overrides other than those it began with must leave that config as it is.
    """
    before, now = dict(flat(read_config(folder))), dict(flat(config))
    added = set(overrides) - set(Status.read(folder).overrides)
    insisted = any(not is_free(one.lstrip("+~").partition("=")[0]) for one in added)
    fixed = {key: value for key, value in before.items() if not is_free(key)}
    for key in {**now, **before} if insisted else ():
        # A key that was added since the run began, and is off.
        is_later_switch = key not in before and (now[key] is None or now[key] is False)
        if not (is_free(key) or is_later_switch or now.get(key) == before.get(key)):
            raise DemurError(
                f"Cannot resume {folder}: it has {key}={before.get(key)}, not {now.get(key)}. "
                "To go on from its weights with other settings, use init= instead."
            )
    devices = before.get("trainer.devices"), now.get("trainer.devices")
    if not any(one.startswith(("trainer=", "trainer.devices=")) for one in added):
        fixed["trainer.devices"] = devices[0]
    elif len({len(one) if isinstance(one, list) else one for one in devices}) > 1:
        raise DemurError(
            f"Cannot resume {folder}: it has trainer.devices={devices[0]}, and needs as many again."
        )
    nested = OmegaConf.create(config)
    for key, value in fixed.items():
        OmegaConf.update(nested, key, value, merge=False)
    return cast(dict[str, Any], OmegaConf.to_container(nested))
