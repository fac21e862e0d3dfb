"""From a command line, through Hydra, to a finished run or sweep."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from demur import plugins
from demur.errors import DemurError, explain
from demur.runs import records
from demur.runs.help import help_page, reworded, warn_of_unread
from demur.runs.job import Escape, job
from demur.runs.overrides import prepared


@dataclass
class _Launch:
    """One command, and what Hydra has made of it so far."""

    arguments: list[str] = field(default_factory=list)
    folder: Path | None = None
    is_sweep: bool = False
    is_search: bool = False


# Hydra builds its callbacks from the config, so nothing can be passed to them.
_under_way = ContextVar[_Launch]("launch")


class Watcher(Callback):
    """Learns the folder that Hydra chose, and keeps a sweep out of one that holds results."""

    def __init__(self) -> None:
        self.launch = _under_way.get(_Launch())

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        warn_of_unread(config)
        self.launch.folder = Path(config.hydra.run.dir).absolute()

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        warn_of_unread(config)
        folder = Path(config.hydra.sweep.dir).absolute()
        try:
            if config.resume is None:
                if any(
                    any(folder.glob(name)) for name in ("sweep.json", "summary.csv", "status.json")
                ):
                    raise DemurError(
                        f"{folder} already holds results. Choose another, or give resume={folder}."
                    )
                records.write_record(folder / "sweep.json", {"arguments": self.launch.arguments})
            else:
                _restore_grid(config.hydra.sweeper, folder)
        except DemurError as error:
            raise Escape(error) from None
        if "ray" in config.hydra.launcher:
            os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
            if config.hydra.launcher.ray.init.address is None:  # so one machine: keep to loopback
                os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        self.launch.folder, self.launch.is_sweep = folder, True
        self.launch.is_search = "basic_sweeper" not in config.hydra.sweeper._target_


class _PluginConfigs(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for folder in plugins.config_folders():
            search_path.append(folder.parent.name, f"file://{folder}")


def _restore_grid(sweeper: DictConfig, folder: Path) -> None:
    """A sweep keeps the jobs that it began with, even if its experiment has since changed."""
    with suppress(FileNotFoundError, KeyError, TypeError, yaml.YAMLError):  # It never got that far.
        saved = yaml.safe_load((folder / "multirun.yaml").read_text(encoding="utf-8"))
        sweeper.params = saved["hydra"]["sweeper"]["params"]


def launch(arguments: Sequence[str]) -> bool:
    """Do what `demur train` is asked. Returns whether every job succeeded."""
    state = _Launch(list(arguments))
    Plugins.instance().register(_PluginConfigs)
    try:
        state.arguments = prepared(state.arguments)
        if {"-h", "--help"} & set(arguments):
            print(help_page(state.arguments))
            raise SystemExit(0)
        with _as_command_line(state):
            hydra.main("pkg://demur.conf", "config", version_base="1.3")(job)()
    except (KeyboardInterrupt, SystemExit) as stop:
        if state.folder is None:  # as after --help
            raise
        with suppress(DemurError):
            _summarise(state)
        print(f"Interrupted. To go on: demur train resume={state.folder}", file=sys.stderr)
        raise SystemExit(getattr(stop, "code", None) or 130) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise DemurError(explain(error) or reworded(error, state.arguments)) from None
    except Exception:
        _summarise(state)  # A launcher broke, but some jobs may have run.
        raise
    if state.folder and state.is_sweep:
        from demur.runs import sweep

        return sweep.conclude(state.folder, state.is_search)
    return True


def _summarise(state: _Launch) -> None:
    if state.folder and state.is_sweep:
        from demur.runs import sweep  # It imports torch, which help and mistakes do not wait for.

        sweep.summarise(state.folder)


@contextmanager
def _as_command_line(state: _Launch) -> Iterator[None]:
    """Hydra reads sys.argv, and would print its errors and exit instead of raising them."""
    arguments, token = state.arguments, _under_way.set(state)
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
        _under_way.reset(token)
        sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, full_error
