"""Settings and methods side by side: means over seeds or folds, and effects against a baseline."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse
from typing import Any

import torch
from torch import Tensor

from demur.evaluation.paired import paired_interval, resampling
from demur.rejection import Curve

PAIRED = "error", "aurc"  # the figures that get an effect
Key = tuple[str, str]  # a setting and a method
Row = dict[str, Any]


@dataclass(eq=False)
class Trial:
    """One finished run."""

    setting: str
    seed: int
    fold: int | None
    data: str  # the title of the data set, less its fold
    test: str  # the checksum of the samples that its figures are of
    figures: Mapping[str, Mapping[str, float]]  # by method and metric; an empty cell is NaN
    rate: Callable[[], Mapping[str, tuple[Tensor, Tensor]]] = field(repr=False)

    @cached_property
    def outcomes(self) -> Mapping[str, tuple[Tensor, Tensor]]:
        """By method: each sample's confidence, and whether it was answered wrongly."""
        return self.rate()


@dataclass
class SettingsTable:
    """`baselines` has one row for each data set, as only runs on the same samples can be paired."""

    trials: Mapping[Key, Sequence[Trial]]
    baselines: Mapping[str, Key]
    resamples: int = 1000

    def __post_init__(self) -> None:
        self._counts: dict[str, Tensor] = {}
        self._known: dict[tuple[Trial, str], dict[str, Tensor]] = {}

    @classmethod
    def of(
        cls,
        trials: Sequence[Trial],
        is_baseline: Callable[[Key], bool],
        methods: Sequence[str] = (),
        resamples: int = 1000,
    ) -> "SettingsTable":
        """The baseline is the first row that `is_baseline`, with FTRM where there is a choice."""
        by_key = defaultdict[Key, list[Trial]](list)
        for trial in trials:
            for method in trial.figures:
                if not methods or method in methods:
                    by_key[trial.setting, method].append(trial)
        settings = list(dict.fromkeys(setting for setting, _ in by_key))
        keys = sorted(by_key, key=lambda key: settings.index(key[0]))
        baselines: dict[str, Key] = {}
        for key in sorted(keys, key=lambda key: (settings.index(key[0]), key[1] != "ftrm")):
            if is_baseline(key):
                baselines.setdefault(by_key[key][0].data, key)
        return cls({key: by_key[key] for key in keys}, baselines, resamples)

    @cached_property
    def rows(self) -> list[Row]:
        """What table.csv holds."""
        return [self._row(key, trials) for key, trials in self.trials.items()]

    @property
    def has_folds(self) -> bool:
        return any(one.fold is not None for trials in self.trials.values() for one in trials)

    def leaders(self) -> list[Key]:
        """The baselines, and each setting's method of least mean validation AURC."""
        best: dict[str, Row] = {}
        for row in sorted(self.rows, key=_val_aurc):
            best.setdefault(row["setting"], row)
        chosen = {*self.baselines.values(), *((x["setting"], x["method"]) for x in best.values())}
        return [key for key in self.trials if key in chosen and self._rated(key)]

    def risks(self, key: Key, rejections: Tensor) -> Tensor:
        """[run, rejection]: the error among the accepted, once that share is rejected."""
        curves = (Curve.of(*one.outcomes[key[1]]) for one in self._rated(key))
        return torch.stack(
            [c.risk[((c.rejection >= rejections[:, None]).sum(1) - 1).clamp(min=0)] for c in curves]
        )

    def _rated(self, key: Key) -> list[Trial]:
        """A method of a package that is no longer installed has figures, but no outcomes."""
        return [one for one in self.trials[key] if key[1] in one.outcomes]

    def _row(self, key: Key, trials: Sequence[Trial]) -> Row:
        setting, method = key
        row: Row = {"setting": setting, "method": method, "data": trials[0].data}
        row["runs"] = len(trials)
        for metric in dict.fromkeys(name for one in trials for name in one.figures[method]):
            cells = (one.figures[method].get(metric, math.nan) for one in trials)
            values = list(filterfalse(math.isnan, cells))
            row[metric] = statistics.fmean(values) if values else math.nan
            row[f"{metric}_sd"] = _deviation(values)
            if 0 < len(values) < len(trials):
                row[f"{metric}_runs"] = len(values)
        baseline = self.baselines.get(row["data"])
        row["baseline"] = key == baseline
        if baseline and baseline != key and self.resamples:
            row |= self._effects(key, baseline)
        return row

    def _effects(self, key: Key, baseline: Key) -> Row:
        ours, theirs = (_by_test(self._rated(one)) for one in (key, baseline))
        # Seeds are paired in order. They are independent, so any order is as valid.
        pairs = [
            list(zip(ours[test], theirs[test], strict=False)) for test in ours if test in theirs
        ]
        if not pairs:
            return {}
        row: Row = {"paired_runs": sum(map(len, pairs))}
        for metric in PAIRED:
            each = [
                torch.stack(
                    [
                        torch.stack([self._resampled(a, key[1])[metric] for a, _ in some]),
                        torch.stack([self._resampled(b, baseline[1])[metric] for _, b in some]),
                    ]
                )
                for some in pairs
            ]  # by test set: [side, seed, resample]
            folds = len(each) > 1
            first, second = torch.stack([one.mean(1) for one in each], 1) if folds else each[0]
            names = (f"{metric}_effect{end}" for end in ("", "_low", "_high"))
            row |= zip(names, paired_interval(first, second, folds), strict=True)
        return row

    def _resampled(self, trial: Trial, method: str) -> dict[str, Tensor]:
        if (trial, method) not in self._known:
            confidence, wrong = trial.outcomes[method]
            if trial.test not in self._counts:
                self._counts[trial.test] = resampling(
                    len(wrong), self.resamples, trial.fold or 0
                ).counts
            chunks = self._counts[trial.test].split(max(1, 2**18 // len(wrong)))
            parts = [
                [getattr(curve, name) for name in PAIRED]
                for curve in (Curve.of(confidence, wrong, counts) for counts in chunks)
            ]
            columns = map(torch.cat, zip(*parts, strict=True))
            self._known[trial, method] = dict(zip(PAIRED, columns, strict=True))
        return self._known[trial, method]


def _val_aurc(row: Row) -> float:
    area = row.get("val_aurc", math.nan)
    return math.inf if math.isnan(area) else area


def _by_test(trials: Iterable[Trial]) -> dict[str, list[Trial]]:
    found = defaultdict(list)
    for trial in sorted(trials, key=lambda one: one.seed):
        found[trial.test].append(trial)
    return found


def _deviation(values: Sequence[float]) -> float:
    is_defined = len(values) > 1 and all(map(math.isfinite, values))
    return statistics.stdev(values) if is_defined else math.nan
