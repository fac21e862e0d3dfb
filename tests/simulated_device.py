"""A second device, for whole runs on a machine that has none. It cannot be taken out of a process.

Its tensors wrap CPU tensors. As on a GPU, they do not mix with CPU tensors or convert to NumPy.
Without `float64` it is like Apple's MPS, and also refuses to train batch norm in channels-last.

    python simulated_device.py JOBS.json   # [[float64, [overrides]], ...]
"""

import json
import sys
from collections import Counter
from pathlib import Path

import torch
from pytorch_lightning.accelerators import AcceleratorRegistry, CPUAccelerator
from torch.utils import backend_registration
from torch.utils._python_dispatch import TorchDispatchMode, return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map

from demur.cli import main
from demur.training import hardware

NAME = "simulated"
aten = torch.ops.aten
_TAKE_BOTH = {aten.copy_, aten._to_copy, aten.to, aten._has_compatible_shallow_copy_type}
_TAKE_CPU_INDICES = {aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}


class Backend(backend_registration._DummyBackendModule):
    def get_amp_supported_dtype(self):
        return [torch.float16, torch.bfloat16]


backend_registration._setup_privateuseone_for_python_backend(NAME, Backend())
DEVICE = torch.device(NAME, 0)


class Remote(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, inner):
        layout = inner.shape, inner.stride(), inner.storage_offset()
        tensor = cls._make_wrapper_subclass(cls, *layout, dtype=inner.dtype, device=DEVICE)
        tensor.inner = inner
        return tensor

    def tolist(self):
        return self.inner.tolist()

    def __format__(self, spec):
        return format(self.inner, spec)

    def __deepcopy__(self, memo):
        copy = self.detach().clone().requires_grad_(self.requires_grad)
        copy._is_param = getattr(self, "_is_param", False)
        return copy

    @classmethod
    def __torch_dispatch__(cls, op, types, args=(), kwargs=None):
        return Simulation.current.__torch_dispatch__(op, types, args, kwargs)


class Generator(torch.Generator):
    def __new__(cls, device="cpu"):
        return super().__new__(cls)

    def __init__(self, device="cpu"):
        pass


class Simulation(TorchDispatchMode):
    current = None

    def __init__(self, float64):
        super().__init__()
        self.float64, self.ops, Simulation.current = float64, Counter(), self

    def __torch_dispatch__(self, op, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        tensors = [one for one in tree_leaves((args, kwargs)) if isinstance(one, torch.Tensor)]
        there, target = any(isinstance(one, Remote) for one in tensors), kwargs.get("device")
        if not there and target is None:
            return op(*args, **kwargs)
        if there:
            self._check(op, args, tensors)
        if op.overloadpacket is aten.copy_:
            there = isinstance(args[0], Remote)
        elif target is not None:
            there = target.type == NAME
        result = op(*tree_map(_unwrapped, args), **tree_map(_unwrapped, kwargs))
        if not there:
            return result
        self.ops[op.overloadpacket.__name__] += 1
        return return_and_correct_aliasing(op, args, kwargs, tree_map(self._wrapped, result))

    def _check(self, op, args, tensors):
        if op.overloadpacket in _TAKE_CPU_INDICES:
            tensors = [args[0], *args[2:3]] if isinstance(args[0], Remote) else tensors
        mixed = any(not isinstance(one, Remote) and one.ndim for one in tensors)
        if mixed and op.overloadpacket not in _TAKE_BOTH:
            raise RuntimeError(f"{op} got tensors on both the CPU and the {NAME} device.")
        if op.overloadpacket is aten.native_batch_norm_backward and not self.float64:
            assert args[1].is_contiguous(), "Batch norm trains wrongly in channels-last."

    def _wrapped(self, value):
        if not isinstance(value, torch.Tensor):
            return value
        if value.dtype == torch.float64 and not self.float64:
            raise TypeError(f"The {NAME} device has no float64.")
        return Remote(value)


def _unwrapped(value):
    if isinstance(value, torch.device):
        return torch.device("cpu")
    return value.inner if isinstance(value, Remote) else value


class Accelerator(CPUAccelerator):
    def setup_device(self, device):
        pass


def _made_on_the_cpu(make):
    """These build their tensor out of sight of any dispatch mode."""

    def made(*args, device=None, **kwargs):
        return make(*args, **kwargs) if device is None else make(*args, **kwargs).to(device)

    return made


def install():
    choose, tensor = hardware.choose_device, _made_on_the_cpu(torch.tensor)
    hardware.choose_device = lambda name, job=0: DEVICE if name == NAME else choose(name, job)
    AcceleratorRegistry.register(NAME, Accelerator)
    torch.Generator, torch.tensor = Generator, tensor
    torch.as_tensor = _made_on_the_cpu(torch.as_tensor)
    Remote.new_tensor = lambda self, data: tensor(data, dtype=self.dtype, device=DEVICE)


if __name__ == "__main__":
    from matplotlib.figure import Figure

    from demur.recognizer import load
    from demur.runs import fields

    def exported(network):
        assert not any(isinstance(one, Remote) for one in network.state_dict().values())
        return load("builtin").model.content

    install()
    # Painting and exporting are slow, and happen on the CPU whatever the device.
    Figure.savefig, fields.to_onnx = lambda *_, **__: None, exported
    outcomes = []
    for float64, arguments in json.loads(Path(sys.argv[1]).read_text()):
        with Simulation(float64) as simulation:
            outcomes.append({"code": main(["train", *arguments]), "ops": simulation.ops})
    Path(sys.argv[1]).write_text(json.dumps(outcomes))
