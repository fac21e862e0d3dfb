"""Fit every method, calibrate it, choose one on validation data, and report on test."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from demur.errors import CannotFit, DemurError, require_choice
from demur.evaluation import catalogue
from demur.evaluation.bootstrap import Bootstrap, figures, interval
from demur.evaluation.panel import Panel
from demur.rejection import Curve, ErrorBudget, MeanScores, Method, Rejector, Threshold, Verdict
from demur.rejection.base import cross_fitted
from demur.rejection.squinting import view_count
from demur.rejection.thresholds import Goal
from demur.storage.atomic import refuse_overwrite, write_text
from demur.storage.tables import write_csv

OUTLIER_BUDGET = 0.02  # the digit rejection at which methods are compared on outliers
# On fewer validation errors than this, the best of many methods is only the luckiest.
_FEWEST_ERRORS = 20


@dataclass(frozen=True)
class Protocol:
    """`method` names the one to use, or is `auto` for the least validation AURC."""

    goal: Goal = field(default_factory=ErrorBudget)
    method: str = "auto"
    fit_on: str = "val"  # or train, as in the papers
    resamples: int = 200
    seed: int = 0
    extra: Mapping[str, catalogue.Rule] = field(default_factory=dict)
    only: Collection[str] | None = None  # the names to compare, if not all

    def __post_init__(self) -> None:
        require_choice("The split to fit on", self.fit_on, ("val", "train"))
        catalogue.require_known(self.method, self.extra)
        if not (0 <= self.resamples <= 10_000 and 0 <= self.seed < 2**32):
            raise DemurError("Resamples run from 0 to 10,000, and the seed from 0 to 2**32 - 1.")


@dataclass
class Fitted:
    """A method made ready without the test split."""

    name: str
    rejector: Rejector
    val_aurc: float = math.nan
    val_error: float = math.nan


@dataclass
class Result(Fitted):
    """A fitted method's outcome on test."""

    verdict: Verdict = field(kw_only=True)
    curve: Curve = field(kw_only=True)
    outliers: Verdict | None = None
    row: dict[str, Any] = field(default_factory=dict)

    def outliers_accepted(self, rejection: float, among: Tensor | slice = slice(None)) -> float:
        """At the strictest threshold that rejects at most this share of test digits: an oracle."""
        assert self.outliers is not None
        threshold = self.curve.thresholds[int((self.curve.rejection > rejection + 1e-12).sum())]
        return float(self.outliers.accepted(threshold)[among].double().mean())


@dataclass
class Evaluation:
    """Every method's figures. `rows` is what results.csv holds, and `chosen` names a method."""

    panel: Panel = field(repr=False)
    results: dict[str, Result] = field(repr=False)
    members: list[Result] = field(repr=False)
    chosen: str
    notes: list[str]

    @property
    def best(self) -> Result:
        return self.results[self.chosen]

    @property
    def rejector(self) -> Rejector:
        """The chosen method with its threshold, ready to decide on new scores."""
        return self.best.rejector

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [result.row for result in (*self.results.values(), *self.members)]

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write results.csv and report.html."""
        from demur.evaluation.report import Report

        for name in () if overwrite else ("results.csv", "report.html"):
            refuse_overwrite(Path(folder, name), "Choose another folder, or pass overwrite=True.")
        self.write(Path(folder), Report(self).html())

    def write(self, folder: Path, html: str) -> None:
        write_csv(folder / "results.csv", self.rows)
        write_text(folder / "report.html", html)


def prepare(name: str, method: Method, panel: Panel, protocol: Protocol) -> Fitted:
    """Fit and calibrate one method. Raises CannotFit if it has nothing to learn from."""
    fitted = Fitted(name, rejector := Rejector(method))
    any_split = panel.members(next(iter(panel.sheets[0].splits)))
    rejector.kinds, rejector.classes = [one.kind for one in any_split], any_split[0].classes
    split = next((one for one in (protocol.fit_on, "val", "train") if panel.has(one)), None)
    if split:
        rejector.method.fit(panel.members(split), panel.labels(split))
    elif method.learned:
        raise CannotFit("there are no val samples to learn from")
    if panel.has("val"):
        members, labels = panel.members("val"), panel.labels("val")
        verdict = rejector.method(members)
        rejector.guide = verdict.confidence
        try:
            if split == "val" and method.learned:
                verdict = cross_fitted(rejector.method, members, labels)
            curve = Curve.judging(verdict, labels)
            fitted.val_aurc, fitted.val_error = float(curve.aurc), float(curve.error)
        except CannotFit:
            pass  # With too few errors to be judged fairly, it is reported but never chosen.
    set_threshold(rejector, panel, protocol.goal)
    return fitted


def set_threshold(rejector: Rejector, panel: Panel, goal: Goal) -> None:
    rejector.threshold = Threshold()
    if panel.has("calibration"):
        members = panel.members("calibration")
        verdict, rejector.views = rejector.method(members), view_count(members)
        wrong = verdict.label != panel.labels("calibration")
        rejector.threshold = goal.choose(verdict.confidence, wrong, rejector.guide)


def prepare_all(panel: Panel, protocol: Protocol) -> tuple[dict[str, Fitted], str, list[str]]:
    """Every applicable method, the name of the one chosen, and notes for the reader."""
    fitted, failures = {}, dict[str, list[str]]()
    last_split = list(panel.sheets[0].splits)[-1]
    sample = panel.members("val" if panel.has("val") else last_split)
    for name, method in catalogue.methods(len(panel.sheets), protocol.extra).items():
        if (protocol.only is None or name in protocol.only) and method.applies(sample):
            try:
                fitted[name] = prepare(name, method, panel, protocol)
            except CannotFit as reason:
                failures.setdefault(str(reason), []).append(name)
    notes = [f"Not fitted, as {why}: {', '.join(names)}." for why, names in failures.items()]
    if protocol.fit_on == "train" or not panel.has("val"):
        notes += ["Methods were fitted on training scores, as in the papers."] * panel.has("train")

    chosen = catalogue.resolve(protocol.method, fitted)
    if chosen is None:
        chosen, why = _choose(fitted, len(panel.labels("val")) if panel.has("val") else 0)
        absent = "" if protocol.method == "auto" else f"{protocol.method} is not available here. "
        notes.append(f"{absent}The method in use, {chosen}, {why}.")
    return fitted, chosen, [*panel.notes, *notes]


def _choose(fitted: Mapping[str, Fitted], samples: int) -> tuple[str, str]:
    """The name of the method to use, and the reason."""
    default = fitted[str(catalogue.resolve(catalogue.DEFAULT, fitted))]
    if not samples or round(default.val_error * samples) < _FEWEST_ERRORS:
        return default.name, "is the default, as there are too few validation errors to choose by"
    judged = [one for one in (default, *fitted.values()) if not math.isnan(one.val_aurc)]
    return min(judged, key=lambda one: one.val_aurc).name, "has the least validation AURC"


def measure(fitted: Fitted, panel: Panel) -> Result:
    """Score a fitted method on test."""
    method, threshold = fitted.rejector.method, fitted.rejector.threshold
    verdict, labels = method(panel.members("test")), panel.labels("test")
    result = Result(**vars(fitted), verdict=verdict, curve=Curve.judging(verdict, labels))

    def at(value: float | None, prefix: str = "") -> dict[str, float]:
        rejection = reliability = math.nan
        if value is not None:
            accepted = verdict.accepted(value)
            rejection = int((~accepted).sum()) / len(labels)
            reliability = float((verdict.label == labels)[accepted].double().mean())
        return {f"{prefix}rejection": rejection, f"{prefix}reliability": reliability}

    result.row = {
        "method": fitted.name,
        "samples": len(labels),
        **{name: float(value) for name, value in figures(result.curve).items()},
        **at(threshold.value if threshold.is_set else None),
        "threshold": threshold.value if threshold.is_set else math.nan,
        "certified": threshold.certified,
        **at(method.own_threshold, "rule_"),
        "val_aurc": fitted.val_aurc,
    }
    if panel.outliers:
        result.outliers = method(panel.outliers)
        passed = result.outliers.accepted(threshold.value).double().mean()
        result.row["outliers_accepted"] = float(passed) if threshold.is_set else math.nan
        result.row["oracle_outliers_accepted"] = result.outliers_accepted(OUTLIER_BUDGET)
    return result


def compare(panel: Panel, protocol: Protocol) -> Evaluation:
    fitted, chosen, notes = prepare_all(panel, protocol)
    results = {name: measure(one, panel) for name, one in fitted.items()}
    members = []
    for index, sheet in enumerate(panel.sheets if len(panel.sheets) > 1 else []):
        alone = Panel([sheet])
        members.append(measure(prepare(f"member_{index}", MeanScores(), alone, protocol), alone))

    labels = panel.labels("test")
    everything = {result.name: result for result in (*results.values(), *members)}
    resampled: dict[str, dict[str, torch.Tensor]] = {}
    if protocol.resamples:
        resample = Bootstrap(len(labels), protocol.resamples, protocol.seed)
        for name, (label, confidence) in ((n, one.verdict) for n, one in everything.items()):
            resampled[name] = resample(confidence, label != labels)
    for name, result in everything.items():
        result.row["chosen"] = name == chosen
        for figure, values in resampled.get(name, {}).items():
            result.row |= interval(figure, values)
        if resampled:
            result.row |= interval(
                "aurc_excess", resampled[name]["aurc"] - resampled[chosen]["aurc"]
            )
        if panel.sheets[0].data:
            result.row["data"] = panel.sheets[0].data
    return Evaluation(panel, results, members, chosen, notes)
