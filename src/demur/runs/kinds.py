"""What depends on the kind of run. It imports a kind's code only to run it, so help is quick."""

from collections.abc import Mapping
from typing import Any

from demur.runs import inheriting
from demur.runs.records import Job, Outcome

# Top-level keys that a kind reads, besides those of conf/config.yaml.
KEYS: tuple[str, ...] = ()


def implied(given: Mapping[str, str]) -> list[str]:
    """The overrides that go without saying, given those typed. Paths come without quotes."""
    found = []
    if "data.path" in given and not {"data", "experiment"} & given.keys():
        found.append("data=folder")
    if given.get("init", "null") != "null" and "recipe" not in given:
        found.append("recipe=finetune")
    return found


def inherited(config: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    """The config of a run under `init`, with what it takes over from the earlier one."""
    return inheriting.inherited(config, overrides)


def carry_out(job: Job) -> Outcome:
    """Train and evaluate, leave report.html and the rest in the job's folder, and print results."""
    from demur.runs import characters

    return characters.carry_out(job)
