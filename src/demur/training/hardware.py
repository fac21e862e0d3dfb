"""Settings that depend on the machine."""

import ctypes
import os
import sys
from typing import Any

import torch

from demur.errors import DemurError

_ALL = ("auto", -1, "-1")


def choose_device(accelerator: str, job: int = 0) -> torch.device:
    """A GPU if there is one. The jobs of a sweep take the GPUs in turn."""
    if accelerator in ("auto", "gpu", "cuda") and torch.cuda.is_available():
        return torch.device("cuda", job % torch.cuda.device_count())
    if accelerator in ("auto", "gpu", "mps") and torch.backends.mps.is_available():
        return torch.device("mps")
    if accelerator in ("auto", "cpu"):
        return torch.device("cpu")
    raise DemurError(f"This machine has no {accelerator}. Use trainer.accelerator=auto.")


def training_devices(chosen: torch.device, devices: Any) -> list[torch.device]:
    """What `trainer.devices` asks for: a count, a list of GPUs, or all. The first also scores."""
    present = torch.cuda.device_count() if chosen.type == "cuda" else 1
    if devices in _ALL:
        devices = present
    elif isinstance(devices, str) and devices.replace(",", "").strip().isdecimal():
        numbers = [int(one) for one in devices.split(",") if one]
        devices = numbers if "," in devices else numbers[0]
    if type(devices) is int and devices >= 1:
        if devices == 1 or chosen.type == "cpu":
            return [chosen] * devices
        devices = list(range(devices))
    if not (isinstance(devices, list) and devices and all(type(one) is int for one in devices)):
        raise DemurError(f"trainer.devices is a count, a list of GPUs or auto, not {devices!r}.")
    if chosen.type == "cpu" or not set(devices) <= set(range(present)):
        found = "runs on the CPU" if chosen.type == "cpu" else f"has GPUs 0 to {present - 1}"
        raise DemurError(
            f"trainer.devices asks for GPU {max(devices)}, but this run {found}. "
            "Use trainer.devices=1."
        )
    return [torch.device(chosen.type, index) for index in devices]


def has_fast_kernels(device: torch.device) -> bool:
    """Whether fused AdamW and channels-last weights are safe. On MPS, batch norm goes wrong."""
    return device.type in ("cpu", "cuda")


def make_repeatable(device: torch.device) -> None:
    """CUDA's convolutions and matrix products differ from run to run unless asked not to."""
    if device.type == "cuda":
        os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
        torch.backends.cudnn.benchmark = False
        torch.use_deterministic_algorithms(True, warn_only=True)


def choose_precision(device: torch.device, asked: Any = "auto") -> str:
    """`auto` is mixed precision where the hardware has it. Emulated, it is slower than float32.

    `fastest` also passes over Intel's processors without AMX, which have it but gain nothing.
    """
    if asked not in ("auto", "fastest"):
        return str(asked)
    if device.type == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
        return "bf16-mixed" if native else "16-mixed"
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    about: Any = getattr(torch.cpu, "get_capabilities", dict)()
    if asked == "fastest" and "Intel" in about.get("cpu_name", ""):
        native = native and torch.cpu._is_amx_tile_supported()
    return "bf16-mixed" if device.type == "cpu" and native else "32-true"


def keep_freed_memory() -> None:
    """Stop glibc returning each step's tensors to the kernel, only to fault them in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(mmap_threshold, 32 * 2**20)
        mallopt(trim_threshold, 128 * 2**20)
