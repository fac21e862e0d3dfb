"""The edge where a config becomes plain, typed objects."""

import dataclasses
import difflib
import inspect
import re
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra.utils import get_object
from pytorch_lightning.loggers import Logger

from demur._compat.arguments import formerly
from demur.errors import DemurError, require_choice
from demur.evaluation.comparison import Protocol
from demur.evaluation.reporting.tracking import Tracker
from demur.guarantee.thresholds import Goal, make_goal
from demur.imaging.distortion import Squints
from demur.runs.records import Config
from demur.training.settings import CharacterSettings

_USUAL_DROPOUT = 0.25
_METHOD_KEYS = "name", "method", "use", "fit_on", "resamples"  # the rest of `rejection` is the goal


def common_settings(config: Config, folder: Path) -> dict[str, Any]:
    """The fields of RunSettings, for a run in `folder`."""
    require_count("seed", config["seed"], 0)
    require_count("threads", config["threads"] or 1, 1)
    require_count("trainer.max_epochs", config["trainer"]["max_epochs"], 0 if config["init"] else 1)
    require_choice("objective", config["objective"], ("aurc", "error"))
    require_choice("fuse", config.get("fuse", True), (True, False, "by_setting"))
    tracker, loggers = loggers_of(config, folder)
    return {
        **{key: config[key] for key in ("seed", "threads", "objective")},
        **{key: build(config[key], key) for key in ("recipe", "trainer")},
        "init": _path(config["init"]),
        "callbacks": [one for one in build(config["callbacks"] or {}, "callbacks").values() if one],
        "goal": goal_of(config),
        "tracker": tracker,
        "loggers": loggers,
    }


@formerly(
    *("seed", "data", "model", "head", "assign_by", "init", "distortion", "squints", "augment"),
    *("outliers", "recipe", "callbacks", "trainer", "protocol", "tracker"),
)
class Settings(CharacterSettings):
    """The settings of a run on characters."""

    @classmethod
    def of(cls, config: Config, folder: Path = Path()) -> "Settings":
        require_count("squints", config["squints"], 0)
        head = dict(config["head"])
        assign_by = head.pop("assign_by", None)
        plain = ("data", "model", "distortion", "augment", "outliers")
        protocol, dropout = protocol_of(config), config.get("dropout")
        if dropout is None and protocol.method.endswith("mc_dropout"):
            dropout = _USUAL_DROPOUT
        if not _fits(dropout, float | None) or not 0 <= (dropout or 0) < 1:
            raise DemurError(f"dropout is a share from 0 to below 1, not {dropout!r}.")
        require_choice(
            "mahalanobis", mahalanobis := config.get("mahalanobis", False), (True, False)
        )
        return cls(
            **common_settings(config, folder),
            **{key: build(config[key], key) for key in plain},
            head=build(head, "head"),
            assign_by=_path(assign_by),
            squints=Squints.draw(config["squints"], build(config["squinting"], "squinting")),
            protocol=protocol,
            shift=build(config.get("shift"), "shift"),
            dropout=dropout,
            mahalanobis=mahalanobis or protocol.method.endswith("mahalanobis"),
        )


def require_count(key: str, value: Any, least: int) -> None:
    if type(value) is not int or not least <= value < 2**32:
        raise DemurError(f"{key} is a whole number from {least}, not {value!r}.")


def _path(value: Any) -> Path | None:
    return None if value is None else Path(str(value)).expanduser()


def goal_of(config: Config) -> Goal:
    given = config["rejection"].items()
    goal = {key: _share(value) for key, value in given if key not in _METHOD_KEYS}
    return _call(make_goal, goal, "rejection")


def _share(value: Any) -> Any:
    is_percentage = isinstance(value, str) and re.fullmatch(r"(\d+\.?\d*|\.\d+) ?%", value)
    return float(value[:-1]) / 100 if is_percentage else value


def protocol_of(config: Config) -> Protocol:
    name, method, use, fit_on, resamples = (config["rejection"][key] for key in _METHOD_KEYS)
    extra = {name: build(method, "rejection.method")} if method else {}
    return Protocol(goal_of(config), use or name, fit_on, resamples, extra=extra)


def loggers_of(config: Config, folder: Path) -> tuple[Tracker, list[Logger]]:
    """W&B, and Lightning's loggers. `logger` may be one of those, and may hold others by name."""
    top = dict(config["logger"] or {})
    inner = [key for key, node in top.items() if isinstance(node, Mapping) and "_target_" in node]
    nodes = {f"logger.{key}": top.pop(key) for key in inner} | ({"logger": top} if top else {})
    built = [_logger(node, key, folder) for key, node in nodes.items()]
    tracker = next((one for one in built if isinstance(one, Tracker)), Tracker())
    return tracker, [one for one in built if isinstance(one, Logger)]


def _logger(node: Config, key: str, folder: Path) -> Tracker | Logger:
    target = _target(node.get("_target_"), key)
    if not (isinstance(target, type) and issubclass(target, Tracker | Logger)):
        raise DemurError(f"{key}._target_ must name a Lightning logger, not {node['_target_']}.")
    takes = inspect.signature(target).parameters
    # Overriding `_target_` alone leaves W&B's keys behind.
    stale = {field.name for field in dataclasses.fields(Tracker)} - takes.keys()
    values = {name: value for name, value in node.items() if name not in stale}
    return build(({"save_dir": str(folder)} if "save_dir" in takes else {}) | values, key)


def build(node: Any, key: str) -> Any:
    """Instantiate each `_target_`, as Hydra does, but name the config key in any complaint."""
    if isinstance(node, list):
        return [build(item, key) for item in node]
    if not isinstance(node, Mapping):
        return node
    values = {name: build(item, f"{key}.{name}") for name, item in node.items()}
    if "_target_" not in values:
        return values
    return _call(_target(values.pop("_target_"), key), values, key)


def _target(name: Any, key: str) -> Any:
    try:
        return get_object(str(name))
    except (ImportError, ValueError) as error:
        raise DemurError(f"{key}._target_: cannot import {name}.") from error


def _call(target: Any, values: dict[str, Any], key: str) -> Any:
    if dataclasses.is_dataclass(target) or target is make_goal:
        hints = typing.get_type_hints(target)
        for name, value in values.items():
            if name not in hints:
                close = difflib.get_close_matches(name, hints, n=1)
                hint = f" Did you mean {key}.{close[0]}?" if close else ""
                raise DemurError(f"There is no setting {key}.{name}.{hint}")
            if name == "path" and value is not None:
                values[name] = str(value)  # A folder may be called 2024.
            elif not _fits(value, hints[name]):
                wanted = getattr(hints[name], "__name__", hints[name])
                raise DemurError(f"{key}.{name} is {value!r}, but must be of type {wanted}.")
    try:
        return target(**values)
    except ImportError as error:
        raise DemurError(f"{key} needs a package that is not installed: {error}") from error
    except (TypeError, ValueError) as error:
        raise DemurError(f"Bad settings under {key}: {error}") from error


def _fits(value: Any, hint: Any) -> bool:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return any(_fits(value, option) for option in arguments)
    if origin in (list, Sequence):
        return isinstance(value, list) and all(_fits(item, arguments[0]) for item in value)
    if origin is not None or hint in (Any, Path, tuple) or not isinstance(hint, type):
        return True  # YAML has no such type, so the class itself has to judge.
    return isinstance(value, int | float if hint is float else hint)
