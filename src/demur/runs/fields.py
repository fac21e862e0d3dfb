"""One run of the field reader: train, export, read the held-out fields, and save it all."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress
from typing import Any

import numpy as np
import torch

from demur.errors import DemurError
from demur.evaluation.answer_evaluation import evaluate_answers
from demur.evaluation.reporting import terminal
from demur.evaluation.reporting.report import Report
from demur.fields.eight_bit import in_eight_bits
from demur.fields.network import LineNetwork, LineReader
from demur.fields.onnx_file import from_onnx, to_onnx
from demur.fields.scaling import Scaling
from demur.guarantee.answers import Answers
from demur.recognizer import FieldRecognizer, load
from demur.recognizer.examples import Example
from demur.recognizer.labelled import answers_to
from demur.recognizer.layouts import Boxes, Layout
from demur.runs.provenance import facts, provenance_of
from demur.runs.records import Job, RunSummary
from demur.runs.run import conclude, start, tracked
from demur.runs.settings import build, common_settings, require_count
from demur.storage.storable import Companion
from demur.tables.answer_tables import write_answers
from demur.tables.samples import digests, fresh, kept_sketches, no_sketches
from demur.tables.splitting import SPLITS
from demur.training.callbacks.checkpointer import read_history
from demur.training.field_data import Fields, checksum
from demur.training.fields import LineLearner, Strips
from demur.training.fitting import fit
from demur.training.settings import RunSettings

log = logging.getLogger(__name__)

_TYPICAL = 200  # fields that set the ranges of the 8-bit network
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


def carry_out(job: Job) -> RunSummary:
    own = {key: build(job.config[key], key) for key in ("data", "model")}
    own["resamples"] = job.config["rejection"]["resamples"]
    settings, folder = FieldSettings(**common_settings(job.config, job.folder), **own), job.folder
    device, data = start(settings, job), settings.data
    earlier = load(settings.init) if settings.init else None
    if earlier and not isinstance(earlier, FieldRecognizer):
        raise DemurError(f"init={settings.init} reads single characters. Try init=builtin.")
    cutting = data.reader(earlier)
    unchanged = None if settings.trainer["max_epochs"] else earlier
    if unchanged:  # Its network goes with its own views.
        cutting = replace(cutting, prepare=unchanged.prepare)
    splits, known = _disjoint(data.load(cutting), earlier)
    counts = {name: len(split) for name, split in splits.items()}
    checksums = {name: checksum(split) for name, split in splits.items()}
    provenance = provenance_of(folder, data.title, counts, checksums, settings.seed, device)

    with tracked(settings, job, data.title):
        reader = unchanged or _trained(settings, job, splits, earlier, device)
        reader = replace(reader, type=cutting.type, trained_on=data.title, **known)
        reader = _scaled(reader, splits["val"])
        answers = {name: _answers(reader, splits[name], cutting.layout) for name in SPLITS[1:]}
        write_answers(folder / "answers.csv", answers)

        title = data.title
        if not splits["test"] and not splits["val"]:
            title, splits["test"] = "synthetic forms", data.drawn("test", _STAND_IN)
            answers["test"] = reader.answers(splits["test"])
            log.warning("No labelled fields were held out, so the figures are of %s.", title)
        evaluation = evaluate_answers(
            answers, settings.goal, data=title, resamples=settings.resamples
        )
        names = [one.name for one in splits["calibration"]]
        reader.thresholds = evaluation.thresholds
        if data.path:
            cut_by = cutting.layout.named_by(names).description
            reader.thresholds = reader.thresholds.covering(cut_by)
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
) -> tuple[dict[str, list[Example]], dict[str, Any]]:
    """The splits, less held-out fields that prove nothing, and what the reader will know."""
    seen, sketches = (earlier.seen, earlier.sketches) if earlier else (digests([]), no_sketches())
    for name in SPLITS if splits["train"] else ():
        if name != "train":
            random = [one for one in splits[name] if one.is_random]
            kept = list(compress(random, fresh([one.sample for one in random], seen, sketches)))
            if count := len(splits[name]) - len(kept):
                reasons = "copies, learned from, or not drawn at random"
                log.warning("%d %s fields are left out: %s.", count, name, reasons)
            splits[name] = kept
        if name in ("train", "val"):
            seen = np.union1d(seen, digests(one.frame for one in splits[name]))
            sketches = kept_sketches((one.sample for one in splits[name]), sketches)
    return splits, {"seen": seen, "sketches": sketches}


def _trained(
    settings: FieldSettings,
    job: Job,
    splits: dict[str, list[Example]],
    earlier: FieldRecognizer | None,
    device: torch.device,
) -> FieldRecognizer:
    torch.manual_seed(settings.seed)
    if earlier:
        learner = LineLearner(from_onnx(earlier.model.content), settings.recipe, settled=0)
    else:
        learner = LineLearner(LineNetwork(settings.model), settings.recipe)
        settings.recipe.initialise(learner.network)
    strips = Strips(settings.data, splits, settings.recipe.batch_size, settings.seed)
    fit(learner, strips, settings, job.folder, device, settings.data.title, bool(splits["val"]))
    model = Companion("reader.onnx", to_onnx(learner.network))
    typical = splits["train"][:_TYPICAL] + settings.data.drawn("ranges", _TYPICAL)
    quick = in_eight_bits(model.content, (one.strips[0] for one in typical))
    reader = FieldRecognizer(model, quick=Companion("quick.onnx", quick))
    for name in ("pattern", "second", "layout") if earlier else ():
        setattr(reader, name, getattr(earlier, name))
    return reader


def _answers(reader: FieldRecognizer, examples: Sequence[Example], layout: Layout) -> Answers:
    """A form's fields are read again from their pages, since its checks are part of the answer."""
    if isinstance(layout, Boxes):
        return reader.answers(examples)
    names = [one.name for one in examples]
    return answers_to(replace(reader, layout=layout), names, [one.label for one in examples])


def _scaled(reader: FieldRecognizer, val: list[Example]) -> FieldRecognizer:
    answers = replace(reader, scaling=Scaling()).answers(val)
    answers = answers[answers.confidence > 0]
    return replace(reader, scaling=Scaling.fitted(answers.confidence, answers.wrong))
