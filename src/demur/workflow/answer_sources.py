"""Labelled answers that were saved: another reader's table, or those of a field reader's run."""

from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import Answers
from demur.tables.answer_tables import holds_answers, read_answers
from demur.tables.splitting import divide, division_note, next_division

ANSWERS = "answers.csv"  # what a field run has in place of scores


def answer_table(sources: Sequence[Path], method: str, kind: str | None) -> dict[str, Answers]:
    """The splits of a table of answers; none if the sources hold class scores."""
    files = [source / ANSWERS if source.is_dir() else source for source in sources]
    tables = [file for file in files if file.suffix != ".npz" and holds_answers(file)]
    if tables and len(sources) > 1:
        raise DemurError(f"{tables[0]} holds answers, which cannot be fused. Give it alone.")
    if tables and (method != "auto" or kind):
        raise DemurError(
            f"{tables[0]} holds answers with their confidences, so a method or a kind of scores "
            "does not apply. Leave it out."
        )
    if not tables:
        for file in filter(Path.is_file, sources):
            _refuse_other_table(file)
    return read_answers(tables[0]) if tables else {}


def _refuse_other_table(file: Path) -> None:
    """demur's own tables that look like scores or answers, and are neither."""
    with file.open("rb") as stream:
        header = stream.readline(200).removeprefix(BOM_UTF8).strip()
    if header == b"path,label,confidence,decision,reason":
        raise DemurError(
            f"{file} holds predictions, with no true labels. To check them against a person's, "
            f"use demur audit {file} LABELS."
        )
    if header in (b"path,label", b"path,label,drawn") or header.startswith(
        b"path,label,drawn,batch"
    ):
        raise DemurError(
            f"{file} holds labels, with no answers. To certify a reader on them, use",
            path=file,
            remedy="its method calibrate.",
            command_line=f"demur calibrate RECOGNIZER --on {file} --out DIR.",
        )


def with_splits(
    splits: Mapping[str, Answers], seed: int, need_test: bool = True, of_a_run: bool = False
) -> tuple[dict[str, Answers], list[str]]:
    """The answers with the splits that they lack drawn from those they have, and notes of that."""
    found, notes = {name: one for name, one in splits.items() if len(one) and name != "train"}, []
    if not found:
        raise DemurError("There are no answers to evaluate, other than any of the train split.")
    while division := next_division(found, need_test, of_a_run, need_val=False):
        source, shares = division
        whole = found.pop(source)
        parts = divide(np.random.RandomState(seed).permutation(len(whole)), shares)
        found |= {name: whole[np.sort(part)] for name, part in parts.items()}
        if len(shares) > 1:
            notes.append(division_note(source, parts, seed))
    return found, notes
