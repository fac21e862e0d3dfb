"""From settings and data to a trained classifier."""

import logging
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Trainer
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from demur.data.source import DataSet
from demur.errors import DemurError
from demur.evaluation.sources import find_scores, read_run_scores
from demur.models.architectures import Architecture
from demur.models.base import Classifier
from demur.models.heads import OutputCode
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.rejection.scores import confusions
from demur.storage import storable
from demur.training import checkpoints, hardware
from demur.training.checkpointer import Checkpointer
from demur.training.datamodule import Digits
from demur.training.distributed import LocalDdp
from demur.training.module import Learner
from demur.training.progress import ProgressBar
from demur.training.settings import Settings

log = logging.getLogger(__name__)


def trained(settings: Settings, dataset: DataSet, folder: Path, device: torch.device) -> Classifier:
    """Train, going on from whatever an interrupted run left in `folder`."""
    finished = folder / "checkpoints" / "model.safetensors"
    if finished.exists():
        return storable.load_file(finished, checkpoints.VERSION)
    torch.manual_seed(settings.seed)
    classifier: Classifier
    if settings.init and not settings.trainer["max_epochs"]:
        earlier = Recognizer.load(settings.init)
        if len(earlier.members) > 1 or earlier.classes != dataset.classes:
            raise DemurError(
                f"With no epochs, init={settings.init} must be one model of these classes."
            )
        classifier = earlier.members[0].classifier
    elif settings.init or isinstance(settings.model, Architecture):
        classifier = _fit_network(settings, dataset, folder, device)
    else:
        classifier = settings.model
        samples = settings.augment(dataset, settings.seed)
        samples += settings.outliers.pool(samples, settings.seed)
        frames, labels = torch.from_numpy(samples.frames), torch.from_numpy(samples.labels)
        settings.model.fit(frames, labels, len(dataset.classes), settings.seed)
    _save(classifier, finished)
    return classifier


def _save(classifier: Classifier, path: Path) -> None:
    try:
        storable.save_file(path, classifier, checkpoints.VERSION)
    except DemurError as error:
        spare = Path(tempfile.mkdtemp(prefix="demur-"), path.name)
        storable.save_file(spare, classifier, checkpoints.VERSION)
        raise DemurError(
            f"{error} The trained model is safe in {spare}: move it there and resume."
        ) from None


def make_network(settings: Settings, dataset: DataSet) -> Network:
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
        network.output = torch.nn.Linear(network.output.in_features, network.targets.shape[1])
    return network.train()


def _fit_network(
    settings: Settings, dataset: DataSet, folder: Path, device: torch.device
) -> Network:
    network = make_network(settings, dataset)
    has_batch_norm = any(isinstance(layer, torch.nn.BatchNorm1d) for layer in network.modules())
    if has_batch_norm and settings.recipe.batch_size < 2:
        raise DemurError("This model has batch norm, which needs recipe.batch_size of 2 or more.")
    digits = settings.augment(dataset, settings.seed)
    outliers = settings.outliers.pool(digits, settings.seed), settings.outliers.per_epoch(digits)
    data = Digits(
        dataset, digits, *outliers, settings.distortion, settings.recipe.batch_size, settings.seed
    )
    last = folder / "checkpoints" / "last.safetensors"
    checkpointer = Checkpointer(last, folder / "metrics.csv", settings.tracker)
    learner = Learner(network, settings.recipe)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="(pytorch_lightning|lightning_fabric|torch.optim)")
        trainer = _trainer(settings, dataset, checkpointer, device)
        try:
            trainer.fit(learner, datamodule=data, ckpt_path=last if last.exists() else None)
        except torch.multiprocessing.ProcessRaisedException as error:
            if (marker := f"{DemurError.__module__}.DemurError: ") not in str(error):
                raise
            raise DemurError(str(error).rpartition(marker)[2].strip()) from None
    # The checkpoint has the final weights even after a resume, DDP or weight averaging.
    learner.load_state_dict(storable.load_file(last, checkpoints.VERSION)["state_dict"])
    return network.cpu().eval()


def _trainer(
    settings: Settings, dataset: DataSet, checkpointer: Checkpointer, device: torch.device
) -> Trainer:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    options: dict[str, Any] = {**settings.trainer, "accelerator": device.type}
    if options["precision"] == "auto":
        options["precision"] = hardware.choose_precision(device)
    if device.type == "cuda" and options["devices"] == 1:
        options["devices"] = [device.index]
    several = settings.trainer["devices"] != 1
    if options["strategy"] in ("ddp", "ddp_spawn") or (options["strategy"] == "auto" and several):
        options["strategy"] = LocalDdp()
    if not len(dataset.splits["val"]):
        options["limit_val_batches"] = 0
    callbacks = [*settings.callbacks, *settings.recipe.callbacks(), checkpointer]
    if options.pop("enable_progress_bar"):
        callbacks.insert(0, ProgressBar(dataset.name))
    try:
        return Trainer(
            **options,
            callbacks=callbacks,
            # The plain environment keeps SLURM's variables from turning a job into a cluster rank.
            plugins=[checkpoints.SafeCheckpoints(), LightningEnvironment()],
            default_root_dir=checkpointer.metrics.parent,
            logger=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
            inference_mode=False,  # Some criteria are fitted by gradient during validation.
            num_sanity_val_steps=0,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise DemurError(f"Bad settings under trainer: {error}") from error
