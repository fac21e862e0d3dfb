"""From a command line, through Hydra, to a finished run or sweep."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import hydra
import yaml
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from demur.errors import DemurError, explain
from demur.training import records, sweep
from demur.training.job import Escape, job
from demur.training.overrides import prepared

_EXTRAS = {"joblib": "joblib", "submitit": "slurm", "ray": "ray", "optuna": "optuna"}


class Watcher(Callback):
    """Learns the folder that Hydra chose, and keeps a sweep out of one that holds results."""

    arguments: ClassVar[list[str]] = []
    folder: ClassVar[Path | None] = None
    is_sweep: ClassVar[bool] = False
    is_search: ClassVar[bool] = False

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        Watcher.folder = Path(config.hydra.run.dir).absolute()

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        folder = Path(config.hydra.sweep.dir).absolute()
        try:
            if config.resume is None:
                if any(
                    any(folder.glob(name)) for name in ("sweep.json", "summary.csv", "status.json")
                ):
                    raise DemurError(
                        f"{folder} already holds results. Choose another, or give resume={folder}."
                    )
                records.write_record(folder / "sweep.json", {"arguments": Watcher.arguments})
            else:
                _restore_grid(config.hydra.sweeper, folder)
        except DemurError as error:
            raise Escape(error) from None
        if "ray" in config.hydra.launcher:
            os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
            if config.hydra.launcher.ray.init.address is None:  # so one machine: keep to loopback
                os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        Watcher.folder, Watcher.is_sweep = folder, True
        Watcher.is_search = "basic_sweeper" not in config.hydra.sweeper._target_


def _restore_grid(sweeper: DictConfig, folder: Path) -> None:
    """A sweep keeps the jobs that it began with, even if its experiment has since changed."""
    with suppress(FileNotFoundError, KeyError, TypeError, yaml.YAMLError):  # It never got that far.
        saved = yaml.safe_load((folder / "multirun.yaml").read_text(encoding="utf-8"))
        sweeper.params = saved["hydra"]["sweeper"]["params"]


def launch(arguments: Sequence[str]) -> bool:
    """Do what `demur train` is asked. Returns whether every job succeeded."""
    arguments = prepared(list(arguments))
    Watcher.arguments, Watcher.folder, Watcher.is_sweep = arguments, None, False
    try:
        with _as_command_line(arguments):
            hydra.main("pkg://demur.conf", "config", version_base="1.3")(job)()
    except (KeyboardInterrupt, SystemExit) as stop:
        if Watcher.folder is None:  # as after --help
            raise
        if Watcher.is_sweep:
            with suppress(DemurError):
                sweep.summarise(Watcher.folder)
        print(f"Interrupted. To go on: demur train resume={Watcher.folder}", file=sys.stderr)
        raise SystemExit(getattr(stop, "code", None) or 130) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise DemurError(explain(error) or _plain(error)) from None
    except Exception:
        if Watcher.folder and Watcher.is_sweep:  # A launcher broke, but some jobs may have run.
            sweep.summarise(Watcher.folder)
        raise
    if Watcher.folder and Watcher.is_sweep:
        return sweep.conclude(Watcher.folder, Watcher.is_search)
    return True


@contextmanager
def _as_command_line(arguments: list[str]) -> Iterator[None]:
    """Hydra reads sys.argv, and would print its errors and exit instead of raising them."""
    argv, full_error = sys.argv, os.environ.get("HYDRA_FULL_ERROR", "0")
    # argparse takes the overrides only as one unbroken run.
    flags = [one for one in arguments if one in ("-m", "--multirun")]
    sys.argv = ["demur train", *flags[:1], *(one for one in arguments if one not in flags)]
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        yield
    except Escape as escape:
        (error,) = escape.args
        raise error from error.__cause__
    finally:
        sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, full_error


def _plain(error: Exception) -> str:
    message = str(error).split("Config search path")[0].strip()
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read the override {error.override}. Overrides are key=value; quote a value "
            """that has commas, brackets or accents, as in 'key="a (b)"'."""
        )
    if isinstance(error, MissingConfigException) and "hydra/" in str(error.missing_cfg_file):
        for plugin, extra in _EXTRAS.items():
            if plugin in str(error.missing_cfg_file):
                return f"That needs the {extra} extra: pip install '.[{extra}]'"
    return re.sub(r"\n\t", " ", message).replace("\n\n", "\n")
