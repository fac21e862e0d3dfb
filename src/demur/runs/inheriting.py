"""What a run under `init` takes over from the earlier one."""

import logging
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf

from demur.errors import DemurError
from demur.runs import records

log = logging.getLogger(__name__)

_HABITS = "data", "distortion", "augment", "outliers", "squints", "squinting", "rejection"


def inherited(config: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    """The earlier run's network and, unless replaced, the settings that it trained under."""
    earlier = Path(str(config["init"])).expanduser()
    earlier = earlier.parent if earlier.name == "recognizer" else earlier
    theirs = records.read_config(earlier) if (earlier / "config.yaml").is_file() else {}
    given = [one.lstrip("+~").partition("=")[0].rpartition("@")[2] for one in overrides]
    for key in "model", "head":
        if any(name.partition(".")[0] == key for name in given) and theirs.get(key) != config[key]:
            raise DemurError(f"init={earlier} brings its own {key}. Drop the {key} override.")
    if not theirs:
        if earlier.is_dir():
            log.warning("%s is not a run, so only its network carries over.", earlier)
        return config
    taken = ["model", "head", *(key for key in _HABITS if not {key, "experiment"} & set(given))]
    merged = OmegaConf.create(config | {key: theirs[key] for key in taken})
    for name in given:
        if name.partition(".")[0] in taken:
            OmegaConf.update(
                merged, name, OmegaConf.select(OmegaConf.create(config), name), merge=False
            )
    return cast(dict[str, Any], OmegaConf.to_container(merged))
