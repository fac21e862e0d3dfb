"""Every public name of a release, as tests/released lists them with their arguments."""

import inspect
import re
from functools import reduce
from importlib import import_module

import pytest
from support import ROOT

from demur._compat.arguments import formerly
from demur.evaluation.inputs.committee import Committee


def released():
    for path in sorted((ROOT / "tests" / "released").glob("*.txt")):
        for line in path.read_text().splitlines():
            module, _, names = line.partition(": ")
            yield from ((module, *one) for one in re.findall(r"([\w.]+)(?:\((.*?)\))?", names))


def takes(function, released_order):
    """Whether a call with those arguments, by name or by position, still binds."""
    wrapper = function.__init__ if isinstance(function, type) else function
    order, renamed = getattr(wrapper, "formerly", ((), {}))
    parameters = inspect.signature(function).parameters
    names = [renamed.get(name, name) for name in released_order]
    now = list(order) or [name for name in parameters if name != "self"]
    positional = [n for n in names if n in now and (order or parameters[n].kind < 2)]
    added = [one for name, one in parameters.items() if name not in (*names, "self")]
    needed = [one for one in added if one.default is one.empty and one.kind in (0, 1, 3)]
    return set(names) <= set(now) and now[: len(positional)] == positional and not needed


def test_every_released_name_imports_and_takes_its_arguments():
    broken = []
    for module, name, arguments in released():
        try:
            found = reduce(getattr, name.split("."), import_module(module))
        except (AttributeError, ImportError):
            broken.append(f"{module}.{name} is gone")
        else:
            if arguments and not takes(found, arguments.split()):
                broken.append(f"{module}.{name} no longer takes ({arguments})")
    assert broken == []


def test_released_spellings_reach_the_new_names():
    from demur.evaluation.panel import Panel

    assert Panel is Committee
    assert Panel(sheets=[]).sheets == []
    with pytest.raises(ImportError):
        from demur.evaluation.panel import Nothing  # noqa: F401


def test_a_released_order_of_arguments_is_kept():
    @formerly("first", "second")
    class Pair:
        def __init__(self, *, second, first):
            self.both = first, second

    assert Pair(1, 2).both == Pair(1, second=2).both == (1, 2)
