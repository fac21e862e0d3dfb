"""A threshold certified anew from class scores: those of runs, a sweep or a file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from demur._compat.arguments import formerly
from demur.errors import DemurError
from demur.evaluation.comparison import Protocol, prepare_all, questions
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.sources import MEMBERS, find_scores, read_committee
from demur.evaluation.results import Fitted
from demur.guarantee.certifying import certify
from demur.recognizer import Recognizer, load
from demur.recognizer.loading import locate, reads_fields
from demur.rejection import catalogue
from demur.rejection.fusion.squinting import view_count
from demur.tables.samples import kept_sketches
from demur.workflow.calibration import Calibrated, on_images
from demur.workflow.goals import saved_goal


@formerly(panel="committee")
def assemble(committee: Committee, fitted: Fitted) -> Recognizer:
    """The recognizer of the runs behind a committee, with a method fitted to their scores."""
    runs = [Recognizer.load(run.name) for run in committee.runs]
    members = [member for run in runs for member in run.members]
    seen = torch.cat([run.seen for run in runs]).unique()
    sketches = kept_sketches((), np.vstack([run.sketches for run in runs]))
    return replace(
        runs[0],
        members=members,
        rejector=fitted.rejector,
        method=fitted.name,
        seen=seen,
        sketches=sketches,
    )


def calibrate_scores(
    sources: Sequence[Path],
    protocol: Protocol,
    on: Path | None = None,
    kind: str | None = None,
) -> Calibrated:
    """A recognizer with a new threshold. Scores with no models give only a rejector."""
    keeps_method = (protocol.method, protocol.fit_on) == ("auto", "val")
    saved = saved_recognizer(sources) if keeps_method else None
    if saved and on:
        return on_images(saved, on, protocol.goal)
    if saved and not any(
        any(sources[0].glob(name)) for name in ("scores.npz", "*/scores.npz", MEMBERS)
    ):
        raise DemurError(
            f"{sources[0]} holds no scores.",
            path=sources[0],
            remedy="Give labelled images, or the run or sweep that made it.",
            command_line="Add --on FOLDER, or give the run or sweep that made it.",
        )

    committee = read_committee(sources, kind).with_splits(protocol.seed, need_test=False)
    has_models = all(Path(run.name, "recognizer").is_dir() for run in committee.runs)
    if on and not has_models:
        raise DemurError(
            "A scores file cannot read images.",
            remedy="Give runs, with their models.",
            command_line="--on needs runs, with their models.",
        )
    if not on and not committee.has("calibration"):
        raise DemurError(
            "There is no calibration split. In a scores file, add one or give the samples no "
            "splits at all; for a run,",
            remedy="give labelled images.",
            command_line="add --on FOLDER.",
        )
    if saved and len(saved.members) == len(committee.runs):  # It keeps its method, as fitted.
        fitted, notes = Fitted(saved.method, saved.rejector), list[str]()
        if committee.has("val") and not len(fitted.rejector.guide_wrong):  # an earlier release's
            verdict = fitted.rejector.method(committee.members("val"))
            fitted.rejector.guide_by(verdict, committee.labels("val"))
    else:
        fitted, notes = _fit(committee, protocol)
    if on:
        return replace(on_images(assemble(committee, fitted), on, protocol.goal), notes=notes)

    members, rejector = committee.members("calibration"), fitted.rejector
    verdict, rejector.views = rejector.method(members), view_count(members)
    sample = replace(
        rejector.labelled(verdict, committee.labels("calibration")),
        answers=committee.answers("calibration", verdict),
        source=committee.source("calibration"),
        notes=notes + questions(committee),
    )
    if has_models:
        return Calibrated.of(assemble(committee, fitted), sample, protocol.goal)
    thresholds = certify(sample, protocol.goal)
    rejector = rejector.with_threshold(thresholds.filled)
    return Calibrated("rejector", rejector, thresholds, sample.notes)


def goal_of(source: Path) -> dict[str, Any]:
    """The goal that a recognizer, a run or a sweep was made with."""
    recognizer, run = saved_recognizer([source]), None
    with suppress(DemurError, OSError):
        run = find_scores(source)[0].parent if source.is_dir() else None
    return saved_goal(recognizer.threshold if recognizer else None, run)


def saved_recognizer(sources: Sequence[Path]) -> Any:
    """The recognizer of the only source, of either kind; None if it has none."""
    is_folder = len(sources) == 1 and (sources[0].is_dir() or reads_fields(sources[0]))
    has_one = is_folder and (locate(sources[0]) / "recognizer.json").is_file()
    return load(sources[0]) if has_one else None


def _fit(committee: Committee, protocol: Protocol) -> tuple[Fitted, list[str]]:
    """The method that was asked for and no other, or else the best on validation data."""
    everything, chosen, notes = prepare_all(committee, protocol)
    if protocol.method != "auto" and not catalogue.resolve(protocol.method, everything):
        unfitted = [note for note in notes if note.startswith("Not fitted")]
        choices = f"Those that can: {', '.join(everything)}."
        reason = f"The method {protocol.method} cannot be used on these scores."
        raise DemurError(" ".join([reason, *unfitted, choices]))
    return everything[chosen], notes
