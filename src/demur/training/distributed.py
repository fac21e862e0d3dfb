"""DDP among the devices of one machine."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning.strategies import DDPStrategy

from demur.training.callbacks.progress import quieten_lightning


def _keep_to_loopback() -> None:
    """Windows has no name for that interface, so there Gloo is left to choose."""
    if name := {"darwin": "lo0", "linux": "lo"}.get(sys.platform):
        os.environ.setdefault("GLOO_SOCKET_IFNAME", name)


class LocalDdp(DDPStrategy):
    """Spawned processes that meet through a file and talk over loopback.

    Lightning's plain `ddp` would run the whole sweep again in each process, and its rendezvous
    listens on every network interface.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(start_method="spawn", **options)
        self.meeting = Path(tempfile.mkdtemp(prefix="demur-ddp-"), "store")
        # A child is told its parent's start method, and dies on joblib's, which it does not know.
        if multiprocessing.get_start_method(allow_none=True) == "loky":
            multiprocessing.set_start_method("spawn", force=True)

    def setup_distributed(self) -> None:
        quieten_lightning()  # A spawned process starts with the default filters.
        self.set_world_ranks()
        _keep_to_loopback()
        torch.distributed.init_process_group(
            self._get_process_group_backend(),
            init_method=self.meeting.as_uri(),
            rank=self.global_rank,
            world_size=self.world_size,
        )
        super().setup_distributed()
