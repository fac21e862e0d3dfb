"""The help page, and what to say about a mistaken override."""

import difflib
import logging
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import Any, cast

import hydra
import yaml
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf

from demur import plugins
from demur.runs.records import top_level_keys

log = logging.getLogger(__name__)

_USAGE = """\
usage: demur train [-m] [group=option ...] [key=value ...]

Train a model, or with -m sweep over values such as seed=1,2,3. Hydra's own flags, such as
--cfg job, are under --hydra-help."""
_EXTRAS = {"joblib": "joblib", "submitit": "slurm", "ray": "ray", "optuna": "optuna"}
_CHOICE = r"(data|model|head|recipe|rejection|callbacks|logger|experiment)=\w+"
_CONTINUING = "resume=RUN to continue a run, or init=RUN to start from its network"
# What other frameworks call our keys.
_KNOWN_AS = {
    **dict.fromkeys(("ckpt", "ckpt_path", "checkpoint", "checkpoint_path"), _CONTINUING),
    **dict.fromkeys(("resume_from_checkpoint", "pretrained", "weights"), _CONTINUING),
    **dict.fromkeys(("epochs", "epoch", "num_epochs", "n_epochs"), "recipe.epochs"),
    **dict.fromkeys(("out", "output_dir"), "hydra.run.dir"),
    "learning_rate": "recipe.lr",
    "dataset": "data",
    "optimizer": "recipe",
    "device": "trainer.accelerator",
    "gpus": "trainer=gpu, with trainer.devices",
}


def help_page(arguments: list[str]) -> str:
    """Hydra's own takes a second to list the groups."""
    options = defaultdict[str, set[str]](set)
    for folder in Path(str(resources.files("demur.conf"))), *plugins.config_folders():
        for path in folder.glob("*/[!.]*.yaml"):
            options[path.parent.name].add(path.stem)
    groups = [
        textwrap.fill(f"{group}: {', '.join(sorted(names))}", 100, subsequent_indent="    ")
        for group, names in sorted(options.items())
        if group != "hydra"
    ]
    config = _composed([one for one in arguments if "=" in one and not one.startswith("-")])
    keys = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    return "\n".join([_USAGE, "\n== Groups ==\n", *groups, "\n== Keys ==\n", keys])


def _composed(overrides: list[str]) -> dict[str, Any]:
    with hydra.initialize_config_module("demur.conf", version_base="1.3"):
        return _unresolved(hydra.compose("config", overrides))


def _unresolved(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config))


def _dotted(config: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in config.items():
        yield f"{prefix}{name}"
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")


def _suggestion(key: str, config: Mapping[str, Any]) -> str:
    """A question to add to a message about `key`, or nothing if no key of `config` is like it."""
    known = sorted(
        top_level_keys() | {k for k in _dotted(config) if k.split(".")[0] in top_level_keys()}
    )
    last = key.rpartition(".")[2]
    endings = difflib.get_close_matches(last, {one.rpartition(".")[2] for one in known}, 1, 0.8)
    meant = (
        ([_KNOWN_AS[last]] if last in _KNOWN_AS else [])
        or difflib.get_close_matches(key, known, 1, 0.9)
        or difflib.get_close_matches(key, top_level_keys(), 1, 0.8)
        or [one for one in known if one.rpartition(".")[2] in endings][:3]
        or difflib.get_close_matches(key, known, 1, 0.7)
    )
    return f" Did you mean {' or '.join(meant)}?" if meant else ""


def warn_of_unread(composed: DictConfig) -> None:
    """Such a key may be meant, as when +repeat=0,1,2 multiplies jobs, so it is not refused."""
    config = _unresolved(composed)
    about = config.pop("hydra")
    # The keys that a sweep varies are not in its config yet.
    added = (re.match(r"\++([\w.]+)=", one) for one in about["overrides"]["task"])
    names = [*map(str, config), *(found[1] for found in added if found)]
    places = str([config, about["run"], about["sweep"]])
    interpolated = re.findall(r"[{:,]\s*\.*(\w+)(?=[.},\[])", places)
    read = {*top_level_keys(), *interpolated, *about["runtime"]["choices"]}
    for top, key in {name.split(".")[0]: name for name in names}.items():
        if top not in read:
            log.warning("Nothing reads %s, so it has no effect.%s", key, _suggestion(key, config))


def reworded(error: Exception, arguments: list[str]) -> str:
    """Hydra's complaint, in a line or two that name the remedy."""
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
    if unknown := re.match(r"Could not override '(.+?)'\.\s+To append to your config", message):
        key, config = unknown[1], {}
        with suppress(HydraException):
            config = _composed([one for one in arguments if re.fullmatch(_CHOICE, one)])
        question = _suggestion(key, config)
        owner = key.rpartition(".")[0]
        adding = f" If {owner} takes that argument, add it as +{key}." if owner else ""
        return f"There is no setting {key}.{question or adding} See `demur train --help`."
    return re.sub(r"\n\t", " ", message).replace("\n\n", "\n")
