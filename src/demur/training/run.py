"""One run: train, score every split, evaluate, and save it all."""

from pathlib import Path
from typing import Any

import numpy as np
import torch

from demur.data.source import DataSet
from demur.errors import DemurError
from demur.evaluation.committee import Committee
from demur.evaluation.comparison import Evaluation, compare
from demur.evaluation.report import Report
from demur.evaluation.run_scores import RunScores, Split
from demur.evaluation.tracking import Tracker
from demur.models import codebooks
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.recognizer.member import Member
from demur.recognizer.recognizer import fingerprints
from demur.rejection import Scores
from demur.storage.atomic import write_text
from demur.training import fitting, hardware, records
from demur.training.checkpointer import read_history
from demur.training.inheriting import unseen_by
from demur.training.settings import Config, Settings
from demur.training.training_set import Outliers

_PICTURES = 500  # mistakes whose frames are kept for reports


def run(
    config: Config, folder: Path, name: str, group: str | None = None, job: int = 0
) -> Evaluation:
    """`name` and `group` are how it appears in W&B, and `job` is its number in a sweep."""
    settings = Settings.of(config)
    hardware.keep_freed_memory()
    if config["threads"]:
        torch.set_num_threads(config["threads"])
    device = hardware.choose_device(settings.trainer["accelerator"], job)
    dataset = settings.data.load()
    if earlier := settings.init and Recognizer.load(settings.init):
        dataset = unseen_by(earlier, dataset)
    provenance = records.record_provenance(folder, dataset, settings.seed, device)

    with settings.tracker.running(
        folder, name, group, "train", {**config, "data_name": dataset.name}
    ):
        member = Member(fitting.trained(settings, dataset, folder, device), settings.squints)
        scored = score(member, dataset, settings.outliers, device)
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
        report = Report(evaluation, name, read_history(folder), _facts(provenance))
        publish(report, recognizer, folder, settings.tracker)
    return evaluation


def publish(report: Report, recognizer: Recognizer, folder: Path, tracker: Tracker) -> None:
    recognizer.save(folder / "recognizer", overwrite=True)
    report.evaluation.write(folder, report.html())
    tracker.log_report(report)


def score(member: Member, dataset: DataSet, outliers: Outliers, device: torch.device) -> RunScores:
    if isinstance(member.classifier, Network):
        member.classifier.to(device)
    else:
        device = torch.device("cpu")

    def scores_of(frames: np.ndarray, squint: bool = True) -> Scores:
        scorer = member if squint else Member(member.classifier)
        scores = scorer.score(torch.from_numpy(frames).to(device)).cpu()
        if not scores.values.isfinite().all():
            raise DemurError(
                "Training diverged: the scores are not finite. Lower the learning rate."
            )
        return scores

    scored = RunScores("", dataset.classes, {}, data=dataset.name)
    for name, samples in dataset.splits.items():
        if len(samples):
            scores = scores_of(samples.frames, squint=name != "train")
            scored.splits[name] = Split(scores, torch.from_numpy(samples.labels))
    frames, scored.outlier_kinds = outliers.for_test(dataset)
    scored.outliers = scores_of(frames) if len(frames) else None

    scores, labels = scored.splits["test"]
    # The wrong answers first, then the narrowest right ones, which a committee may get wrong.
    lead = scores.plain.gather(1, labels[:, None])[:, 0] - scores.plain.topk(2).values[:, 1]
    wrong = scores.predicted() != labels
    doubt = torch.where(wrong, scores.plain.amin(1) - scores.plain.amax(1), lead)
    scored.mistakes = {
        i: dataset.splits["test"].frames[i] for i in doubt.argsort()[:_PICTURES].tolist()
    }
    if isinstance(member.classifier, Network):
        member.classifier.cpu()
    return scored


def _facts(provenance: dict[str, Any]) -> dict[str, str]:
    def text(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name} {str(item)[:12]}" for name, item in value.items())
        return str(value)

    return {name.replace("_", " "): text(v) for name, v in provenance.items() if v is not None}
