"""Which column holds what, by its name, in every kind of table.

Each kind has its own names: `text` is the truth in labels, and the answer in a reader's table.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from demur.errors import DemurError


class Role(NamedTuple):
    """What a column may be called. Its own name, the first, wins over the others."""

    names: tuple[str, ...]
    any_will_do: bool = False  # If there are several, the one that comes first in `names` counts.

    @property
    def spellings(self) -> set[str]:
        """As they may stand in a header, in lower case."""
        return {one for name in self.names for one in (name, name.replace("_", " "))}

    def find(
        self, header: Sequence[str], path: Path, among: Collection[int] | None = None
    ) -> int | None:
        """Its column, if it has one. `among` are the columns whose cells could fit."""
        found = [
            index
            for name in self.names
            for index in (range(len(header)) if among is None else among)
            if key(header[index]) == name
        ]
        best = [index for index in found if key(header[index]) == self.names[0]] or found
        if len(best) > 1 and not self.any_will_do:
            role, called = self.names[0], " or ".join(repr(header[i]) for i in sorted(best)[:9])
            raise DemurError(
                f"{path}: the {role} could be {called}. Call just one column `{role}`.", path=path
            )
        return best[0] if best else None


def _role(names: str, any_will_do: bool = False) -> Role:
    return Role(tuple(names.split()), any_will_do)


LABELS = {
    "path": _role("path file filename file_name filepath image name"),
    "label": _role("label labels text value class digit"),
    "drawn": _role("drawn"),
}
ANSWERS = {
    "label": _role("label truth ground_truth true target y_true"),
    "answer": _role("answer text prediction predicted pred y_pred"),
    "confidence": _role("confidence conf"),
    "path": _role("path file filename image id", any_will_do=True),
    "split": _role("split"),
    "drawn": _role("drawn"),
}
# Of tables with a column for each class or pixel.
WIDE = {
    "label": _role(
        "label labels true_label y_true true_class ground_truth truth actual gold y target targets "
        "class category digit"
    ),
    "path": _role("path file filename file_name id", any_will_do=True),
}
UNSETTLED = "unsettled"  # the column by which a table that --wide wrote is known
GROUP = _role("group", any_will_do=True)
IDENTIFIERS = {"", "index", "unnamed:_0", *WIDE["path"].names}


def resolve(header: Sequence[str], roles: Mapping[str, Role], path: Path) -> dict[str, int]:
    """The column of each role that has one.

    >>> header = ["File", "Text", "Truth"]
    >>> resolve(header, LABELS, Path()), resolve(header, ANSWERS, Path())
    ({'path': 0, 'label': 1}, {'label': 2, 'answer': 1, 'path': 0})
    """
    found = {name: role.find(header, path) for name, role in roles.items()}
    return {name: index for name, index in found.items() if index is not None}


def spellings(roles: Mapping[str, Role]) -> set[str]:
    return {name for role in roles.values() for name in role.spellings}


def key(name: str) -> str:
    return "_".join(name.lower().split())


def name_pattern(name: str) -> str:
    """What numbered columns have in common: `pixel0` for `Pixel12`."""
    return re.sub(r"\d+", "0", key(name))
