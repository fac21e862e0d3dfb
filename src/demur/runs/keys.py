"""The config key that a user meant, where the one typed is unknown."""

import difflib
import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import resources
from typing import Any

import yaml

from demur.runs import kinds

log = logging.getLogger(__name__)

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


@cache
def _top_level() -> set[str]:
    """The keys and groups that a run reads."""
    config = yaml.safe_load((resources.files("demur.conf") / "config.yaml").read_bytes())
    groups = [name for entry in config.pop("defaults") if entry != "_self_" for name in entry]
    return {*config, *(name.rpartition("@")[2] for name in groups), *kinds.KEYS}


def _dotted(config: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in config.items():
        yield f"{prefix}{name}"
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")


def suggestion(key: str, config: Mapping[str, Any]) -> str:
    """A question to add to a message about `key`, or nothing if no key of `config` is like it."""
    known = sorted(_top_level() | {k for k in _dotted(config) if k.split(".")[0] in _top_level()})
    last = key.rpartition(".")[2]
    endings = difflib.get_close_matches(last, {one.rpartition(".")[2] for one in known}, 1, 0.8)
    meant = (
        ([_KNOWN_AS[last]] if last in _KNOWN_AS else [])
        or difflib.get_close_matches(key, known, 1, 0.9)
        or difflib.get_close_matches(key, _top_level(), 1, 0.8)
        or [one for one in known if one.rpartition(".")[2] in endings][:3]
        or difflib.get_close_matches(key, known, 1, 0.7)
    )
    return f" Did you mean {' or '.join(meant)}?" if meant else ""


def warn_of_unread(config: Mapping[str, Any], added: Iterable[str]) -> None:
    """Such a key may be meant, as when +repeat=0,1,2 multiplies jobs, so it is not refused.

    `config` is unresolved, and `added` are keys that a sweep's jobs will have besides.
    """
    interpolated = set(re.findall(r"[{:,]\s*\.*(\w+)(?=[.},\[])", str(config)))
    unread = {key.split(".")[0]: key for key in (*map(str, config), *added)}
    for top, key in unread.items():
        if top not in _top_level() | interpolated:
            log.warning("Nothing reads %s, so it has no effect.%s", key, suggestion(key, config))
