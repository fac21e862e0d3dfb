"""From settings and data to a trained classifier of characters, and its scores."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from demur.data.source import DataSet
from demur.errors import DemurError
from demur.evaluation.inputs.run_scores import RunScores, Split
from demur.evaluation.inputs.sources import find_scores, read_run_scores
from demur.models.architectures import Architecture
from demur.models.base import Classifier, as_images
from demur.models.heads import OutputCode
from demur.models.measures import ClassGaussians, Dropout
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.recognizer.member import Member
from demur.rejection.scores import Scores, confusions
from demur.training import checkpoints
from demur.training.datamodule import Digits
from demur.training.fitting import fit
from demur.training.module import Learner
from demur.training.settings import CharacterSettings
from demur.training.shift import Shift
from demur.training.training_set import Outliers

log = logging.getLogger(__name__)

_PICTURES = 500  # mistakes whose frames are kept for reports


def trained(
    settings: CharacterSettings, dataset: DataSet, folder: Path, device: torch.device
) -> Classifier:
    """Train, going on from whatever an interrupted run left in `folder`."""

    if (settings.dropout or settings.mahalanobis) and not settings.is_network:
        raise DemurError("dropout and mahalanobis need a network, not a model on features.")

    def train() -> Classifier:
        torch.manual_seed(settings.seed)
        if settings.init and not settings.trainer["max_epochs"]:
            return _unchanged(settings.init, dataset.classes)
        if settings.init or isinstance(settings.model, Architecture):
            return _fit_network(settings, dataset, folder, device)
        samples = settings.augment(dataset, settings.seed)
        samples += settings.outliers.pool(samples, settings.seed)
        frames, labels = torch.from_numpy(samples.frames), torch.from_numpy(samples.labels)
        settings.model.fit(frames, labels, len(dataset.classes), settings.seed)
        return settings.model

    return checkpoints.trained_once(folder, lambda: _with_gaussians(train(), settings, dataset))


def _with_gaussians(model: Classifier, settings: CharacterSettings, dataset: DataSet) -> Classifier:
    """Gaussians that came with `init` are fitted again if the network has trained since."""
    if not isinstance(model, Network):
        return model
    if settings.mahalanobis or (model.gaussians and settings.trainer["max_epochs"]):
        samples = dataset.splits["train"]
        with torch.no_grad():
            batches = torch.from_numpy(samples.frames).split(256)
            features = torch.cat([model.features(as_images(batch)) for batch in batches])
        model.gaussians = ClassGaussians.fitted(features, torch.from_numpy(samples.labels))
    return model


def _unchanged(run: Path, classes: list[str]) -> Classifier:
    earlier = Recognizer.load(run)
    if len(earlier.members) > 1 or earlier.classes != classes:
        raise DemurError(f"With no epochs, init={run} must be one model of these classes.")
    return earlier.members[0].classifier


def make_network(settings: CharacterSettings, dataset: DataSet) -> Network:
    if settings.init:
        return _starting_from(settings.init, dataset.classes)
    assert isinstance(settings.model, Architecture)
    head = settings.head
    if settings.assign_by and isinstance(head, OutputCode):
        run = read_run_scores(find_scores(settings.assign_by)[0])
        if "val" not in run.splits or run.classes != dataset.classes:
            raise DemurError("head.assign_by needs a run with a val split and the same classes.")
        scores, labels = run.splits["val"]
        head = replace(head, confusions=confusions(labels, scores.predicted(), scores.classes))
    network = Network(settings.model, head, head.targets(len(dataset.classes)))
    settings.recipe.initialise(network)
    return network


def _starting_from(run: Path, classes: list[str]) -> Network:
    """An earlier run's network. Its output layer is kept if it had the same classes."""
    earlier = Recognizer.load(run)
    network = earlier.members[0].classifier
    if len(earlier.members) > 1 or not isinstance(network, Network):
        raise DemurError(f"init={run} must be one network, not a committee or a model on features.")
    if earlier.classes != classes:
        log.warning("The classes differ from those of %s, so the output layer starts afresh.", run)
        network.targets = network.head.targets(len(classes))
        network.output = network.head.layer(
            network.architecture.widths[-1], network.targets.shape[1]
        )
    return network.train()


def _fit_network(
    settings: CharacterSettings, dataset: DataSet, folder: Path, device: torch.device
) -> Network:
    network = make_network(settings, dataset)
    if (rate := settings.dropout) is not None:
        network.dropout = Dropout.draw(rate, network.architecture.widths[-1]) if rate else None
    has_batch_norm = any(isinstance(layer, torch.nn.BatchNorm1d) for layer in network.modules())
    if has_batch_norm and settings.recipe.batch_size < 2:
        raise DemurError("This model has batch norm, which needs recipe.batch_size of 2 or more.")
    digits = settings.augment(dataset, settings.seed)
    data = Digits(
        dataset,
        digits,
        settings.outliers.pool(digits, settings.seed),
        settings.outliers.per_epoch(digits),
        settings.distortion,
        settings.recipe.batch_size,
        settings.seed,
        settings.recipe.rounds,
    )
    learner, validate = Learner(network, settings.recipe), len(dataset.splits["val"]) > 0
    fit(learner, data, settings, folder, device, title=dataset.name, validate=validate)
    return network


def score(
    member: Member,
    dataset: DataSet,
    outliers: Outliers,
    device: torch.device,
    shift: Shift | None = None,
) -> RunScores:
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
            if samples.paths is not None:
                scored.paths[name] = samples.paths.tolist()
    frames, scored.outlier_kinds = outliers.for_test(dataset)
    scored.outliers = scores_of(frames) if len(frames) else None
    if shift:
        frames, labels = shift.samples.frames, torch.from_numpy(shift.samples.labels)
        scored.shifted, scored.shifted_data = Split(scores_of(frames), labels), shift.name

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
