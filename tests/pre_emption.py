"""A callback that does to its own job what SLURM does to one that it pre-empts."""

import signal
from pathlib import Path

from pytorch_lightning import Callback


class PreEmptOnce(Callback):
    def on_train_epoch_start(self, trainer, module):
        mark = Path(trainer.default_root_dir, "pre-empted")
        if trainer.current_epoch == 1 and not mark.exists():
            signal.raise_signal(signal.SIGTERM)
        elif trainer.current_epoch == 2 and not mark.exists():
            mark.touch()
            signal.raise_signal(signal.SIGUSR2)
