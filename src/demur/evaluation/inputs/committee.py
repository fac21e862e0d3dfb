"""The scores of one or more members, checked to be about the same samples."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from demur._compat.arguments import formerly
from demur.data.source import stratified_order
from demur.errors import DemurError
from demur.evaluation.inputs.run_scores import RunScores, Split
from demur.guarantee.answers import Answers
from demur.rejection.base import Verdict
from demur.rejection.scores import Scores
from demur.tables.splitting import divide, division_note, next_division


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

    @property
    def shifted(self) -> list[Split]:
        """Each member's scores on another data set, if they all scored the same one."""
        found = [run.shifted for run in self.runs if run.shifted is not None]
        same = len({run.shifted_data for run in self.runs}) == 1 and all(
            one.labels.equal(found[0].labels) for one in found
        )
        return found if same and len(found) == len(self.runs) else []

    def with_splits(self, seed: int, need_test: bool = True) -> "Committee":
        """A copy with the splits that it lacks drawn from those it has, and a note of that."""
        first = self.runs[0]
        if not (division := next_division(first.splits, need_test, bool(first.data))):
            return self
        source, shares = division
        parts = divide(stratified_order(self.labels(source).numpy(), seed), shares)
        runs = [_divided(run, source, parts) for run in self.runs]
        divided = Committee(runs, [*self.notes, division_note(source, parts, seed)])
        return divided.with_splits(seed, need_test) if len(parts) == len(shares) else divided

    def answers(self, split: str, verdict: Verdict) -> Answers:
        """A method's verdict on a split, in the classes' names."""
        names = np.array(self.runs[0].classes, dtype=object)
        answer, label = (names[one.numpy()] for one in (verdict.label, self.labels(split)))
        return Answers(answer, verdict.confidence.numpy(), label, self.runs[0].paths.get(split))

    def source(self, split: str) -> str:
        """The name of a split's data, for a certificate. Arrays have none."""
        first = self.runs[0]
        checksum = f" (checksum {first.checksums[split][:8]})" if split in first.checksums else ""
        name = first.data or (first.name if Path(first.name).exists() else "")
        return name and f"the {split} split of {name}{checksum}"


def _divided(run: RunScores, source: str, parts: dict[str, np.ndarray]) -> RunScores:
    splits, paths, checksums = dict(run.splits), dict(run.paths), dict(run.checksums)
    (scores, labels), names = splits.pop(source), paths.pop(source, None)
    checksums.pop(source, None)
    for split, index in parts.items():
        splits[split] = Split(scores.take(torch.from_numpy(index)), labels[index])
        if names:
            paths[split] = [names[one] for one in index]
    return replace(run, splits=splits, paths=paths, checksums=checksums, mistakes={})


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
