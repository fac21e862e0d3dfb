"""What each epoch leaves behind: metrics, a checkpoint, and a sign of progress."""

import time
from pathlib import Path
from typing import Any

from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from demur.evaluation.tracking import Tracker
from demur.storage.tables import write_csv
from demur.training.metrics import TrackRejection


class Journal(Checkpoint):
    """As a Checkpoint it runs after every other callback, so it sees all that they logged."""

    def __init__(self, checkpoint: Path, metrics: Path, tracker: Tracker) -> None:
        self.checkpoint, self.metrics, self.tracker = checkpoint, metrics, tracker
        self.rows: list[dict[str, float]] = []

    def on_train_epoch_start(self, trainer: Trainer, module: LightningModule) -> None:
        self._started = time.perf_counter()

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        logged = {name: float(value) for name, value in trainer.callback_metrics.items()}
        seconds = time.perf_counter() - self._started
        self.rows.append({"epoch": trainer.current_epoch + 1, **logged, "train/seconds": seconds})
        trainer.save_checkpoint(self.checkpoint, weights_only=False)
        if trainer.is_global_zero:
            write_csv(self.metrics, self.rows)
            tracking = [one for one in trainer.callbacks if isinstance(one, TrackRejection)]  # type: ignore[attr-defined]
            self.tracker.log_epoch(self.rows[-1], tracking[0].curves if tracking else {})

    def state_dict(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.rows = state_dict["rows"]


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
