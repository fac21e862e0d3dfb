"""The stopping rules of Stathopoulos 5.3, item 9. The first, 400 epochs, is the trainer's."""

import logging
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer

from demur.recognizer.member import Member

log = logging.getLogger(__name__)


def reason_to_stop(train_errors: list[float], val_error: float | None) -> str | None:
    """`train_errors` are by epoch, on undistorted images."""
    now = train_errors[-1]
    if now < 0.0015:
        return "the training error is below 0.15%"
    if train_errors[-10:] == [now] * 10:
        return "the training error has not changed for 10 epochs"
    if len(train_errors) > 20 and train_errors[-21] < now:
        return "the training error was lower 20 epochs ago"
    if val_error is not None and val_error < 0.001:
        return "the validation error is below 0.1%"
    return None


class PaperStopping(Callback):
    def __init__(self) -> None:
        self.errors: list[float] = []
        self.reason: str | None = None

    def on_fit_start(self, trainer: Trainer, module: Any) -> None:
        trainer.should_stop = self.reason is not None  # when resumed after it had stopped

    def on_train_epoch_end(self, trainer: Trainer, module: Any) -> None:
        train = trainer.datamodule.dataset.splits["train"]  # type: ignore[attr-defined]
        module.network.eval()
        scores = Member(module.network).score(torch.from_numpy(train.frames).to(module.device))
        module.network.train()
        self.errors.append(float((scores.predicted().cpu().numpy() != train.labels).mean()))
        module.log("train/error", self.errors[-1], logger=False)
        val_error = trainer.callback_metrics.get("val/error")
        self.reason = reason_to_stop(self.errors, None if val_error is None else float(val_error))
        if self.reason:
            log.warning("Stopping after epoch %d: %s.", len(self.errors), self.reason)
            trainer.should_stop = True

    def state_dict(self) -> dict[str, Any]:
        return {"errors": self.errors, "reason": self.reason}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        vars(self).update(state_dict)
