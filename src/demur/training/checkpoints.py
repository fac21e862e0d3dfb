"""Checkpoints written atomically and read without pickle."""

from pathlib import Path
from typing import Any

from pytorch_lightning.plugins.io import CheckpointIO

from demur.storage import storable

VERSION = 1


class SafeCheckpoints(CheckpointIO):
    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        storable.save_file(Path(path), checkpoint, VERSION)

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return storable.load_file(Path(path), VERSION)

    def remove_checkpoint(self, path: Any) -> None:
        Path(path).unlink(missing_ok=True)
