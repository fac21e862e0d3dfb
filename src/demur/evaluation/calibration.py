"""A threshold certified anew: for runs, a recognizer, a scores file or a reader's answers."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from demur._compat.arguments import formerly
from demur.data.own import OUTLIER_FOLDER, read_pool
from demur.data.source import Samples
from demur.errors import DemurError
from demur.evaluation.answer_calibration import calibrate_fields, calibrate_table, fresh_samples_of
from demur.evaluation.comparison import Protocol, prepare_all, questions, set_threshold
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.sources import MEMBERS, answer_table, read_committee
from demur.evaluation.results import Fitted
from demur.guarantee.goal import Goal
from demur.guarantee.graded import Graded
from demur.recognizer import FieldRecognizer, Recognizer, load
from demur.recognizer.loading import BUILTIN, locate, reads_fields
from demur.rejection import Answers, AnswerThresholds, Rejector, catalogue
from demur.rejection.diagnosis import question_scores
from demur.rejection.scores import OUTLIER
from demur.workflow.advice import Refusal, Request

log = logging.getLogger(__name__)


@formerly(panel="committee")
def assemble(committee: Committee, fitted: Fitted) -> Recognizer:
    """The recognizer of the runs behind a committee, with a method fitted to their scores."""
    runs = [Recognizer.load(run.name) for run in committee.runs]
    members = [member for run in runs for member in run.members]
    seen = torch.cat([run.seen for run in runs]).unique()
    return replace(
        runs[0], members=members, rejector=fitted.rejector, method=fitted.name, seen=seen
    )


def calibrate(
    sources: Sequence[Path],
    protocol: Protocol,
    on: Path | None = None,
    kind: str | None = None,
    out: str = "certified",
    pattern: str | None = None,
    check: str | None = None,
) -> tuple[Recognizer | FieldRecognizer | Rejector | AnswerThresholds, list[str]]:
    """A recognizer with a new threshold, and notes. Scores with no models give only a rejector.

    A refusal is a DemurError that offers other commands, which would write to `out`.
    """
    flags = {"--kind": kind, "--pattern": pattern, "--check": check}
    options = [word for pair in flags.items() if pair[1] is not None for word in map(str, pair)]
    request = Request(list(map(str, sources)), [*protocol.options, *options], str(on or ""), out)
    per_class = getattr(protocol.goal, "per_class", False)
    if fields := next(filter(reads_fields, sources), None):
        if len(sources) > 1:
            raise DemurError(
                f"{fields} reads whole fields, and cannot join a committee. Give it alone, with "
                "your labelled fields as --on FOLDER."
            )
        if protocol.method != "auto" or kind or per_class:
            raise DemurError(
                f"{fields} reads whole fields, and has no class scores. So it takes no --method, "
                "--kind or --per-class."
            )
        return calibrate_fields(fields, on, protocol.goal, request, pattern, check), []
    if (pattern, check) != (None, None):
        raise DemurError(f"--pattern and --check are for a reader of fields, such as {BUILTIN}.")
    if splits := answer_table(sources, protocol.method, kind):
        if on:
            raise DemurError("--on needs a recognizer: a table of answers cannot read images.")
        return calibrate_table(splits, protocol, request)
    return _calibrate_scores(sources, protocol, on, kind, request)


def _calibrate_scores(
    sources: Sequence[Path], protocol: Protocol, on: Path | None, kind: str | None, request: Request
) -> tuple[Recognizer | Rejector, list[str]]:
    saved = (
        saved_recognizer(sources) if (protocol.method, protocol.fit_on) == ("auto", "val") else None
    )
    if saved and on:
        return calibrate_on(saved, on, protocol.goal, request), []
    if saved and not any(
        any(sources[0].glob(name)) for name in ("scores.npz", "*/scores.npz", MEMBERS)
    ):
        raise DemurError(
            f"{sources[0]} holds no scores. Add --on FOLDER, or give the run or sweep that made it."
        )

    committee = read_committee(sources, kind).with_splits(protocol.seed, need_test=False)
    has_models = all(Path(run.name, "recognizer").is_dir() for run in committee.runs)
    if on and not has_models:
        raise DemurError("--on needs runs, with their models: a scores file cannot read images.")
    if not on and not committee.has("calibration"):
        raise DemurError(
            "There is no calibration split. In a scores file, add one or give the samples no "
            "splits at all; for a run, add --on FOLDER."
        )
    if saved and len(saved.members) == len(committee.runs):  # It keeps its method, as fitted.
        fitted, notes = Fitted(saved.method, saved.rejector), list[str]()
        if committee.has("val") and not len(fitted.rejector.guide_wrong):  # an earlier release's
            verdict = fitted.rejector.method(committee.members("val"))
            fitted.rejector.guide_by(verdict, committee.labels("val"))
        set_threshold(fitted.rejector, committee, protocol.goal)
    else:
        fitted, notes = _fit(committee, protocol)
    if on:
        return calibrate_on(assemble(committee, fitted), on, protocol.goal, request), notes
    notes += questions(committee)
    if not fitted.rejector.threshold.is_set:
        verdict = fitted.rejector.method(committee.members("calibration"))
        answers = committee.answers("calibration", verdict)
        raise Refusal(fitted.rejector.threshold, request, answers, notes)
    return assemble(committee, fitted) if has_models else fitted.rejector, notes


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


def calibrate_on(
    recognizer: Recognizer, folder: Path, goal: Goal, request: Request | None = None
) -> Recognizer:
    """Set the threshold on labelled images. Accepting any in `outliers/` counts as an error."""
    pool = list(read_pool(folder, recognizer.normalisation).values())
    frames = np.concatenate([samples.frames for samples in pool])
    names = np.concatenate([samples.labels for samples in pool]).tolist()
    place = {OUTLIER_FOLDER: OUTLIER} | {name: i for i, name in enumerate(recognizer.classes)}
    if unknown := set(names) - place.keys():
        raise DemurError(
            f"{folder} has the label {min(unknown)!r}, but the recognizer knows "
            f"{', '.join(recognizer.classes)}. Things in no class belong in {OUTLIER_FOLDER}/."
        )
    # Copies of one image are not independent evidence, and what a model trained on is none at all.
    _, distinct = np.unique(frames.reshape(len(frames), -1), axis=0, return_index=True)
    fresh = np.sort(distinct[~recognizer.has_seen(frames[distinct])])
    source = fresh_samples_of(folder, len(frames), len(fresh))
    scores, labels = recognizer.score(frames[fresh]), torch.tensor([place[names[i]] for i in fresh])
    label, confidence = recognizer.rejector.method(scores)
    if question := question_scores(
        scores[0].take(labels >= 0), labels[labels >= 0], recognizer.classes
    ):
        log.warning("%s", question)
    # The run's validation samples are no guide to other data.
    threshold = goal.set_on(Graded.of(confidence, label != labels, labels, recognizer.classes))
    threshold = threshold.naming(source)
    if not threshold.is_set:
        guesses = [recognizer.classes[index] for index in label.tolist()]
        paths = [path for samples in pool for path in _paths(samples, folder)]
        answers = Answers(
            guesses, confidence.numpy(), *(np.array(x)[fresh] for x in (names, paths))
        )
        raise Refusal(threshold, request or Request(), answers, [])
    rejector = Rejector.from_fields(recognizer.rejector.to_fields() | {"threshold": threshold})
    return replace(recognizer, rejector=rejector)


def _paths(samples: Samples, origin: Path) -> list[str]:
    if samples.paths is None:
        return [f"{origin}, sample {index} (from 0)" for index in range(len(samples))]
    return list(samples.paths)
