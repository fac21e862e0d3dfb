"""One run on characters: train, score every split, evaluate, and save it all."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch

from demur.data.source import DataSet
from demur.evaluation.comparison import Evaluation, compare
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.reporting import terminal
from demur.evaluation.reporting.report import Report
from demur.evaluation.reporting.tracking import Tracker
from demur.models import codebooks
from demur.recognizer import Recognizer
from demur.recognizer.labelled_characters import learned_by, sketches_learned
from demur.recognizer.member import Member
from demur.recognizer.recognizer import fingerprints
from demur.runs.provenance import facts, provenance_of
from demur.runs.records import Config, Job, RunSummary
from demur.runs.run import conclude, start, tracked
from demur.runs.settings import Settings
from demur.storage.atomic import write_text
from demur.training.callbacks.checkpointer import read_history
from demur.training.characters import score, trained
from demur.training.shift import Shift

log = logging.getLogger(__name__)


def carry_out(job: Job) -> RunSummary:
    settings = Settings.of(job.config, job.folder)
    evaluation = _evaluated(settings, job)
    best, data = evaluation.best, evaluation.panel.runs[0].data
    terminal.say(f"\n{job.name}: {data}")
    if job.group is None:
        terminal.show_evaluation(evaluation, job.folder)
    else:  # A sweep ends with the tables.
        terminal.show_outcome(evaluation)
    return conclude(settings, data, best.val_aurc, best.val_error, best.row)


def run(
    config: Config, folder: Path, name: str, group: str | None = None, job: int = 0
) -> Evaluation:
    """A run from Python, with no record of its status. `job` is its number in a sweep."""
    return _evaluated(Settings.of(config, folder), Job(folder, name, config, group, job))


def _evaluated(settings: Settings, job: Job) -> Evaluation:
    folder, device = job.folder, start(settings, job, settings.is_network)
    earlier = settings.init and Recognizer.load(settings.init)  # before the data, which is slow
    dataset = settings.data.load()
    if earlier:
        dataset = unseen_by(earlier, dataset)
    shift = Shift.of(settings.shift, dataset.classes) if settings.shift else None
    provenance = record_provenance(folder, dataset, settings.seed, device)

    with tracked(settings, job, dataset.name):
        member = Member(trained(settings, dataset, folder, device), settings.squints)
        scored = score(member, dataset, settings.outliers, device, shift)
        scored.name, scored.checksums = str(folder), provenance["data_checksums"]
        scored.save(folder / "scores.npz")
        if (codebook := scored.splits["test"].scores.codebook) is not None:
            write_text(folder / "codebook.txt", codebooks.as_text(codebook.numpy()))

        evaluation = compare(Committee([scored]), settings.protocol)
        seen = [fingerprints(dataset.splits[split].frames) for split in ("train", "val")]
        seen += [earlier.seen] if earlier else []
        recognizer = Recognizer(
            [member], dataset.classes, evaluation.rejector, evaluation.chosen, dataset.name
        )
        recognizer.seen = torch.cat(seen).unique()
        recognizer.sketches = sketches_learned(dataset, earlier)
        report = Report(
            evaluation, job.name, read_history(folder), facts(provenance), folder=folder
        )
        publish(report, recognizer, folder, settings.tracker)
    return evaluation


def record_provenance(
    folder: Path, dataset: DataSet, seed: int, device: torch.device
) -> dict[str, Any]:
    samples = {name: len(split) for name, split in dataset.splits.items()}
    checksums = {name: split.checksum() for name, split in dataset.splits.items()}
    return provenance_of(folder, dataset.name, samples, checksums, seed, device)


def publish(report: Report, recognizer: Recognizer, folder: Path, tracker: Tracker) -> None:
    recognizer.save(folder / "recognizer", overwrite=True)
    report.evaluation.write(folder, report.html())
    tracker.log_report(report)


def unseen_by(earlier: Recognizer, dataset: DataSet) -> DataSet:
    """The data set, less the calibration images that the earlier run learned from."""
    calibration = dataset.splits["calibration"]
    seen = learned_by(earlier, dataset, "calibration")
    if seen.any():
        log.warning(
            "%d calibration images are left out: the init run learned from them.", seen.sum()
        )
    if count := earlier.has_seen(dataset.splits["test"].frames).sum():
        log.warning("The init run learned from %d test images, so the test figures flatter.", count)
    return replace(dataset, splits=dataset.splits | {"calibration": calibration[~seen]})
