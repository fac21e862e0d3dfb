"""Checkpoints written atomically and read without pickle."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pytorch_lightning.plugins.io import CheckpointIO

from demur.errors import DemurError
from demur.storage import storable

VERSION = 1

_Model = TypeVar("_Model")


class SafeCheckpoints(CheckpointIO):
    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        storable.save_file(Path(path), checkpoint, VERSION)

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return storable.load_file(Path(path), VERSION)

    def remove_checkpoint(self, path: Any) -> None:
        Path(path).unlink(missing_ok=True)


def trained_once(folder: Path, train: Callable[[], _Model]) -> _Model:
    """The finished model that a run's folder holds, or else that of `train`, which is saved."""
    path = folder / "checkpoints" / "model.safetensors"
    if path.exists():
        return storable.load_file(path, VERSION)
    model = train()
    try:
        storable.save_file(path, model, VERSION)
    except DemurError as error:
        spare = Path(tempfile.mkdtemp(prefix="demur-"), path.name)
        storable.save_file(spare, model, VERSION)
        raise DemurError(
            f"{error} The trained model is safe in {spare}: move it there and resume."
        ) from None
    return model
