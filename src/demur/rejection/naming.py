"""Classes by name: text labels, and data frames whose columns come in any order."""

import os.path
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import as_text
from demur.rejection.scores import Scores, as_members
from demur.storage.storable import Storable


def is_frame(value: Any) -> bool:
    """Whether it is a data frame, without importing a library that need not be installed."""
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def _frames(scores: Any) -> list[Any]:
    """The data frame of one model, or of each member; none if the scores are arrays."""
    members = scores if isinstance(scores, list | tuple) else [scores]
    return list(members) if members and all(map(is_frame, members)) else []


def _spellings(columns: Sequence[Any]) -> list[list[str]]:
    """The columns' names as they are, and less a prefix as in p_cat or score7."""
    names = [as_text(column) for column in columns]
    shared = re.sub(r"[^\W_]+$", "", os.path.commonprefix(names))  # noqa: RUF071
    return [
        names,
        [name.removeprefix(shared) for name in names],
        [re.sub(r"^\D+(?=\d+$)", "", name) for name in names],
        [name.partition("_")[2] or name for name in names],
    ]


def _as_array(labels: Any) -> np.ndarray:
    values = np.asarray(labels.detach().cpu() if hasattr(labels, "detach") else labels)
    values = values[:, 0] if values.shape[1:] == (1,) else values
    if values.ndim != 1:
        raise DemurError(f"Labels are one for each sample, not of shape {list(values.shape)}.")
    return np.array(values.tolist()) if values.dtype == object else values


def _texts(values: np.ndarray) -> list[str]:
    return [
        as_text(value) for value in (values.astype(str) if values.dtype.kind == "S" else values)
    ]


@dataclass
class ClassNames(Storable):
    """The name of each column of scores, if they have any.

    `labels` is what to answer for each column. It is empty where labels are column numbers.
    """

    names: list[str] = field(default_factory=list)
    labels: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, scores: Any, labels: Any, classes: Sequence[Any] | None = None) -> "ClassNames":
        """From `classes`, or a data frame's columns, or else text labels in sorted order."""
        values, frames = _as_array(labels), _frames(scores)
        given, numeric = set(_texts(values)), values.dtype.kind in "biuf"
        if classes is not None:
            names = [as_text(name) for name in classes]
        elif frames:
            columns = [one for one in frames[0].columns if one != getattr(labels, "name", None)]
            names = max(_spellings(columns), key=lambda names: len(given & set(names)))
            if not numeric and not given & set(names) and all(map(str.isdigit, names)):
                names = sorted(given)  # The frame only numbers its columns.
        elif numeric:
            return cls()
        else:
            numbers = [str(index) for index in range(as_members(scores)[0].classes)]
            names = numbers if given <= set(numbers) else sorted(given)
            if len(names) != len(numbers):
                raise DemurError(
                    f"The labels have {len(names)} classes, which do not tell the order of the "
                    "scores' columns. Name the columns with classes=[...]."
                )
        if len(set(names)) < len(names):
            raise DemurError(f"The classes must differ, but they are {', '.join(names)}.")
        if not numeric or not given <= set(names):
            return cls(names, [] if numeric else names)
        if values.dtype.kind == "b":
            return cls(names, [name == "True" for name in names])
        for name in (name for name in names if not re.fullmatch(r"-?\d+(\.\d+)?", name)):
            raise DemurError(f"The column {name!r} is not a class. Drop it, or give classes=[...].")
        return cls(names, [float(name) if "." in name else int(name) for name in names])

    def members(self, scores: Any, kind: str | None = None) -> list[Scores]:
        """Checked scores. A data frame's columns are picked by name, and the others left."""
        members = as_members([self._ordered(frame) for frame in _frames(scores)] or scores, kind)
        if self.names and len(self.names) != members[0].classes:
            raise DemurError(
                f"Expected scores for {len(self.names)} classes ({', '.join(self.names)}), "
                f"but got {members[0].classes} columns."
            )
        return members

    def _ordered(self, frame: Any) -> np.ndarray:
        columns = list(frame.columns)
        numbers = [str(index) for index in range(len(columns))]
        wanted = self.names or numbers
        names = max(_spellings(columns), key=lambda names: len(set(wanted) & set(names)))
        if all(names.count(name) == 1 for name in wanted):
            return frame[[columns[names.index(name)] for name in wanted]].to_numpy()
        if not self.names or (numbers in (names, wanted) and not set(wanted) & set(names)):
            return frame.to_numpy()  # One side has no names, so only the order can tell.
        missing = next(name for name in wanted if names.count(name) != 1)
        raise DemurError(
            f"The scores need one column for the class {missing!r}, but they have "
            f"{', '.join(map(str, columns))}."
        )

    def indices(self, labels: Any, scores: Any = None) -> Any:
        """Labels as column numbers."""
        for frame in _frames(scores) if hasattr(getattr(labels, "index", None), "equals") else ():
            if not frame.index.equals(labels.index) and set(frame.index) == set(labels.index):
                raise DemurError(
                    "The scores and the labels have their rows in different orders. "
                    "Give labels.loc[scores.index]."
                )
        values = _as_array(labels)
        if values.dtype.kind in "biuf" and not self.labels:
            return values
        place = {name: index for index, name in enumerate(self.names)}
        texts = _texts(values)
        for index, text in enumerate(texts):
            if text not in place and (self.names or not text.isdigit()):
                known = ", ".join(self.names) or "numbered. Name them with classes=[...]"
                raise DemurError(
                    f"Sample {index} (from 0) has the label {text!r}, but the classes are {known}."
                )
        return np.array([place[text] if self.names else int(text) for text in texts])

    def answers(self, indices: np.ndarray) -> np.ndarray:
        """Column numbers as labels, in the form that those were given in."""
        return np.array(self.labels)[indices] if self.labels else indices
