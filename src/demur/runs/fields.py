"""One run of the field reader: train, export, read the held-out fields, and save it all."""

import logging
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import torch

from demur.errors import DemurError
from demur.evaluation.answer_evaluation import evaluate_answers
from demur.evaluation.reporting import terminal
from demur.evaluation.reporting.report import Report
from demur.fields.network import LineNetwork, LineReader
from demur.fields.onnx_file import from_onnx, to_onnx
from demur.fields.patterns import Pattern
from demur.fields.scaling import Scaling
from demur.recognizer import FieldRecognizer, load
from demur.recognizer.examples import Example, digests_of, independent
from demur.runs.records import Job, Outcome
from demur.runs.run import conclude, facts, provenance_of, start, tracked
from demur.runs.settings import build, common_settings, require_count
from demur.storage.storable import Companion
from demur.tables.answer_tables import write_answers
from demur.training.callbacks.checkpointer import read_history
from demur.training.field_data import Fields, checksum
from demur.training.fields import LineLearner, Strips
from demur.training.fitting import fit
from demur.training.settings import RunSettings

log = logging.getLogger(__name__)

_STAND_IN = 200  # synthetic fields to report on, where no labelled ones could be held out


@dataclass(kw_only=True)
class FieldSettings(RunSettings):
    data: Fields
    model: LineReader
    resamples: int = 200

    def __post_init__(self) -> None:
        if not isinstance(self.data, Fields) or not isinstance(self.model, LineReader):
            raise DemurError(
                "A field reader is model=fields, and learns from data=fields with data.path, or "
                "from data=field_forms. Those do not go with other models or data sets."
            )
        require_count("rejection.resamples", self.resamples, 0)
        self.trainer.setdefault("gradient_clip_val", 20)  # An illegible field has a huge loss.
        if self.trainer["precision"] == "auto":
            self.trainer["precision"] = "fastest"


def carry_out(job: Job) -> Outcome:
    own = {key: build(job.config[key], key) for key in ("data", "model")}
    own["resamples"] = job.config["rejection"]["resamples"]
    settings, folder = FieldSettings(**common_settings(job.config, job.folder), **own), job.folder
    device, data = start(settings, job), settings.data
    earlier = load(settings.init) if settings.init else None
    if earlier and not isinstance(earlier, FieldRecognizer):
        raise DemurError(f"init={settings.init} reads single characters. Try init=builtin.")
    splits, seen = _disjoint(data.load(), earlier)
    counts = {name: len(split) for name, split in splits.items()}
    checksums = {name: checksum(split) for name, split in splits.items()}
    provenance = provenance_of(folder, data.title, counts, checksums, settings.seed, device)

    with tracked(settings, job, data.title):
        model = Companion("reader.onnx", _trained(settings, job, splits, earlier, device))
        pattern = earlier.pattern if earlier else Pattern()
        reader = FieldRecognizer(model, pattern=pattern, trained_on=data.title, seen=seen)
        reader = _scaled(reader, splits["val"])
        answers = {name: reader.answers(one) for name, one in splits.items() if name != "train"}
        write_answers(folder / "answers.csv", answers)

        title = data.title
        if not splits["test"] and not splits["val"]:
            title, splits["test"] = "synthetic forms", data.drawn("test", _STAND_IN)
            answers["test"] = reader.answers(splits["test"])
            log.warning("No labelled fields were held out, so the figures are of %s.", title)
        evaluation = evaluate_answers(
            answers, settings.goal, data=title, resamples=settings.resamples
        )
        reader.thresholds = evaluation.thresholds
        reader.save(folder / "recognizer", overwrite=True)

        image_of = {one.name: one.strips[0] for one in chain(*splits.values())}.__getitem__
        report = Report(
            evaluation, job.name, read_history(folder), facts(provenance), folder, image_of
        )
        evaluation.write(folder, report.html())
        settings.tracker.log_report(report)

    best = evaluation.best
    terminal.say(f"\n{job.name}: {title}")
    terminal.show_evaluation(evaluation, folder)
    return conclude(settings, title, best.val_aurc, best.val_error, best.row)


def _disjoint(
    splits: dict[str, list[Example]], earlier: FieldRecognizer | None
) -> tuple[dict[str, list[Example]], np.ndarray]:
    """The splits, less held-out fields that prove nothing, and what the reader will know."""
    seen = np.union1d(digests_of(splits["train"]), earlier.seen if earlier else digests_of([]))
    for name in ("val", "calibration", "test"):
        kept = independent(splits[name], seen)
        if (count := len(splits[name]) - len(kept)) and splits["train"]:
            reasons = "copies, learned from, or not drawn at random"
            log.warning("%d %s fields are left out: %s.", count, name, reasons)
        splits[name] = kept
        if name == "val" and splits["train"]:
            seen = np.union1d(seen, digests_of(kept))
    return splits, seen


def _trained(
    settings: FieldSettings,
    job: Job,
    splits: dict[str, list[Example]],
    earlier: FieldRecognizer | None,
    device: torch.device,
) -> bytes:
    if earlier and not settings.trainer["max_epochs"]:
        return earlier.model.content
    torch.manual_seed(settings.seed)
    if earlier:
        learner = LineLearner(from_onnx(earlier.model.content), settings.recipe, settled=0)
    else:
        learner = LineLearner(LineNetwork(settings.model), settings.recipe)
        settings.recipe.initialise(learner.network)
    strips = Strips(settings.data, splits, settings.recipe.batch_size, settings.seed)
    fit(learner, strips, settings, job.folder, device, settings.data.title, bool(splits["val"]))
    return to_onnx(learner.network)


def _scaled(reader: FieldRecognizer, val: list[Example]) -> FieldRecognizer:
    answers = reader.answers(val)
    answers = answers[answers.confidence > 0]
    return replace(reader, scaling=Scaling.fitted(answers.confidence, answers.wrong))
