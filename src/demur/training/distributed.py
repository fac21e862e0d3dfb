"""DDP among the devices of one machine."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning.strategies import DDPStrategy


class LocalDdp(DDPStrategy):
    """Spawned processes that meet through a file and talk over loopback.

    Lightning's plain `ddp` would run the whole sweep again in each process, and its rendezvous
    listens on every network interface.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(start_method="spawn", **options)
        self.meeting = Path(tempfile.mkdtemp(prefix="demur-ddp-"), "store")

    def setup_distributed(self) -> None:
        self.set_world_ranks()
        os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")
        torch.distributed.init_process_group(
            self._get_process_group_backend(),
            init_method=self.meeting.as_uri(),
            rank=self.global_rank,
            world_size=self.world_size,
        )
        super().setup_distributed()
