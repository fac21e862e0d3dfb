"""Lightning's Trainer, set up for a run: checkpoints, resuming, loggers and progress."""

import signal
import threading
import warnings
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Callback, LightningDataModule, LightningModule, Trainer
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import SingleDeviceStrategy
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from demur.errors import DemurError
from demur.storage import storable
from demur.training import checkpoints, hardware
from demur.training.callbacks.checkpointer import Checkpointer
from demur.training.callbacks.progress import ProgressBar, quieten_lightning
from demur.training.distributed import LocalDdp
from demur.training.settings import RunSettings


def fit(
    module: LightningModule,
    data: LightningDataModule,
    settings: RunSettings,
    folder: Path,
    device: torch.device,
    title: str = "Training",
    validate: bool = True,
) -> None:
    """Train from the folder's last checkpoint, if any. `module` ends on the CPU, ready to use."""
    last = folder / "checkpoints" / "last.safetensors"
    options = _placement(settings.trainer, device) | ({} if validate else {"limit_val_batches": 0})
    callbacks = [
        *([ProgressBar(title)] if options.pop("enable_progress_bar") else []),
        *settings.callbacks,
        *settings.recipe.callbacks(),
        *([_LeaveSigterm()] if not isinstance(options["strategy"], LocalDdp) else []),
        Checkpointer(last, folder / "metrics.csv", settings.tracker),
    ]
    with warnings.catch_warnings():
        quieten_lightning()
        trainer = _trainer(options, callbacks, settings, folder)
        try:
            trainer.fit(module, datamodule=data, ckpt_path=last if last.exists() else None)
        except torch.multiprocessing.ProcessRaisedException as error:
            if (marker := f"{DemurError.__module__}.DemurError: ") not in str(error):
                raise
            raise DemurError(str(error).rpartition(marker)[2].strip()) from None
    # The checkpoint has the final weights even after a resume, DDP or weight averaging.
    module.cpu().eval().load_state_dict(storable.load_file(last, checkpoints.VERSION)["state_dict"])


def _placement(given: dict[str, Any], device: torch.device) -> dict[str, Any]:
    """The Trainer's arguments, with the devices, strategy and precision spelled out."""
    devices = hardware.training_devices(device, given["devices"])
    options = given | {"accelerator": device.type}
    options["devices"] = [one.index for one in devices] if device.type == "cuda" else len(devices)
    options["precision"] = hardware.choose_precision(device, given["precision"])
    strategy = given["strategy"]
    if strategy in ("ddp", "ddp_spawn") or (strategy == "auto" and len(devices) > 1):
        options["strategy"] = LocalDdp()
    elif strategy == "auto":
        options["strategy"] = SingleDeviceStrategy(devices[0])
    return options


def _trainer(
    options: dict[str, Any], callbacks: list[Callback], settings: RunSettings, folder: Path
) -> Trainer:
    try:
        return Trainer(
            **options,
            callbacks=callbacks,
            # The plain environment keeps SLURM's variables from turning a job into a cluster rank.
            plugins=[checkpoints.SafeCheckpoints(), LightningEnvironment()],
            default_root_dir=folder,
            logger=settings.loggers or False,
            enable_progress_bar=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
            num_sanity_val_steps=0,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise DemurError(f"Bad settings under trainer: {error}") from error


class _LeaveSigterm(Callback):
    """Gives SIGTERM back to whoever handled it before Lightning, which would exit with 0.

    SLURM sends it to a pre-empted job, which has to live until submitit has requeued it.
    """

    def on_fit_start(self, *_: Any) -> None:
        self.handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, *_: Any) -> None:
        if self.handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self.handler)
