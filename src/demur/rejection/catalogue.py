"""Every rejection method by name, read from conf/rejection: demur's own and each plug-in's."""

import copy
import logging
import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import yaml

from demur import plugins
from demur.errors import DemurError
from demur.rejection.base import Criterion, Method
from demur.rejection.fusion.voting import MeanScores
from demur.storage.reading import yaml_files

log = logging.getLogger(__name__)

Rule = Criterion | Method
DEFAULT = "ftrm"
_FIRST = ("frm", "ftrm", "ldam", "svmm", "aucm")  # the order of the tables


def _built(node: Any) -> Any:
    """What Hydra would make of a config, which deciding on scores does not otherwise need."""
    if isinstance(node, list):
        return [_built(item) for item in node]
    if not isinstance(node, dict):
        return node
    values = {key: _built(item) for key, item in node.items()}
    return pkgutil.resolve_name(values.pop("_target_"))(**values) if "_target_" in node else values


@cache
def _shipped() -> dict[str, Rule]:
    configs = {one["name"]: one["method"] for one in yaml_files("demur.conf", "rejection")}
    order = [*_FIRST, *sorted(configs.keys() - set(_FIRST))]
    return {name: _built(configs[name]) for name in order if configs[name]}


@cache
def _installed() -> dict[str, Rule]:
    rules = dict(_shipped())
    for folder in plugins.config_folders():
        for path in sorted(folder.glob("rejection/[!.]*.yaml")):
            try:
                config = yaml.safe_load(path.read_bytes())
                name, rule = str(config["name"]), _built(config["method"])
                if name in rules or not isinstance(rule, Rule):
                    raise ValueError("it needs a name of its own, and a Criterion or a Method")
                rules[name] = rule
            except Exception as error:  # One broken package must not stop every command.
                log.warning("The method in %s is left out: %r", path, error)
    return rules


def criteria(names: list[str]) -> dict[str, Criterion]:
    known = {name: rule for name, rule in _installed().items() if isinstance(rule, Criterion)}
    if unknown := set(names) - known.keys():
        raise DemurError(f"Unknown criterion {min(unknown)!r}. Choose from {', '.join(known)}.")
    return {name: copy.deepcopy(known[name]) for name in names}


def methods(members: int, extra: Mapping[str, Rule] | None = None) -> dict[str, Method]:
    """Fresh, unfitted methods. Each rule that takes a criterion appears with every criterion."""
    rules = _installed() | dict(extra or {})
    single = {name: rule for name, rule in rules.items() if isinstance(rule, Criterion)}
    found: dict[str, Method] = {
        f"mean_{name}" if members > 1 else name: MeanScores(one) for name, one in single.items()
    }
    for prefix, rule in rules.items():
        if isinstance(rule, Criterion):
            continue
        if hasattr(rule, "criterion"):
            found |= {f"{prefix}_{n}": replace(rule, criterion=one) for n, one in single.items()}  # type: ignore[type-var]
        else:
            found[prefix] = rule
    return {name: copy.deepcopy(method) for name, method in found.items()}


def resolve(name: str, among: Mapping[str, object]) -> str | None:
    """The full name: `ftrm` means `mean_ftrm` for a committee, and `soft` means `soft_ftrm`."""
    spellings = name, f"mean_{name}", f"{name}_{DEFAULT}"
    return next((spelling for spelling in spellings if spelling in among), None)


def _unknown(name: str, choices: list[str]) -> DemurError:
    return DemurError(f"Unknown rejection method {name!r}. Choose from {', '.join(choices)}.")


def require_known(name: str, extra: Mapping[str, Rule] | None = None) -> None:
    if name != "auto" and resolve(name, methods(2, extra)) is None:
        raise _unknown(name, ["auto", *_installed()])


def named(name: str) -> Method:
    """A fresh, unfitted method, by its name in results.csv or in conf/rejection.

    >>> type(named("soft_ldam").criterion).__name__
    'FisherRatio'
    """
    known = methods(2)
    if (found := resolve(name, known)) is None:
        raise _unknown(name, list(_installed()))
    return known[found]


def name_of(rule: Rule) -> str:
    """What to call a rule that was given as an object: its listed name, or else its class's."""
    listed = (name for name, one in _installed().items() if _same(one, rule))
    return next(listed, type(rule).__name__)


def _same(first: Rule, second: Rule) -> bool:
    # Unfitted tensors cannot be compared, and are left out of the text.
    return type(first) is type(second) and repr(first) == repr(second)
