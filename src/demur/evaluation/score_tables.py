"""Anyone's scores as CSV: a `label` column, perhaps a `split` column, and one column a class."""

import hashlib
import os.path
import re
import unicodedata
from pathlib import Path

import torch

from demur.data.source import SPLIT_SPELLINGS, SPLITS
from demur.errors import DemurError
from demur.evaluation.run_scores import UNSPLIT, RunScores, Split
from demur.rejection.scores import as_members
from demur.storage.tables import Table, as_label

_SPLITS = SPLIT_SPELLINGS | {"cal": "calibration"}  # As a folder's name, `cal` may be a class.
_IDENTIFIERS = {"", "id", "index", "path", "file", "filename", "unnamed: 0"}
_NOT_A_CLASS = re.compile(r"(y_)?pred(icted|iction)?|confidence|correct|fold|weight|\w+_id")


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", as_label(name))


def from_text(text: str, path: Path, kind: str | None = None) -> RunScores:
    whole = Table.parse(text, path)
    top = next((i for i, row in enumerate(whole.rows[:20]) if "label" in map(str.lower, row)), None)
    if top is None:
        raise DemurError(f"{path} has no header with a `label` column and one column a class.")
    header, table = whole.rows[top], whole.after(top)
    lowered = [name.lower() for name in header]
    columns = [i for i, name in enumerate(lowered) if name not in {"label", "split", *_IDENTIFIERS}]
    if len(columns) < 2 or not table.rows:
        raise whole.error(top, "expected at least two class columns, and rows below them.")
    roles = [name if name in ("label", "split") else header[i] for i, name in enumerate(lowered)]
    for name in (name for name in roles if name and roles.count(name) > 1):
        raise whole.error(top, f"the column {name!r} appears twice.")
    table.require_width(len(header))

    labels = [_key(row[lowered.index("label")]) for row in table.rows]
    if stray := _stray([header[column] for column in columns], set(labels)):
        raise whole.error(
            top, f"the column {stray!r} does not look like a class. Remove it, or call it `id`."
        )
    classes, place = _match([header[column] for column in columns], set(labels))
    for index, label in enumerate(labels):
        if label not in place:
            raise table.error(index, f"the label {label!r} is not among the classes {classes}.")
    indices = torch.tensor([place[label] for label in labels])
    (scores,) = as_members(table.numbers(columns), kind)

    rows: dict[str, list[int]] = {}
    for index, row in enumerate(table.rows):
        split = _SPLITS.get(row[lowered.index("split")].lower()) if "split" in lowered else UNSPLIT
        if split is None:
            cell = row[lowered.index("split")]
            raise table.error(index, f"the split {cell!r} is not one of {', '.join(SPLITS)}.")
        rows.setdefault(split, []).append(index)
    chosen = {name: torch.tensor(members) for name, members in rows.items()}
    scored = RunScores(
        str(path), classes, {n: Split(scores.take(i), indices[i]) for n, i in chosen.items()}
    )
    if identifiers := [i for i, name in enumerate(lowered) if name in _IDENTIFIERS]:
        for name, members in rows.items():
            cells = tuple(table.rows[row][identifiers[0]] for row in members)
            scored.checksums[name] = hashlib.sha256("\n".join(cells).encode()).hexdigest()
    return scored


def _stray(header: list[str], labels: set[str]) -> str | None:
    """A column of other numbers, which as a class would spoil every figure."""
    patterns = [re.sub(r"\d+", "0", name.lower()) for name in header]
    usual = max(patterns, key=patterns.count)
    numbered = "0" in usual and 2 * patterns.count(usual) > len(patterns)
    folded = {label.casefold() for label in labels}
    for name, pattern in zip(header, patterns, strict=True):
        odd = (numbered and pattern != usual) or _NOT_A_CLASS.fullmatch(pattern)
        if odd and not any(
            name.casefold() == x or name.casefold().endswith(f"_{x}") for x in folded
        ):
            return name
    return None


def _match(header: list[str], labels: set[str]) -> tuple[list[str], dict[str, int]]:
    """The class names, and the column of each label that has one.

    Columns are named for their class, perhaps after a common prefix as in p_7 or score7. If no
    label matches any name, whole-number labels count the columns from 0.
    """
    prefix = re.sub(r"\d+$", "", os.path.commonprefix([name.lower() for name in header]))  # noqa: RUF071
    separated = re.sub(r"[^\W_]+$", "", prefix)
    matches = []
    for skip in (0, len(separated), len(prefix)):
        names = [_key(name[skip:]) for name in header]
        folded = [name.casefold() for name in names]
        place = {label: names.index(label) for label in labels if label in names}
        if len(set(folded)) == len(folded):  # so that letter case cannot matter
            place = {x: folded.index(x.casefold()) for x in labels if x.casefold() in folded}
        matches.append((names, place))
    names, place = max(matches, key=lambda match: len(match[1]))
    return names, place or {str(index): index for index in range(len(header))}
