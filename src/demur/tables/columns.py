"""What the names of a table's columns say about them."""

import re
from collections.abc import Sequence
from pathlib import Path

from demur.errors import DemurError

# By rank, since `target` or `y` may also be the name of a class.
LABEL_NAMES = {"label": 0} | dict.fromkeys(
    (
        *("labels", "true_label", "y_true", "true_class", "ground_truth", "truth", "actual"),
        *("gold", "y", "target", "targets", "class", "category", "digit"),
    ),
    1,
)
IDENTIFIERS = {"", "id", "index", "path", "file", "filename", "file_name", "unnamed:_0"}


def key(name: str) -> str:
    return "_".join(name.lower().split())


def name_pattern(name: str) -> str:
    """What numbered columns have in common: `pixel0` for `Pixel12`."""
    return re.sub(r"\d+", "0", key(name))


def named_label(header: Sequence[str], path: Path) -> int | None:
    """The column whose name says that it holds the labels, if there is one."""
    ranks = {i: LABEL_NAMES[key(name)] for i, name in enumerate(header) if key(name) in LABEL_NAMES}
    best = [i for i, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise DemurError(
            f"{path}: the label could be {' or '.join(repr(header[i]) for i in best[:9])}. "
            "Call just one column `label`."
        )
    return best[0] if best else None
