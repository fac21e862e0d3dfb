"""Any reader's answers as CSV: `label,answer,confidence`, perhaps with path, split and drawn."""

import logging
import math
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.storage.reading import read_bytes
from demur.storage.tables import Table, from_cell, write_csv
from demur.tables.field_text import as_field_text, text_problem
from demur.tables.labels import DRAWN
from demur.tables.splitting import SPLIT_SPELLINGS, SPLITS, UNSPLIT

log = logging.getLogger(__name__)

# Each column's names. Where several are present, the first name is the one that counts.
_COLUMNS = {
    "label": ("label", "truth", "ground_truth", "ground truth", "true", "target", "y_true"),
    "answer": ("answer", "text", "prediction", "predicted", "pred", "y_pred"),
    "confidence": ("confidence", "conf"),
    "path": ("path", "file", "filename", "image", "id"),
    "split": ("split",),
    "drawn": ("drawn",),
}
_NAMES = [name for names in _COLUMNS.values() for name in names]
_SPLITS = SPLIT_SPELLINGS | {"cal": "calibration"}
_NO_CONFIDENCE = {"", "-inf", "-infinity", "nan", "na", "n/a", "null", "none"}


def are_answers(header: list[str]) -> bool:
    """Whether lower-case names head answers, and not class scores with a prediction beside them."""
    present = {role for role, names in _COLUMNS.items() if set(names) & set(header)}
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
    seen, unsampled = set[tuple[str, ...]](), 0
    for index, row in enumerate(table.rows):
        drawn = columns["drawn"][index].lower() if "drawn" in columns else "random"
        if drawn not in DRAWN:
            raise table.error(index, f"drawn is one of {', '.join(DRAWN)}, not {drawn!r}.")
        split = _SPLITS.get(columns["split"][index].lower()) if "split" in columns else UNSPLIT
        if split is None:
            cell = columns["split"][index]
            raise table.error(index, f"the split {cell!r} is not one of {', '.join(SPLITS)}.")
        if drawn != "random":
            unsampled += 1
        elif "path" not in columns or not columns["path"][index] or tuple(row) not in seen:
            splits.setdefault(split, []).append(index)
            seen.add(tuple(row))
    if not splits:
        raise DemurError(
            f"No row of {table.path} was drawn at random, so none can measure or certify. "
            "Label a random sample of all the answers."
        )
    if unsampled:
        log.warning(
            "%d rows of %s were not drawn at random and are left out.", unsampled, table.path
        )
    if repeats := len(answers) - unsampled - sum(map(len, splits.values())):
        log.warning("%d rows of %s repeat others and are left out.", repeats, table.path)
    return {name: answers[np.array(rows)] for name, rows in splits.items()}


def write_answers(path: str | PathLike[str], splits: Mapping[str, Answers]) -> None:
    """A table that `read_answers` reads back exactly."""
    rows = (
        ({} if answers.path is None else {"path": answers.path[index]})
        | ({} if name == UNSPLIT else {"split": name})
        | ({} if answers.label is None else {"label": answers.label[index]})
        # In full, since probabilities near 1 differ only in their last digits.
        | {"answer": answers.answer[index], "confidence": repr(value) if value > -math.inf else ""}
        for name, answers in splits.items()
        for index, value in enumerate(answers.confidence.tolist())
    )
    write_csv(Path(path), rows)


def decide_table(
    thresholds: AnswerThresholds, path: Path
) -> list[tuple[str, str | None, float, str, str]]:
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
    return [
        (name, text or None, value, "accept" if accept else "reject", reason(text, value, accept))
        for name, text, value, accept in rows
    ]


def _columns(whole: Table, *needed: str) -> tuple[Table, dict[str, list[str]]]:
    """The rows below the header, and the cells of each column that has a role."""
    if not (headed := whole.headed(*(_COLUMNS[role] for role in needed))):
        raise DemurError(f"{whole.path} needs a header with the columns {', '.join(needed)}.")
    header, table = headed
    if not table.rows:
        raise DemurError(f"{whole.path} has no rows below its header.")
    columns = {}
    for role, names in _COLUMNS.items():
        present = [name for name in names if name in header]
        is_unclear = role in needed and role not in present and len(present) > 1
        if is_unclear or (present and header.count(present[0]) > 1):
            raise DemurError(
                f"{whole.path} has several columns that could be the {role}. Keep one."
            )
        if present:
            columns[role] = [row[header.index(present[0])] for row in table.rows]
    return table, columns


def _answers(table: Table, columns: Mapping[str, list[str]]) -> Answers:
    labels = list(map(_text, columns["label"])) if "label" in columns else None
    paths = [
        from_cell(cell) or f"{table.path}#line={line}"
        for cell, line in zip(
            columns.get("path", [""] * len(table.lines)), table.lines, strict=True
        )
    ]
    confidence = _confidences(table, columns["confidence"])
    return Answers(list(map(_text, columns["answer"])), confidence, labels, paths)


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
