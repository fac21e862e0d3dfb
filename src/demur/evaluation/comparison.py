"""Fit every method, calibrate it, choose one on validation data, and report on test."""

import logging
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from demur._compat.arguments import formerly
from demur.errors import CannotFit, DemurError, require_choice
from demur.evaluation.bootstrap import add_intervals
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.measures import probability_measures, ranking_measures
from demur.evaluation.results import (
    OUTLIER_BUDGET,
    Comparison,
    Fitted,
    Result,
    operating_point,
    result_row,
)
from demur.evaluation.saving import Reportable
from demur.evaluation.shift import shift_row
from demur.guarantee.thresholds import Goal
from demur.rejection import Curve, ErrorBudget, MeanScores, Method, Rejector, Threshold, catalogue
from demur.rejection.base import cross_fitted
from demur.rejection.diagnosis import question_scores
from demur.rejection.fusion.squinting import view_count
from demur.rejection.naming import ClassNames
from demur.workflow.advice import Request

log = logging.getLogger(__name__)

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

    @property
    def options(self) -> list[str]:
        """The flags that say the same, but for the goal."""
        flags = {"--method": (self.method, "auto"), "--fit-on": (self.fit_on, "val")}
        flags["--seed"] = str(self.seed), "0"
        return [
            word for flag, (now, usual) in flags.items() if now != usual for word in (flag, now)
        ]


class Evaluation(Comparison, Reportable):
    """A comparison that can save its report."""


@formerly(panel="committee")
def prepare(name: str, method: Method, committee: Committee, protocol: Protocol) -> Fitted:
    """Fit and calibrate one method. Raises CannotFit if it has nothing to learn from."""
    fitted = Fitted(name, rejector := Rejector(method))
    any_split = committee.members(next(iter(committee.runs[0].splits)))
    rejector.adopt(any_split)
    rejector.class_names = ClassNames(committee.runs[0].classes)
    split = next((one for one in (protocol.fit_on, "val", "train") if committee.has(one)), None)
    if split:
        rejector.method.fit(committee.members(split), committee.labels(split))
    elif method.learned:
        raise CannotFit("there are no val samples to learn from")
    if committee.has("val"):
        members, labels = committee.members("val"), committee.labels("val")
        verdict = unseen = rejector.method(members)
        try:
            if split == "val" and method.learned:
                unseen = cross_fitted(rejector.method, members, labels)
            curve = Curve.judging(unseen, labels)
            fitted.val_aurc, fitted.val_error = float(curve.aurc), float(curve.error)
        except CannotFit:
            pass  # With too few errors to be judged fairly, it is reported but never chosen.
        rejector.guide_by(verdict, labels, unseen)
    set_threshold(rejector, committee, protocol.goal)
    return fitted


@formerly(panel="committee")
def set_threshold(rejector: Rejector, committee: Committee, goal: Goal) -> None:
    rejector.threshold = Threshold()
    if committee.has("calibration"):
        members = committee.members("calibration")
        verdict, rejector.views = rejector.method(members), view_count(members)
        threshold = rejector.threshold_for(goal, verdict, committee.labels("calibration"))
        rejector.threshold = threshold.naming(committee.source("calibration"))


@formerly(panel="committee")
def prepare_all(
    committee: Committee, protocol: Protocol
) -> tuple[dict[str, Fitted], str, list[str]]:
    """Every applicable method, the name of the one chosen, and notes for the reader."""
    fitted, failures = {}, dict[str, list[str]]()
    last_split = list(committee.runs[0].splits)[-1]
    sample = committee.members("val" if committee.has("val") else last_split)
    for name, method in catalogue.methods(len(committee.runs), protocol.extra).items():
        if protocol.only is not None and name not in protocol.only:
            continue
        try:
            if method.applies(sample):
                ready = prepare(name, method, committee, protocol)
                if not _is_ours(method):
                    _try_out(ready.rejector.method, committee)
                fitted[name] = ready
        except CannotFit as reason:
            failures.setdefault(str(reason), []).append(name)
        except Exception as error:
            if _is_ours(method):
                raise
            # A method from another package must not cost the results of all the others.
            problem = f"{type(error).__name__}: {error}"
            if catalogue.resolve(protocol.method, {name: method}):
                raise DemurError(f"The method {name} failed with {problem}") from error
            log.warning("The method %s is left out. It failed with %s", name, problem)
    notes = [f"Not fitted, as {why}: {', '.join(names)}." for why, names in failures.items()]
    if protocol.fit_on == "train" or not committee.has("val"):
        notes += ["Methods were fitted on training scores, as in the papers."] * committee.has(
            "train"
        )

    chosen = catalogue.resolve(protocol.method, fitted)
    if chosen is None:
        chosen, why = _choose(fitted, len(committee.labels("val")) if committee.has("val") else 0)
        absent = "" if protocol.method == "auto" else f"{protocol.method} is not available here. "
        notes.append(f"{absent}The method in use, {chosen}, {why}.")
    return fitted, chosen, [*committee.notes, *notes]


def _is_ours(method: Method) -> bool:
    parts = method, getattr(method, "criterion", method)
    return all(type(part).__module__.startswith("demur.") for part in parts)


def _try_out(method: Method, committee: Committee) -> None:
    """Raise whatever it would raise in being measured. No label is looked at."""
    test = committee.members("test") if committee.has("test") else []
    for members in filter(None, (test, committee.outliers, [x.scores for x in committee.shifted])):
        confidence = method(members).confidence
        if confidence.shape != (members[0].samples,) or confidence.isnan().any():
            raise ValueError("it must give each sample one confidence, and no NaN")


def _choose(fitted: Mapping[str, Fitted], samples: int) -> tuple[str, str]:
    """The name of the method to use, and the reason."""
    default = fitted[str(catalogue.resolve(catalogue.DEFAULT, fitted))]
    if not samples or round(default.val_error * samples) < _FEWEST_ERRORS:
        return default.name, "is the default, as there are too few validation errors to choose by"
    judged = [one for one in (default, *fitted.values()) if not math.isnan(one.val_aurc)]
    return min(judged, key=lambda one: one.val_aurc).name, "has the least validation AURC"


@formerly(panel="committee")
def measure(fitted: Fitted, committee: Committee) -> Result:
    """Score a fitted method on test."""
    method, threshold = fitted.rejector.method, fitted.rejector.threshold
    verdict, labels = method(committee.members("test")), committee.labels("test")
    result = Result(**vars(fitted), verdict=verdict, curve=Curve.judging(verdict, labels))
    wrong, own = verdict.label != labels, method.own_threshold
    result.row = {
        **result_row(
            fitted.name, result.curve, threshold, wrong, verdict.accepted(threshold.value)
        ),
        **operating_point(wrong, None if own is None else verdict.accepted(own), "rule_"),
        "val_aurc": fitted.val_aurc,
    }
    if committee.outliers:
        result.outliers = method(committee.outliers)
        passed = result.outliers.accepted(threshold.value).double().mean()
        result.row["outliers_accepted"] = float(passed) if threshold.is_set else math.nan
        result.row["oracle_outliers_accepted"] = result.outliers_accepted(OUTLIER_BUDGET)
    result.row |= ranking_measures(result.curve)
    if (logs := method.log_probabilities(committee.members("test"))) is not None:
        result.row |= probability_measures(logs, labels)
    if shifted := committee.shifted:
        result.row |= shift_row(
            method([one.scores for one in shifted]), shifted[0].labels, threshold
        )
    return result


@formerly(panel="committee")
def compare(committee: Committee, protocol: Protocol) -> Evaluation:
    fitted, chosen, notes = prepare_all(committee, protocol)
    results = {name: measure(one, committee) for name, one in fitted.items()}
    members = []
    for index, run in enumerate(committee.runs if len(committee.runs) > 1 else []):
        alone = Committee([run])
        members.append(measure(prepare(f"member_{index}", MeanScores(), alone, protocol), alone))

    labels = committee.labels("test")
    everything = {result.name: result for result in (*results.values(), *members)}
    rows = {name: result.row for name, result in everything.items()}
    outcomes = {
        name: (one.verdict.confidence, one.verdict.label != labels)
        for name, one in everything.items()
    }
    for name, row in rows.items():
        row["chosen"] = name == chosen
    add_intervals(rows, outcomes, chosen, protocol.resamples, protocol.seed)
    for row in rows.values() if committee.runs[0].data else ():
        row["data"] = committee.runs[0].data
    sources = [run.name for run in committee.runs]
    on_disk = all(Path(name).exists() for name in sources)
    request = Request(sources if on_disk else [], replace(protocol, method=chosen).options)
    return Evaluation(committee, results, members, chosen, notes, questions(committee), request)


def questions(committee: Committee) -> list[str]:
    """About each member whose scores and labels make no sense together."""
    found = []
    for run in committee.runs:
        scores, labels = max(run.splits.values(), key=lambda split: len(split.labels))
        if question := question_scores(scores, labels, run.classes):
            found.append(f"{run.name}: {question}" if len(committee.runs) > 1 else question)
    return found
