"""Which runs are one setting: those whose configs differ only in the seed and the fold."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser

from demur.runs import records
from demur.runs.records import Status, top_level_keys

_REPEATS = "seed", "data.fold"


def key_of(override: str) -> str:
    return override.lstrip("+~").partition("=")[0]


def is_repeat(override: str) -> bool:
    return key_of(override) in _REPEATS


def swept(sweep: Iterable[str], job: Sequence[str]) -> list[str]:
    """The overrides of a job whose values its sweep varies."""
    parser = OverridesParser.create()
    given = {key_of(one): one for one in sweep if "=" in one and not one.startswith("-")}
    varied = {key for key, one in given.items() if parser.parse_override(one).is_sweep_override()}
    return [one.lstrip("+") for one in job if key_of(one) in varied]


def settings_of(runs: Iterable[Path]) -> dict[str, list[Path]]:
    """The runs of each setting, which is named by the overrides that set it apart."""
    groups: dict[str, list[Path]] = {}
    words: dict[Path, list[str]] = {}
    for run in runs:
        overrides = Status.read(run).overrides
        identity = _identity(records.read_config(run), overrides)
        groups.setdefault(json.dumps(identity, sort_keys=True, default=str), []).append(run)
        words[run] = [x for x in overrides if not (is_repeat(x) or records.is_free(key_of(x)))]
    own = [common([words[run] for run in group]) for group in groups.values()]
    shared = common(own) if own else []
    names = [" ".join(x.lstrip("+") for x in some if x not in shared) or "default" for some in own]
    configs = [json.loads(identity) for identity in groups]
    return {_told_apart(n, names, configs): runs for n, runs in enumerate(groups.values())}


def common(lists: Sequence[Sequence[str]]) -> list[str]:
    return [word for word in lists[0] if all(word in other for other in lists)]


def _identity(config: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    follow = (key_of(one) for one in overrides if re.search(r"\$\{(seed|data\.fold)\}", one))
    ignored = {*_REPEATS, *follow}
    return {
        key: value
        for key, value in records.flat(config)
        # A key that is off equals one that an earlier release did not have.
        if not (key in ignored or records.is_free(key) or value is None or value is False)
        and key.partition(".")[0] in top_level_keys()
    }


def _told_apart(index: int, names: Sequence[str], configs: Sequence[dict[str, Any]]) -> str:
    """The same overrides give other configs once a default has changed."""
    name, own = names[index], configs[index]
    twins = [config for other, config in zip(names, configs, strict=True) if other == name]
    keys = dict.fromkeys(key for config in twins for key in config)
    differing = [key for key in keys if any(config.get(key) != own.get(key) for config in twins)]
    return " ".join([name, *(f"{key}={own.get(key)}" for key in differing)])
