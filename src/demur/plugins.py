"""Installed packages that add criteria, models or data sets, found by their entry points."""

import logging
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

GROUP = "demur.plugins"

log = logging.getLogger(__name__)


@cache
def _entry_points() -> list[metadata.EntryPoint]:
    return sorted(metadata.entry_points(group=GROUP), key=lambda entry: entry.name)


def versions() -> dict[str, str]:
    """Of the installed packages that have an entry point."""
    return {entry.dist.name: entry.dist.version for entry in _entry_points() if entry.dist}


def config_folders() -> list[Path]:
    """Each plug-in's `conf` folder. They are found without an import, which would be slow."""
    folders = []
    for entry in _entry_points():
        top, *inner = entry.module.split(".")
        for root in getattr(find_spec(top), "submodule_search_locations", None) or ():
            nearest_first = (Path(root, *inner[:n], "conf") for n in range(len(inner), -1, -1))
            folders += [folder for folder in nearest_first if folder.is_dir()][:1]
    return list(dict.fromkeys(folders))


@cache
def load() -> None:
    """Import every plug-in, so that its classes can be read from stored files."""
    for entry in _entry_points():
        try:
            entry.load()
        except Exception as error:  # One broken package must not stop every command.
            log.warning("The plug-in %s cannot be imported: %s", entry.name, error)
