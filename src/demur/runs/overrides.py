"""What a command line implies, spelled out for Hydra."""

import os
import re
import shlex
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser

from demur.errors import DemurError
from demur.runs import kinds, records

_PATH_KEYS = (
    "data.path",
    "shift.path",
    "init",
    "resume",
    "head.assign_by",
    "hydra.run.dir",
    "hydra.sweep.dir",
)
_ONE_DEVICE = {"default", "gpu"}  # options of `trainer` that differ only in where they run


def _overrides(arguments: Sequence[str]) -> dict[str, str]:
    pairs = (one.partition("=") for one in arguments if "=" in one and not one.startswith("-"))
    return {key.lstrip("+~"): value for key, _, value in pairs}


def quoted(path: Path | str) -> str:
    return (
        '"' + re.sub(r'(\\*)("|$)', lambda m: m[1] * 2 + ('\\"' if m[2] else ""), str(path)) + '"'
    )


def _unquoted(value: str) -> str:
    if not value.startswith(("'", '"')):
        return value
    return str(OverridesParser.create().parse_override(f"key={value}").value())


def _folder(value: str) -> Path:
    return Path(_unquoted(value)).expanduser().absolute()


def _is_requeued(folder: Path) -> bool:
    """Whether SLURM is running a batch script again, whose command had begun in this folder."""
    begun = any((folder / name).is_file() for name in ("sweep.json", "status.json"))
    return begun and os.environ.get("SLURM_RESTART_COUNT", "0") != "0"


def prepared(arguments: list[str]) -> list[str]:
    _refuse_a_runs_config(arguments)
    arguments = [re.sub("^shift=", "data@shift=", _with_path_quoted(one)) for one in arguments]
    given = _overrides(arguments)
    if given.get("resume", "null") != "null":
        return _resuming(_folder(given["resume"]), arguments)
    place = given.get("hydra.sweep.dir") or given.get("hydra.run.dir")
    if place and _is_requeued(folder := _folder(place)):
        return _resuming(folder, updated(arguments, [f"resume={quoted(folder)}"]))
    implied = kinds.implied({key: _unquoted(value) for key, value in given.items()})
    if "shift.path" in given and "data@shift" not in given:
        implied.append("data@shift=folder")
    if {"experiment", "rejection"} <= given.keys() and "rejection.use" not in given:
        implied.append("rejection.use=null")  # or the experiment's method would win
    first = next((index for index, one in enumerate(arguments) if _overrides([one])), 0)
    return [*arguments[:first], *implied, *arguments[first:]]


def _refuse_a_runs_config(arguments: list[str]) -> None:
    """Hydra would find demur's own config.yaml first, and say nothing of the one that was meant."""
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config-dir", "-cd", nargs="?")
    parser.add_argument("--config-name", "-cn", nargs="?")
    given, _ = parser.parse_known_args([one for one in arguments if one != "-c"])
    if (
        given.config_dir
        and not given.config_name
        and Path(given.config_dir, "config.yaml").exists()
    ):
        raise DemurError(
            f"--config-dir only adds config groups, so {Path(given.config_dir, 'config.yaml')} "
            f"would not be read. To train a run again: demur repeat {shlex.quote(given.config_dir)}"
        )


def _with_path_quoted(argument: str) -> str:
    """Paths are taken as typed, where Hydra's grammar would refuse or split them."""
    key, _, value = argument.partition("=")
    if key not in _PATH_KEYS or value in ("", "null") or value[0] in "'\"" or "${" in value:
        return argument
    if "," in value and key in ("data.path", "init") and not Path(value).expanduser().exists():
        return argument  # a sweep over paths
    return f"{key}={quoted(os.path.expanduser(value))}"  # noqa: PTH111 (keeps the spelling)


def _resuming(folder: Path, arguments: list[str]) -> list[str]:
    """The arguments that `folder` began with, and then those given now."""
    if (folder / "sweep.json").is_file():
        before = records.read_record(folder / "sweep.json")["arguments"]
        place = ["-m", f"hydra.sweep.dir={quoted(folder)}"]
        earlier = _overrides(before)
        for key, value in _overrides(arguments).items():
            same_trainer = key == "trainer" and {value, earlier.get(key, value)} <= _ONE_DEVICE
            if not (records.is_free(key) or same_trainer or earlier.get(key) == value):
                was = f"{key}={earlier[key]}" if key in earlier else f"no {key}"
                raise DemurError(f"Cannot resume {folder}: it began with {was}, not {key}={value}.")
    elif (folder / "status.json").is_file():
        before = records.Status.read(folder).overrides
        place = ["hydra.mode=RUN", f"hydra.run.dir={quoted(folder)}"]
        arguments = [one for one in arguments if one not in ("-m", "--multirun")]
    else:
        raise DemurError(f"Cannot resume {folder}: no run or sweep has begun there.")
    return updated(before, updated(arguments, place))


def updated(arguments: list[str], later: list[str]) -> list[str]:
    """Both lists, with only the later override of any key that is in each."""
    replaced = _overrides(later).keys()
    return [*(one for one in arguments if not _overrides([one]).keys() & replaced), *later]
