"""Recognizers put together from runs, with a threshold certified anew."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from demur.data.own import OUTLIER_FOLDER, read_pool
from demur.errors import DemurError
from demur.evaluation.committee import Committee
from demur.evaluation.comparison import Fitted, Protocol, prepare_all, set_threshold
from demur.evaluation.sources import MEMBERS, read_committee
from demur.moved import formerly
from demur.recognizer import Recognizer
from demur.recognizer.recognizer import locate
from demur.rejection import Rejector
from demur.rejection.scores import OUTLIER
from demur.rejection.thresholds import Goal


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
    sources: Sequence[Path], protocol: Protocol, on: Path | None = None, kind: str | None = None
) -> tuple[Recognizer | Rejector, list[str]]:
    """A recognizer with a new threshold, and notes. Scores with no models give only a rejector."""
    saved = None
    if (
        len(sources) == 1
        and sources[0].is_dir()
        and (protocol.method, protocol.fit_on) == ("auto", "val")
    ):
        has_recognizer = (locate(sources[0]) / "recognizer.json").is_file()
        saved = Recognizer.load(sources[0]) if has_recognizer else None
    if saved and on:
        return calibrate_on(saved, on, protocol.goal), []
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
    if saved and len(saved.members) == len(committee.runs):  # It keeps its method, as fitted.
        fitted, notes = Fitted(saved.method, saved.rejector), list[str]()
        set_threshold(fitted.rejector, committee, protocol.goal)
    else:
        everything, chosen, notes = prepare_all(committee, protocol)
        fitted = everything[chosen]
    if on:
        return calibrate_on(assemble(committee, fitted), on, protocol.goal), notes
    if not committee.has("calibration"):
        raise DemurError(
            "There is no calibration split. In a scores file, add one or give the samples no "
            "splits at all; for a run, add --on FOLDER."
        )
    if not fitted.rejector.threshold.is_set:
        raise DemurError(fitted.rejector.threshold.summary)
    return assemble(committee, fitted) if has_models else fitted.rejector, notes


def calibrate_on(recognizer: Recognizer, folder: Path, goal: Goal) -> Recognizer:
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
    if not len(fresh):
        raise DemurError(
            f"The recognizer was trained on every image in {folder}, so they cannot certify it. "
            "Calibrate on other labelled images."
        )
    verdict = recognizer.rejector.method(recognizer.score(frames[fresh]))
    wrong = verdict.label != torch.tensor([place[names[index]] for index in fresh])
    threshold = goal.choose(verdict.confidence, wrong)
    if left_out := len(frames) - len(fresh):
        why = f" {left_out:,} images were left out, as copies or as seen in training."
        threshold = replace(threshold, summary=threshold.summary + why)
    if not threshold.is_set:
        raise DemurError(threshold.summary)
    rejector = Rejector.from_fields(recognizer.rejector.to_fields() | {"threshold": threshold})
    return replace(recognizer, rejector=rejector)
