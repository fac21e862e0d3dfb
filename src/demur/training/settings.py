"""The edge where a config becomes plain, typed objects."""

import dataclasses
import difflib
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.utils import get_object

from demur.data.source import Source
from demur.errors import DemurError, require_choice
from demur.evaluation.comparison import Protocol
from demur.evaluation.tracking import Tracker
from demur.imaging.distortion import Distortion, Squints
from demur.models.architectures import Architecture
from demur.models.base import FeatureClassifier
from demur.models.heads import Head
from demur.rejection.thresholds import make_goal
from demur.training.recipes import Recipe
from demur.training.training_set import Augment, Outliers

Config = Mapping[str, Any]  # resolved, and made of plain containers


@dataclass
class Settings:
    seed: int
    data: Source
    model: Architecture | FeatureClassifier
    head: Head
    assign_by: Path | None
    init: Path | None
    distortion: Distortion
    squints: Squints
    augment: Augment
    outliers: Outliers
    recipe: Recipe
    callbacks: list[Any]
    trainer: dict[str, Any]
    protocol: Protocol
    tracker: Tracker

    @classmethod
    def of(cls, config: Config) -> "Settings":
        for key, value, least in (
            ("seed", config["seed"], 0),
            ("squints", config["squints"], 0),
            ("threads", config["threads"] or 1, 1),
            ("trainer.max_epochs", config["trainer"]["max_epochs"], 0 if config["init"] else 1),
        ):
            if type(value) is not int or not least <= value < 2**32:
                raise DemurError(f"{key} is a whole number from {least}, not {value!r}.")
        require_choice("objective", config["objective"], ("aurc", "error"))
        head = dict(config["head"])
        assign_by = head.pop("assign_by", None)
        plain = ("data", "model", "distortion", "augment", "outliers", "recipe")
        return cls(
            **{key: build(config[key], key) for key in plain},
            seed=config["seed"],
            head=build(head, "head"),
            assign_by=_path(assign_by),
            init=_path(config["init"]),
            squints=Squints.draw(config["squints"], build(config["squinting"], "squinting")),
            callbacks=[
                one for one in build(config["callbacks"] or {}, "callbacks").values() if one
            ],
            trainer=build(config["trainer"], "trainer"),
            protocol=protocol_of(config),
            tracker=build(config["logger"], "logger"),
        )


def _path(value: Any) -> Path | None:
    return None if value is None else Path(str(value)).expanduser()


def protocol_of(config: Config) -> Protocol:
    goal = build(config["rejection"], "rejection")
    name, method, fit_on, resamples = map(goal.pop, ("name", "method", "fit_on", "resamples"))
    own_name = goal.pop("use") or name
    return Protocol(
        _call(make_goal, goal, "rejection"),
        own_name,
        fit_on,
        resamples,
        extra={name: method} if method else {},
    )


def build(node: Any, key: str) -> Any:
    """Instantiate each `_target_`, as Hydra does, but name the config key in any complaint."""
    if not isinstance(node, Mapping):
        return node
    values = {name: build(item, f"{key}.{name}") for name, item in node.items()}
    if "_target_" not in values:
        return values
    try:
        target = get_object(name := values.pop("_target_"))
    except (ImportError, ValueError) as error:
        raise DemurError(f"{key}._target_: cannot import {name}.") from error
    return _call(target, values, key)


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
    except (TypeError, ValueError) as error:
        raise DemurError(f"Bad settings under {key}: {error}") from error


def _fits(value: Any, hint: Any) -> bool:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return any(_fits(value, option) for option in arguments)
    if origin is not None:
        return isinstance(value, list) and all(_fits(item, arguments[0]) for item in value)
    return isinstance(value, int | float if hint is float else hint)
