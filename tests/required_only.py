"""Make a process see what a plain install would: the required libraries, and theirs."""

import sys
import tomllib
from importlib import metadata
from importlib.machinery import PathFinder
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def installed_by(requirements):
    """The names of the distributions that pip would install for these requirements."""
    seen, waiting = set(), [(text, "") for text in requirements]
    while waiting:
        text, extra = waiting.pop()
        wanted = Requirement(text)
        if wanted.marker and not wanted.marker.evaluate({"extra": extra}):
            continue
        name = canonicalize_name(wanted.name)
        for its_extra in {"", *wanted.extras}:
            if (name, its_extra) not in seen:
                seen.add((name, its_extra))
                try:
                    waiting += [(one, its_extra) for one in metadata.requires(name) or ()]
                except metadata.PackageNotFoundError:  # The CUDA libraries, beside a CPU build.
                    continue
    return {name for name, _ in seen}


def hide_the_rest(project=PROJECT):
    """From now on, no other installed library can be found or imported."""
    required = installed_by(tomllib.loads(project.read_text())["project"]["dependencies"])
    hidden = {
        module
        for module, owners in metadata.packages_distributions().items()
        if module != "demur" and not required & set(map(canonicalize_name, owners))
    }

    class Finder(PathFinder):
        @classmethod
        def find_spec(cls, name, path=None, target=None):
            return None if name in hidden else super().find_spec(name, path, target)

    sys.meta_path[sys.meta_path.index(PathFinder)] = Finder
    for name in [name for name in sys.modules if name.partition(".")[0] in hidden]:
        del sys.modules[name]
