"""The goal of a calibration: what was asked for, completed by the goal that was saved."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from demur.errors import DemurError
from demur.guarantee.certificate import Threshold
from demur.guarantee.goal import Goal
from demur.guarantee.thresholds import make_goal

SETTINGS = tuple(inspect.signature(make_goal).parameters)
AIMS = {"max_error", "rate", "error_cost"}  # Each names a goal. The other settings qualify one.
_RETRIES = "or_looser", "doubled"  # They are about one sample, so no saved goal passes them on.


def goal_from(given: Mapping[str, Any], saved: Mapping[str, Any] | None = None) -> Goal:
    """From settings of `make_goal`. If none of them names a goal, they qualify the saved one."""
    if unknown := given.keys() - set(SETTINGS):
        raise DemurError(f"A goal has no setting {min(unknown)}, only {', '.join(SETTINGS)}.")
    if given.keys() & AIMS:
        return make_goal(**given)
    dropped = {*_RETRIES}
    if given.keys() & {"per_form", "or_looser", "on_average", "per_class", "confidence"}:
        dropped |= {"rate", "error_cost"}  # Those need a budget.
    if given.keys() & {"on_average", "per_class", "confidence"}:
        dropped.add("on_average")  # Those ask for a kind of promise.
    if "on_average" in given:
        dropped.add("per_class")
    kept = {name: value for name, value in (saved or {}).items() if name not in dropped}
    return make_goal(**kept | dict(given))


def saved_goal(threshold: Threshold | None, run: Path | None) -> dict[str, Any]:
    """The goal that a threshold was set for. Earlier releases kept it only in the run's config."""
    if threshold and threshold.goal:
        return threshold.goal
    with suppress(OSError, LookupError, TypeError, yaml.YAMLError):
        if run:
            settings = yaml.safe_load((run / "config.yaml").read_bytes())["rejection"]
            return {name: settings[name] for name in SETTINGS if name in settings}
    if threshold and threshold.confidence:
        return {"max_error": threshold.max_error, "confidence": threshold.confidence}
    return {}
