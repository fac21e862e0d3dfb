"""Settings that depend on the machine."""

import ctypes
import sys

import torch

from demur.errors import DemurError


def choose_device(accelerator: str, job: int = 0) -> torch.device:
    """A GPU if there is one. The jobs of a sweep take the GPUs in turn."""
    if accelerator in ("auto", "gpu", "cuda") and torch.cuda.is_available():
        return torch.device("cuda", job % torch.cuda.device_count())
    if accelerator in ("auto", "gpu", "mps") and torch.backends.mps.is_available():
        return torch.device("mps")
    if accelerator in ("auto", "cpu"):
        return torch.device("cpu")
    raise DemurError(f"This machine has no {accelerator}. Use trainer.accelerator=auto.")


def choose_precision(device: torch.device) -> str:
    """Mixed precision where the hardware has it. Emulated, it is slower than float32."""
    if device.type == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
        return "bf16-mixed" if native else "16-mixed"
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    return "bf16-mixed" if device.type == "cpu" and native else "32-true"


def keep_freed_memory() -> None:
    """Stop glibc returning each step's tensors to the kernel, only to fault them in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(mmap_threshold, 32 * 2**20)
        mallopt(trim_threshold, 128 * 2**20)
