"""Data frames that hold their own labels, as a table read by pandas does."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from demur.errors import DemurError, require_choice
from demur.guarantee.answers import Answers, as_text
from demur.rejection.naming import is_frame
from demur.storage.tables import Table
from demur.tables import answer_tables
from demur.tables.splitting import SPLIT_SPELLINGS, SPLITS, UNSPLIT


def answers_in(given: Any) -> dict[str, Answers]:
    """Answers by split; none if what was given is class scores."""
    if isinstance(given, Answers):
        return {UNSPLIT: given}
    if isinstance(given, Mapping) and all(isinstance(one, Answers) for one in given.values()):
        for split in given:
            require_choice("A split", split, (*SPLITS, UNSPLIT))
        return dict(given)
    if is_frame(given) and answer_tables.are_answers([str(x).lower() for x in given.columns]):
        return answer_tables.from_table(as_table(given))
    return {}


def as_table(frame: Any) -> Table:
    """Its lines are numbered as they would be in a file, the header being the first."""
    cells = [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
    rows = [[as_text(cell) for cell in row] for row in cells]
    return Table(Path("the data frame"), rows, list(range(1, len(rows) + 1)))


def labelled(scores: Any, labels: Any) -> tuple[Any, Any]:
    """Scores and labels, where `labels` may name a data frame's column, by default `label`."""
    if not is_frame(scores) or not (labels is None or isinstance(labels, str)):
        return scores, labels
    name = labels or "label"
    if name not in scores.columns:
        raise DemurError(
            f"The data frame has no column {name!r}. Give the labels, or their column."
        )
    values = scores[[one for one in scores.columns if one not in (name, "split", "path", "id")]]
    if "split" not in scores.columns:
        return values, scores[name]
    splits = scores["split"].map(lambda split: SPLIT_SPELLINGS.get(str(split).lower(), str(split)))
    rows = {split: splits == split for split in dict.fromkeys(splits)}
    return (
        {split: values[chosen] for split, chosen in rows.items()},
        {split: scores[name][chosen] for split, chosen in rows.items()},
    )
