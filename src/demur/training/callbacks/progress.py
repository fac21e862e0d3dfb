"""A sign of progress while a network trains."""

import logging
import warnings
from typing import Any

from pytorch_lightning import Callback, LightningModule, Trainer
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn


def quieten_lightning() -> None:
    """Its advice is about choices that a run has made on purpose."""
    warnings.filterwarnings("ignore", module="(pytorch_lightning|lightning_fabric|torch.optim)")
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)


class ProgressBar(Callback):
    """One bar for the whole run. In a log file, about ten lines instead."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.bar: Progress | None = None

    def on_train_start(self, trainer: Trainer, module: LightningModule) -> None:
        if trainer.is_global_zero and (console := Console(stderr=True)).is_terminal:
            self.bar = Progress(
                *Progress.get_default_columns(), TimeElapsedColumn(), console=console
            )
            self.task = self.bar.add_task("Training", total=trainer.estimated_stepping_batches)
            self.bar.start()

    def on_train_batch_end(self, trainer: Trainer, *_: Any) -> None:
        if self.bar and trainer.global_step % 8 == 0:
            self.bar.update(self.task, completed=trainer.global_step)

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        epoch, epochs = trainer.current_epoch + 1, trainer.max_epochs or 1
        error = trainer.callback_metrics.get("val/error")
        text = f"Epoch {epoch}/{epochs}" + ("" if error is None else f", val error {error:.2%}")
        if self.bar:
            self.bar.update(self.task, description=text, completed=trainer.global_step)
        elif trainer.is_global_zero and (epochs - epoch) % max(1, epochs // 10) == 0:
            Console(stderr=True, markup=False, soft_wrap=True).print(f"{self.title}: {text}")

    def on_train_end(self, *_: Any) -> None:
        if self.bar:
            self.bar.stop()
        self.bar = None

    def on_exception(self, *_: Any) -> None:
        self.on_train_end()
