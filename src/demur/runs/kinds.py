"""What depends on the kind of run. It imports a kind's code only to run it, so help is quick."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.runs import inheriting
from demur.runs.records import Config, Job, RunSummary


def implied(given: Mapping[str, str]) -> list[str]:
    """The config groups that the user's overrides call for, as data.path calls for data=folder.

    The paths in `given` have no quotes.
    """
    init = given.get("init", "null")
    groups = {"data": "folder"} if "data.path" in given and "experiment" not in given else {}
    groups |= {"recipe": "finetune"} if init != "null" else {}
    chosen = {given.get(group) for group in ("experiment", "model", "data")}
    if chosen & {"fields", "field_forms"} or (init != "null" and _reads_fields(init)):
        groups = {
            "model": "fields",
            "data": "fields" if "data.path" in given else "field_forms",
            "recipe": "fields" if init == "null" else "fields_finetune",
        }
    return [f"{group}={option}" for group, option in groups.items() if group not in given]


def _reads_fields(init: str) -> bool:
    from demur.recognizer.loading import reads_fields

    return any(reads_fields(Path(one).expanduser()) for one in (init, *init.split(",")))


def _is_of_fields(config: Config) -> bool:
    targets = (str(config[key].get("_target_")) for key in ("model", "data"))
    return any(target.endswith((".LineReader", ".Fields")) for target in targets)


def inherited(config: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    """The config of a run under `init`, with what it takes over from the earlier one."""
    if not _is_of_fields(config):
        return inheriting.inherited(config, overrides)
    if any(one.lstrip("+~").startswith("model.") for one in overrides):
        raise DemurError(f"init={config['init']} brings its own model. Drop the model override.")
    return config


def _refuse_class_settings(config: Config) -> None:
    """A field run would otherwise pass over them, and seem to have promised more than it did."""
    rejection = config["rejection"]
    asked = {
        "rejection.per_class": rejection.get("per_class"),
        "rejection.use": rejection.get("use"),
        f"rejection={rejection.get('name')}": rejection.get("method"),
        **{key: config.get(key) for key in ("squints", "shift", "dropout", "mahalanobis")},
    }
    if key := next(filter(asked.get, asked), None):
        raise DemurError(f"{key} is for class scores, which a field reader has not. Leave it out.")


def carry_out(job: Job) -> RunSummary:
    """Train and evaluate, leave report.html and the rest in the job's folder, and print results."""
    if _is_of_fields(job.config):
        _refuse_class_settings(job.config)
        from demur.runs import fields

        return fields.carry_out(job)
    from demur.runs import characters

    return characters.carry_out(job)
