"""Gives demur-lite the code and configs of the checkout that this folder lies in."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SameCode(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        here = Path(self.root)
        if (here / "demur").is_dir():  # an unpacked source distribution, which has its own copy
            places = {here / "demur": "demur"}
        else:
            places = {here.parent / "src/demur": "demur", here.parent / "conf": "demur/conf"}
        build_data["force_include"] |= {str(source): name for source, name in places.items()}
