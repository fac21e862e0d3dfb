"""A model's scores for every split, and the file `scores.npz` that holds them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from demur.errors import DemurError
from demur.rejection.scores import Scores, as_labels, as_members, as_tensor
from demur.storage.atomic import replacing
from demur.storage.storable import check_version
from demur.storage.tables import as_label
from demur.tables.splitting import SPLIT_SPELLINGS, SPLITS, UNSPLIT

VERSION = 1


class Split(NamedTuple):
    scores: Scores
    labels: Tensor


@dataclass
class RunScores:
    """Splits that have no samples are left out."""

    name: str
    classes: list[str]
    splits: dict[str, Split]
    data: str = ""  # the data set's title
    checksums: dict[str, str] = field(default_factory=dict)  # of each split's samples
    outliers: Scores | None = None
    outlier_kinds: list[str] = field(default_factory=list)
    mistakes: dict[int, np.ndarray] = field(default_factory=dict)  # frames, by test index
    paths: dict[str, list[str]] = field(default_factory=dict)  # of each split's samples, if known
    shifted: Split | None = None  # the test split of another data set
    shifted_data: str = ""  # its title

    def save(self, path: Path) -> None:
        first = next(iter(self.splits.values())).scores
        arrays = {
            "version": VERSION,
            "kind": first.kind,
            "classes": self.classes,
            "data": self.data,
        }
        if first.codebook is not None:
            arrays["codebook"] = first.codebook.to(torch.uint8)
        for name, (scores, labels) in self.splits.items():
            arrays |= {**_arrays(name, scores), f"{name}_labels": labels}
        arrays |= {f"{name}_checksum": value for name, value in self.checksums.items()}
        arrays |= {f"{name}_paths": paths for name, paths in self.paths.items() if name != "train"}
        if self.outliers is not None:
            arrays |= {**_arrays("outliers", self.outliers), "outliers_kinds": self.outlier_kinds}
        if self.shifted is not None:
            arrays |= _arrays("shift", self.shifted.scores)
            arrays |= {"shift_labels": self.shifted.labels, "shift_data": self.shifted_data}
        if self.mistakes:
            arrays["mistake_indices"] = list(self.mistakes)
            arrays["mistake_frames"] = list(self.mistakes.values())
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, allow_pickle=False, **{key: np.asarray(a) for key, a in arrays.items()})


def _arrays(name: str, scores: Scores) -> dict[str, Tensor]:
    arrays = {
        "scores": scores.values[0],
        "squints": scores.values[1:] if scores.views > 1 else None,
        "bits": scores.bits,
        "outlier": scores.outlier,
        **{f"measure_{key}": values for key, values in scores.measures.items()},
    }
    return {f"{name}_{key}": value for key, value in arrays.items() if value is not None}


def _respelled(key: str) -> str:
    split, separator, rest = key.partition("_")
    return SPLIT_SPELLINGS.get(split, split) + separator + rest


def from_arrays(arrays: dict[str, np.ndarray], path: Path, kind: str | None = None) -> RunScores:
    """The scores in an NPZ file: a run's, or anyone's with only `scores` and `labels`."""
    try:
        return _from_arrays(arrays, path, kind)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise DemurError(f"{path} has an array of the wrong shape or type: {error}.") from error


def _from_arrays(arrays: dict[str, np.ndarray], path: Path, kind: str | None) -> RunScores:
    arrays = {_respelled(key.lower()): value for key, value in arrays.items()}
    if "version" in arrays:
        check_version(path, arrays["version"].tolist(), VERSION)
    arrays |= {
        f"{UNSPLIT}_{key}": arrays[key] for key in ("scores", "labels", "paths") if key in arrays
    }
    names = [n for n in (*SPLITS, UNSPLIT) if {f"{n}_scores", f"{n}_labels"} & arrays.keys()]
    if not names or (UNSPLIT in names and len(names) > 1):
        raise DemurError(
            f"{path} holds {', '.join(arrays) or 'nothing'}. Expected either scores and labels, or "
            f"<split>_scores and <split>_labels for some of {', '.join(SPLITS)}."
        )
    kind = str(arrays["kind"]) if "kind" in arrays else kind
    classes = [as_label(name) for name in arrays.get("classes", np.array([])).astype(str).tolist()]
    scored = RunScores(str(path), classes, {}, data=str(arrays.get("data", "")))
    for name in names:
        try:
            scores = _scores(arrays, name, kind)
            scored.classes = scored.classes or [str(index) for index in range(scores.classes)]
            if scores.classes != len(scored.classes):
                raise DemurError(f"{scores.classes} columns for {len(scored.classes)} classes.")
            if scores.samples:
                labels = _indices(arrays[f"{name}_labels"], scored.classes, "version" in arrays)
                scored.splits[name], kind = Split(scores, as_labels(labels, scores)), scores.kind
        except KeyError as error:
            raise DemurError(f"{path} lacks the array {error}.") from None
        except DemurError as error:
            raise DemurError(f"{path}, {name} samples: {error}") from None
        if f"{name}_checksum" in arrays:
            scored.checksums[name] = str(arrays[f"{name}_checksum"])
        if name in scored.splits and np.shape(arrays.get(f"{name}_paths", ())) == (scores.samples,):
            scored.paths[name] = arrays[f"{name}_paths"].astype(str).tolist()
    if not scored.splits:
        raise DemurError(f"{path} holds no samples.")
    if "outliers_scores" in arrays:
        scored.outliers = _scores(arrays, "outliers", kind)
        unnamed = np.full(scored.outliers.samples, "outlier")
        scored.outlier_kinds = arrays.get("outliers_kinds", unnamed).tolist()
    if "shift_scores" in arrays:
        scores = _scores(arrays, "shift", kind)
        labels = _indices(arrays["shift_labels"], scored.classes, "version" in arrays)
        scored.shifted = Split(scores, as_labels(labels, scores))
        scored.shifted_data = str(arrays.get("shift_data", "the shifted data"))
    if "mistake_indices" in arrays:
        indices = arrays["mistake_indices"].tolist()
        scored.mistakes = dict(zip(indices, arrays["mistake_frames"], strict=True))
    return scored


def _scores(arrays: dict[str, np.ndarray], name: str, kind: str | None) -> Scores:
    values = arrays[f"{name}_scores"]
    squints = arrays.get(f"{name}_squints", values[None][:0])
    if values.ndim != 2 or squints.shape[1:] != values.shape:
        raise DemurError(f"the scores are {list(values.shape)}, not [sample, class].")
    views = np.concatenate([values[None], squints])
    (checked,) = as_members(views[None], kind)
    bits, codebook, outlier = (
        as_tensor(arrays[key], key).float() if key in arrays else None
        for key in (f"{name}_bits", "codebook", f"{name}_outlier")
    )
    measures = {
        key.removeprefix(prefix): as_tensor(array, key).float().reshape(views.shape[:2])
        for key, array in arrays.items()
        if key.startswith(prefix := f"{name}_measure_")
    }
    # In the precision that they were saved in, they give just what the run itself reported.
    exact = checked.values.float() if views.dtype == np.float32 else checked.values
    return Scores(exact, checked.kind, bits, codebook, outlier, measures)


def _indices(labels: np.ndarray, classes: list[str], ours: bool) -> np.ndarray:
    """Labels as class indices. They may come as names, which for numbered classes are numbers."""
    if ours:
        return labels
    distinct, inverse = np.unique(labels, return_inverse=True)
    names = [as_label(name) for name in distinct.astype(str)]
    if set(names) <= set(classes):
        places = [classes.index(name) for name in names]
        could_count = labels.dtype.kind not in "SU" and 0 <= distinct[0] <= distinct[-1] < len(
            classes
        )
        if could_count and places != distinct.tolist():
            raise DemurError(
                "the labels may be class names or column numbers. Save names as strings."
            )
        return np.array(places)[inverse]
    if labels.dtype.kind in "SU":
        unknown = min(set(names) - set(classes))
        raise DemurError(f"the label {unknown!r} is not a class. List them in an array `classes`.")
    return labels
