"""Every rejection method by name, read from the YAML files in conf/rejection."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from demur.errors import DemurError
from demur.rejection import Criterion, MeanScores, Method
from demur.storage.reading import yaml_files

Rule = Criterion | Method
DEFAULT = "ftrm"
_FIRST = ("frm", "ftrm", "ldam", "svmm", "aucm")  # the order of the tables


@cache
def _shipped() -> dict[str, Rule]:
    from hydra.utils import instantiate

    configs = {one["name"]: one["method"] for one in yaml_files("demur.conf", "rejection")}
    order = [*_FIRST, *sorted(configs.keys() - set(_FIRST))]
    return {name: instantiate(configs[name], _convert_="all") for name in order if configs[name]}


def criteria(names: list[str]) -> dict[str, Criterion]:
    known = {name: rule for name, rule in _shipped().items() if isinstance(rule, Criterion)}
    if unknown := set(names) - known.keys():
        raise DemurError(f"Unknown criterion {min(unknown)!r}. Choose from {', '.join(known)}.")
    return {name: copy.deepcopy(known[name]) for name in names}


def methods(members: int, extra: Mapping[str, Rule] | None = None) -> dict[str, Method]:
    """Fresh, unfitted methods. Each rule that takes a criterion appears with every criterion."""
    rules = _shipped() | dict(extra or {})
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


def require_known(name: str, extra: Mapping[str, Rule] | None = None) -> None:
    if name != "auto" and resolve(name, methods(2, extra)) is None:
        known = ", ".join(["auto", *_shipped()])
        raise DemurError(f"Unknown rejection method {name!r}. Choose from {known}.")
