"""Packages whose names are imported on first use, so that light commands do not wait for torch."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from demur.missing import saying_what_to_install


def on_first_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package that has its imports under `if TYPE_CHECKING`."""
    module = sys.modules[package]
    moved = vars(module).get("__getattr__")  # set by _compat, where a released name has left
    source = ast.parse(Path(str(module.__file__)).read_bytes())
    homes = {
        alias.name: str(node.module)
        for block in source.body
        if isinstance(block, ast.If)
        for node in block.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }

    @saying_what_to_install()
    def find(name: str) -> Any:
        if name in homes:
            return getattr(import_module(homes[name]), name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        if moved:
            return moved(name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*vars(module), *homes})
