"""What each epoch leaves behind: its metrics and a checkpoint."""

import csv
import math
import time
from pathlib import Path
from typing import Any

from pytorch_lightning import LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint

from demur.evaluation.reporting.tracking import Tracker
from demur.storage.tables import write_csv
from demur.training.callbacks.rejection import TrackRejection


class Checkpointer(Checkpoint):
    """As a Checkpoint it runs after every other callback, so it sees all that they logged."""

    def __init__(self, checkpoint: Path, metrics: Path, tracker: Tracker) -> None:
        self.checkpoint, self.metrics, self.tracker = checkpoint, metrics, tracker
        self.rows: list[dict[str, float]] = []

    @property
    def state_key(self) -> str:
        return "Journal"  # as stored checkpoints have it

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


def read_history(folder: Path) -> dict[str, list[float]]:
    """Each metric of a run, by epoch."""
    if not (path := folder / "metrics.csv").exists():
        return {}
    rows = list(csv.DictReader(path.read_text().splitlines()))
    return {name: [float(row[name] or math.nan) for row in rows] for name in rows[0]}
