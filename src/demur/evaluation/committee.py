"""The scores of one or more members, checked to be about the same samples."""

from dataclasses import dataclass, field, replace

import numpy as np
import torch
from torch import Tensor

from demur.data.source import stratified_order
from demur.errors import DemurError
from demur.evaluation.run_scores import UNSPLIT, RunScores, Split
from demur.moved import formerly
from demur.rejection.scores import Scores


@formerly(sheets="runs")
@dataclass
class Committee:
    runs: list[RunScores]
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for run in self.runs[1:]:
            if difference := differs(self.runs[0], run):
                raise DemurError(
                    f"Cannot fuse {run.name} with {self.runs[0].name}: {difference}. "
                    "Members must have scored the same samples, in the same order."
                )

    @property
    def sheets(self) -> list[RunScores]:
        """The released name of `runs`."""
        return self.runs

    def has(self, split: str) -> bool:
        return split in self.runs[0].splits

    def members(self, split: str) -> list[Scores]:
        return [run.splits[split].scores for run in self.runs]

    def labels(self, split: str) -> Tensor:
        return self.runs[0].splits[split].labels

    @property
    def outliers(self) -> list[Scores]:
        """Each member's scores for the outliers, if they all scored the same ones."""
        found = [run.outliers for run in self.runs if run.outliers is not None]
        same = all(run.outlier_kinds == self.runs[0].outlier_kinds for run in self.runs)
        return found if same and len(found) == len(self.runs) else []

    def with_splits(self, seed: int, need_test: bool = True) -> "Committee":
        """A copy with the splits that it lacks drawn from those it has, and a note of that."""
        if self.has(UNSPLIT):
            return self._divide(UNSPLIT, {"val": 0.2, "calibration": 0.4, "test": 0.4}, seed)
        if need_test and not self.has("test"):
            source = next(name for name in ("calibration", "val", "train") if self.has(name))
            return self._divide(source, {source: 0.5, "test": 0.5}, seed).with_splits(seed)
        # A run that has no calibration split was asked for none.
        if self.has("val") and not self.has("calibration") and not self.runs[0].data:
            return self._divide("val", {"val": 0.3, "calibration": 0.7}, seed)
        return self

    def _divide(self, source: str, shares: dict[str, float], seed: int) -> "Committee":
        order = stratified_order(self.labels(source).numpy(), seed)
        cuts = (np.cumsum(list(shares.values()))[:-1] * len(order)).astype(int)
        parts = dict(zip(shares, map(torch.from_numpy, np.split(order, cuts)), strict=True))
        divided = []
        for run in self.runs:
            splits = dict(run.splits)
            scores, labels = splits.pop(source)
            splits |= {n: Split(scores.take(i), labels[i]) for n, i in parts.items() if len(i)}
            divided.append(replace(run, splits=splits, mistakes={}))
        what = (
            "The scores have no splits, so they" if source == UNSPLIT else f"The {source} samples"
        )
        sizes = ", ".join(f"{len(index):,} {name}" for name, index in parts.items())
        return Committee(divided, [*self.notes, f"{what} were split by seed {seed}: {sizes}."])


def differs(first: RunScores, second: RunScores) -> str | None:
    """How two runs' samples differ, if they do."""
    if first.classes != second.classes:
        return "their classes differ"
    if first.splits.keys() != second.splits.keys():
        return f"their splits differ ({', '.join(second.splits)} against {', '.join(first.splits)})"
    for name, (_, labels) in first.splits.items():
        others = second.splits[name].labels
        if len(labels) != len(others):
            return f"{len(others):,} against {len(labels):,} {name} samples"
        for index in (labels != others).nonzero()[:1, 0].tolist():
            return f"the labels of {name} sample {index} (from 0) differ"
        if len({one.checksums.get(name) for one in (first, second)} - {None}) > 1:
            return f"their {name} samples differ"
    return None
