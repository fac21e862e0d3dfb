"""Anyone's scores as CSV: a column of labels, perhaps a `split` column, and one column a class."""

import hashlib
import logging
from collections import Counter
from pathlib import Path

import numpy as np
import torch

from demur.errors import DemurError
from demur.evaluation.inputs import class_columns
from demur.evaluation.inputs.class_columns import plain
from demur.evaluation.inputs.run_scores import UNSPLIT, RunScores, Split
from demur.rejection.scores import as_members
from demur.storage.tables import Table, as_number, as_score, is_fraction
from demur.tables.answer_tables import distinct_rows
from demur.tables.columns import IDENTIFIERS, WIDE, key
from demur.tables.splitting import SPLIT_SPELLINGS, SPLITS

log = logging.getLogger(__name__)

_SPLITS = SPLIT_SPELLINGS | {"cal": "calibration"}  # As a folder's name, `cal` may be a class.
_PAIRS = ("0", "1"), ("-1", "1"), ("false", "true"), ("no", "yes"), ("negative", "positive")
_RESERVED = {"split", "drawn", *IDENTIFIERS}
_UNNAMED = "column {}"
_EDGE = 20  # columns at either end in which to look for the label
_TOP = 20  # rows in which to look for the header
_SAMPLE = 1000  # rows that show what each column holds


def from_text(text: str, path: Path, kind: str | None = None) -> RunScores:
    return from_table(Table.parse(text, path, names=("label", "split")), kind)


def from_table(whole: Table, kind: str | None = None) -> RunScores:
    header, table = _below_header(whole)
    roles = [key(name) for name in header]
    spelled = Counter(
        x if x in ("label", "split") else y for x, y in zip(roles, header, strict=True)
    )
    for name in (name for name, count in spelled.items() if name and count > 1):
        raise DemurError(f"{table.path}: the column {name!r} appears twice.")
    if "drawn" in roles:
        table = _drawn_at_random(table, roles.index("drawn"))
    sample = list(zip(*table.sample(_SAMPLE, len(header)), strict=True))
    numeric = [i for i, x in enumerate(roles) if x not in _RESERVED and _is_numeric(sample[i])]
    label = _find_label(header, sample, numeric, table.path)
    # A remark in the last column may be left out.
    table.require_width(len(header), fewest=max([label, *numeric]) + 1)
    table = table.filled_to(len(header))
    labels = [plain(row[label]) for row in table.rows]
    classes, place, values = _read_classes(table, header, label, numeric, kind)
    for index, name in enumerate(labels):
        if name not in place:
            raise table.error(index, f"the label {name!r} is not among the classes {classes}.")
    indices = torch.tensor([place[name] for name in labels])
    try:
        (scores,) = as_members(values, kind)
    except DemurError as error:
        raise DemurError(f"{table.path}: {error}") from None

    scored = RunScores(str(table.path), classes, {})
    identifier = next((i for i, x in enumerate(roles) if x in IDENTIFIERS and i != label), None)
    path = WIDE["path"].find(header, table.path)
    names = ["" if path is None else row[path] for row in table.rows]
    for name, listed in _by_split(table, roles).items():
        rows = distinct_rows(table, listed, names, labels) if any(names) else listed
        scored.splits[name] = Split(scores.take(torch.tensor(rows)), indices[rows])
        scored.paths[name] = [
            f"{table.path}#line={table.lines[row]}" if path is None else table.rows[row][path]
            for row in rows
        ]
        if identifier is not None:
            cells = "\n".join(table.rows[row][identifier] for row in rows)
            scored.checksums[name] = hashlib.sha256(cells.encode()).hexdigest()
    return scored


def _drawn_at_random(table: Table, column: int) -> Table:
    """Only those rows can measure or certify."""
    kept = [
        i
        for i, row in enumerate(table.rows)
        if "".join(row[column : column + 1]).lower() == "random"
    ]
    if not kept:
        raise DemurError(f"{table.path}: no row's `drawn` is random. Label a random sample too.")
    if left := len(table.rows) - len(kept):
        log.warning("%s: %d rows were not drawn at random and are left out.", table.path, left)
    return table.take(kept)


def _is_numeric(cells: tuple[str, ...]) -> bool:
    return 2 * sum(as_score(cell) is not None for cell in cells) >= len(cells)


def _below_header(table: Table) -> tuple[list[str], Table]:
    """The header and the rows under it. Without one, each column is called by its number."""
    top = table.rows[:_TOP]
    index = next((i for i, row in enumerate(top) if "label" in map(key, row)), None)
    if index is None:
        width = Counter(map(len, table.rows)).most_common(1)[0][0]
        index = next((i for i, row in enumerate(top) if len(row) >= width), 0)  # below any title
        if len(top[index]) < 2:
            raise DemurError(f"{table.path} needs a `label` column, and one column a class.")
        if not _is_header(top[index], table.after(index).sample(_SAMPLE, len(top[index]))):
            numbering = [as_number(cell) for cell in top[index]] == list(range(width))
            body = table.after(index if numbering and width > 2 else index - 1)
            return [_UNNAMED.format(i + 1) for i in range(width)], _nonempty(body)
    return top[index], _nonempty(table.after(index))


def _nonempty(body: Table) -> Table:
    if not body.rows:
        raise DemurError(f"{body.path} has a header, but no rows below it.")
    return body


def _is_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether it has text above a column of numbers, or calls a column the label."""
    columns = list(zip(*below, strict=True)) or [()] * len(row)
    return not any(map(is_fraction, row)) and any(
        as_score(name) is None
        and (_is_numeric(cells) or (key(name) in WIDE["label"].names and name not in cells))
        for name, cells in zip(row, columns, strict=True)
    )


def _find_label(
    header: list[str], sample: list[tuple[str, ...]], numeric: list[int], path: Path
) -> int:
    """By its name, or as the one column whose values all name or count the others."""
    if "label" in (roles := [key(name) for name in header]):
        return roles.index("label")
    fitting = []
    for index in sorted({*range(len(header))[:_EDGE], *range(len(header))[-_EDGE:]}):
        is_other = roles[index] in _RESERVED or class_columns.is_by_product(header[index])
        others = {i: header[i] for i in numeric if i != index}
        if not is_other and _could_label([*map(plain, sample[index])], others, _is_unnamed(header)):
            fitting.append(index)
    # A class that is never likely holds nothing but 0.
    fitting = [i for i in fitting if len(set(sample[i])) > 1] or fitting
    if (named := WIDE["label"].find(header, path, fitting or None)) is not None:
        return named
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise DemurError(
            f"{path}: the label could be {' or '.join(repr(header[i]) for i in fitting[:9])}. "
            "Call its column `label` in a header."
        )
    raise DemurError(
        f"{path} has no `label` column, nor one whose values name the other columns or count them "
        "from 0. Give it a header such as label,cat,dog."
    )


def _could_label(cells: list[str], others: dict[int, str], unnamed: bool) -> bool:
    labels = set(cells)
    if len(labels) > 2 * len(others) + 2 or any(map(is_fraction, cells)):
        return False
    if len(others) > 1 and labels <= {str(number) for number in range(len(others))}:
        return True
    if len(others) == 1 and {label.lower() for label in labels} in map(set, _PAIRS):
        return True
    # Most will do, so that a slip in one row is reported with its line.
    named = {} if unnamed else class_columns.match(others, labels)[1]
    return 2 * sum(cell in named for cell in cells) > len(cells)


def _is_unnamed(header: list[str]) -> bool:
    return header[0] == _UNNAMED.format(1)


def _read_classes(
    table: Table, header: list[str], label: int, numeric: list[int], kind: str | None
) -> tuple[list[str], dict[str, int], np.ndarray]:
    """The classes, the place of each label among them, and the scores [sample, class]."""
    labels = {plain(row[label]) for row in table.rows}
    unnamed = _is_unnamed(header)
    offered = {
        i: name
        for i, name in enumerate(header)
        if i != label and (key(name) not in _RESERVED or (name and name in labels))
    }
    names, column = (
        (dict.fromkeys(offered, ""), {}) if unnamed else class_columns.match(offered, labels)
    )
    named, sample = set(column.values()), table.sample(_SAMPLE, len(header))
    candidates = {
        i: "" if unnamed else header[i] for i in sorted(names.keys() & {*numeric, *named})
    }
    values = {i: np.array([as_score(row[i]) or 0.0 for row in sample]) for i in candidates}
    counted = max((i + 1 for i in range(len(header)) if str(i) in labels), default=0)
    columns = class_columns.choose(candidates, values, named, counted)
    if not columns:
        raise DemurError(f"{table.path} has no column of scores. It needs one for each class.")
    if passed := [repr(header[i]) for i in sorted(offered.keys() - columns)]:
        log.warning("%s: passing over %s, as no class.", table.path, ", ".join(passed))
    scores = table.numbers(columns, log_of_zero=True)
    if len(columns) == 1:
        classes = _two_classes(header[columns[0]], labels, table.path)
        place = {name: classes.index(name) for name in labels}
        return classes, place, _against_the_rest(scores, kind)
    if not column:  # Whole-number labels count the columns.
        column = {str(index): i for index, i in enumerate(columns)}
        names = {i: number if unnamed else plain(header[i]) for number, i in column.items()}
        named = {column[number] for number in labels & column.keys()}
    if named and (unused := [repr(header[i]) for i in columns if i not in named]):
        log.warning("%s: taking %s as a class with no samples.", table.path, ", ".join(unused[:9]))
    position = {i: index for index, i in enumerate(columns)}
    return [names[i] for i in columns], {x: position[i] for x, i in column.items()}, scores


def _two_classes(name: str, labels: set[str], path: Path) -> list[str]:
    """The class that a lone column of scores speaks against, and the one that it speaks for."""
    if len(labels) == 2 and len(named := class_columns.match({0: name}, labels)[1]) == 1:
        return [*(labels - named.keys()), *named]
    spelling = {label.lower(): label for label in labels}
    for pair in _PAIRS:
        if spelling.keys() <= set(pair) and len(spelling) == len(labels):
            return [spelling.get(one, one) for one in pair]
    if len(labels) == 2:
        raise DemurError(
            f"{path}: {name!r} could be the score of {' or '.join(map(repr, sorted(labels)))}. "
            "Name the column for its class, or give each class a column."
        )
    raise DemurError(
        f"{path} has one column of scores, {name!r}, for {len(labels):,} labels. Give each class a "
        "column; or, for a reader's answers, the columns label, answer and confidence."
    )


def _against_the_rest(scores: np.ndarray, kind: str | None) -> np.ndarray:
    """Two columns from one, which is a probability, the logarithm of one, or a signed margin."""
    is_share = 0 <= scores.min() <= scores.max() <= 1
    if kind in ("probabilities", "memberships") or (kind is None and is_share):
        return np.hstack([1 - scores, scores])
    if kind is None and scores.max() <= 0:
        return np.hstack([1 - np.exp(scores), np.exp(scores)])
    return np.hstack([-scores, scores]) / (1 if kind == "tanh" else 2)


def _by_split(table: Table, roles: list[str]) -> dict[str, list[int]]:
    if "split" not in roles:
        return {UNSPLIT: list(range(len(table.rows)))}
    column = roles.index("split")
    rows: dict[str, list[int]] = {}
    for index, row in enumerate(table.rows):
        if (split := _SPLITS.get(row[column].lower())) is None:
            raise table.error(
                index, f"the split {row[column]!r} is not one of {', '.join(SPLITS)}."
            )
        rows.setdefault(split, []).append(index)
    return rows
