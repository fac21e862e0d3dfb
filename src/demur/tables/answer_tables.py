"""Any reader's answers as CSV: `label,answer,confidence`, perhaps with path, group and split."""

import logging
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import compress
from os import PathLike
from pathlib import Path

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.groups import forms_of
from demur.storage.reading import read_bytes
from demur.storage.tables import Table, as_number, from_cell, write_csv
from demur.tables import damage
from demur.tables.columns import ANSWERS, GROUP, resolve, spellings
from demur.tables.field_text import as_field_text, text_problem
from demur.tables.labels import DRAWN
from demur.tables.predictions import Row
from demur.tables.samples import Sample, fresh
from demur.tables.splitting import SPLIT_SPELLINGS, SPLITS, UNSPLIT
from demur.tables.whole_forms import held_back

log = logging.getLogger(__name__)

_NAMES = spellings(ANSWERS)
_SPLITS = SPLIT_SPELLINGS | {"cal": "calibration"}
_NO_CONFIDENCE = {"", "-inf", "-infinity", "nan", "na", "n/a", "null", "none"}


def are_answers(header: list[str]) -> bool:
    """Whether lower-case names head answers, and not class scores with a prediction beside them."""
    present = {name for name, role in ANSWERS.items() if role.spellings & set(header)}
    is_plain = {"answer", "text"} & set(header) or len(set(header) - {"", *_NAMES}) < 2
    return {"answer", "confidence"} <= present and bool(is_plain)


def holds_answers(path: Path) -> bool:
    """Whether a file is a table of answers, by its first lines."""
    if not path.is_file():
        return False
    head = read_bytes(path)[:65536].replace(b"\0", b"").decode("ascii", "ignore").lower()
    return any(
        are_answers([cell.strip("\"'# ") for cell in re.split(delimiters, line)])
        for line in head.splitlines()[:30]
        for delimiters in (r"[,;\t|]", r"\s+")
    )


def read_answers(path: str | PathLike[str]) -> dict[str, Answers]:
    """Labelled answers by split, or under "all". Only rows that were drawn at random are kept."""
    return from_table(Table.read(Path(path), _NAMES))


def from_table(whole: Table) -> dict[str, Answers]:
    table, columns = _columns(whole, "label", "answer", "confidence")
    answers = _answers(table, columns)
    splits: dict[str, list[int]] = {}
    for index in range(len(table.rows)):
        drawn = columns["drawn"][index].lower() if "drawn" in columns else "random"
        if drawn not in DRAWN:
            raise table.error(index, f"drawn is one of {', '.join(DRAWN)}, not {drawn!r}.")
        split = _SPLITS.get(columns["split"][index].lower()) if "split" in columns else UNSPLIT
        if split is None:
            cell = columns["split"][index]
            raise table.error(index, f"the split {cell!r} is not one of {', '.join(SPLITS)}.")
        if drawn == "random":
            splits.setdefault(split, []).append(index)
    if not splits:
        raise DemurError(
            f"No row of {table.path} was drawn at random, so none can measure or certify. "
            "Label a random sample of all the answers."
        )
    if unsampled := len(answers) - sum(map(len, splits.values())):
        log.warning(
            "%d rows of %s were not drawn at random and are left out.", unsampled, table.path
        )
    for role in "label", "answer":
        if found := damage.likely_damage(getattr(answers, role).tolist()):
            log.warning("%s, line %d: %s", table.path, table.lines[found[0]], found[1])
            break
    return {
        name: answers[distinct_rows(table, rows, answers.path, answers.label)]
        for name, rows in splits.items()
    }


def distinct_rows(
    table: Table, rows: Sequence[int], names: Sequence[str], labels: Sequence[str]
) -> list[int]:
    """Those of the rows that are no repeat of an earlier one. A row with no name is its own.

    A name that comes with several labels is a page's, and only its equal rows are repeats.
    """
    labels_of = Counter(name for name, _ in {(names[row], labels[row]) for row in rows})
    samples = [
        Sample(
            names[row] or f"#line={row}",
            labels[row] if labels_of[names[row]] == 1 else repr(table.rows[row]),
        )
        for row in rows
    ]
    kept = fresh(samples)
    if repeats := len(rows) - kept.sum():
        log.warning("%d rows of %s repeat others and are left out.", repeats, table.path)
    return list(compress(rows, kept))


def write_answers(path: str | PathLike[str], splits: Mapping[str, Answers]) -> None:
    """A table that `read_answers` reads back exactly."""
    rows = (
        ({} if answers.path is None else {"path": answers.path[index]})
        | ({} if answers.group is None else {"group": answers.group[index]})
        | ({} if name == UNSPLIT else {"split": name})
        | ({} if answers.label is None else {"label": answers.label[index]})
        # In full, since probabilities near 1 differ only in their last digits.
        | {"answer": answers.answer[index], "confidence": repr(value) if value > -math.inf else ""}
        for name, answers in splits.items()
        for index, value in enumerate(answers.confidence.tolist())
    )
    write_csv(Path(path), rows)


def decide_table(thresholds: AnswerThresholds, path: Path) -> list[Row]:
    """The path, answer, confidence, decision and reason for each row of a table of new answers."""
    table, columns = _columns(Table.read(path, _NAMES), "answer", "confidence")
    answers = _answers(table, columns)
    accepted = thresholds.decide(answers)

    def reason(answer: str, confidence: float, accept: bool) -> str:
        if accept or not answer:
            return "" if answer else "blank"
        if not thresholds.is_set:
            return "no certified threshold"
        return "low confidence" if confidence > -math.inf else "no confidence"

    written = map(from_cell, columns["answer"])
    rows = zip(answers.path, written, answers.confidence.tolist(), accepted, strict=True)
    decided = [
        Row(name, text or None, value, "accept" if ok else "reject", reason(text, value, ok))
        for name, text, value, ok in rows
    ]
    if not thresholds.filled.per_form:
        return decided
    return held_back(decided, forms_of(answers.path, answers.group))


def _columns(whole: Table, *needed: str) -> tuple[Table, dict[str, list[str]]]:
    """The rows below the header, and the cells of each column that has a role."""
    if not (headed := whole.headed(*(ANSWERS[role].spellings for role in needed))):
        raise DemurError(f"{whole.path} needs a header with the columns {', '.join(needed)}.")
    header, table = headed
    if not table.rows:
        raise DemurError(f"{whole.path} has no rows below its header.")
    roles = {name: role for name, role in ANSWERS.items() if name != "label" or name in needed}
    found = resolve(header, roles | {"group": GROUP}, whole.path)
    columns = {role: [row[index] for row in table.rows] for role, index in found.items()}
    _refuse_damage(table, columns)
    return table, columns


def _refuse_damage(table: Table, columns: Mapping[str, list[str]]) -> None:
    if _ends_in_a_total(table, columns):
        raise table.error(-1, "this row seems to sum up the others, and is no answer. Remove it.")
    for role in "label", "answer":
        if found := damage.plain_damage(columns.get(role, [])):
            raise table.error(*found)


def _ends_in_a_total(table: Table, columns: Mapping[str, list[str]]) -> bool:
    """A field may be called `total` too, or hold that word. It then has a plain confidence."""
    *others, last = (as_number(cell.removesuffix("%")) for cell in columns["confidence"])
    given = [one for one in others if one is not None]
    if last is not None and len(given) > 9 and not min(given) <= last <= max(given):
        if math.isclose(last, sum(given), rel_tol=1e-3):
            return True
        is_odd = True
    else:
        is_odd = last is None or not columns["answer"][-1]
    return is_odd and any(map(damage.is_total, table.rows[-1]))


def _answers(table: Table, columns: Mapping[str, list[str]]) -> Answers:
    labels = list(map(_text, columns["label"])) if "label" in columns else None
    paths = [
        from_cell(cell) or f"{table.path}#line={line}"
        for cell, line in zip(
            columns.get("path", [""] * len(table.lines)), table.lines, strict=True
        )
    ]
    confidence, groups = _confidences(table, columns["confidence"]), columns.get("group")
    return Answers(list(map(_text, columns["answer"])), confidence, labels, paths, groups)


def _text(cell: str) -> str:
    """A number is spelled as a field's text, where a point and a comma are one mark."""
    plain = as_field_text(text := from_cell(cell))
    return text if text_problem(plain) else plain


def _confidences(table: Table, cells: list[str]) -> np.ndarray:
    """A row with none is never accepted."""
    given = [i for i, cell in enumerate(cells) if cell.strip().lower() not in _NO_CONFIDENCE]
    if not given:
        raise DemurError(f"{table.path} has no confidence in any row.")
    texts = [cells[index].strip() for index in given]
    column = [[text.removesuffix("%").strip()] for text in texts]
    numbers = Table(table.path, column, [table.lines[index] for index in given]).numbers([0])[:, 0]
    confidence = np.full(len(cells), -np.inf)
    confidence[given] = numbers / np.where([text.endswith("%") for text in texts], 100, 1)
    return confidence
