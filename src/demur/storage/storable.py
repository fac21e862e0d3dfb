"""Objects as JSON with tensors or arrays, so that nothing is ever read with pickle.

Only subclasses of `Storable` can be rebuilt. Their names and fields are part of the stored formats:
a new field needs a default, and a renamed one needs a migration.
"""

import dataclasses
import json
import math
import pkgutil
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import safetensors
import safetensors.numpy

from demur.errors import DemurError
from demur.storage.atomic import read_json, replacing, write_bytes

_OUR_PACKAGES = "rejection", "imaging", "models", "recognizer", "fields"


class Storable:
    """A dataclass that can be stored. What it learns lives in fields too."""

    _by_name: ClassVar[dict[str, type["Storable"]]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Outside classes carry their module, so they cannot take the place of ours.
        Storable._by_name[_stored_name(cls)] = cls

    def to_fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}  # type: ignore[arg-type]

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        return cls(**fields)


def _stored_name(cls: type) -> str:
    ours = cls.__module__.startswith("demur.")
    return cls.__name__ if ours else f"{cls.__module__}.{cls.__name__}"


def _our_modules() -> Iterator[str]:
    for package in (import_module(f"demur.{name}") for name in _OUR_PACKAGES):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            yield module.name


def _stored_class(name: str) -> type[Storable]:
    """The name only picks among classes. What is imported to find them is a fixed list."""
    for module in _our_modules():
        if name in Storable._by_name:
            break
        import_module(module)
    if name not in Storable._by_name:
        raise DemurError(f"Unknown part {name}. Import its module first, or upgrade demur.")
    return Storable._by_name[name]


def unfitted() -> Any:
    """The default of a tensor field that `fit` fills in."""
    return dataclasses.field(default_factory=lambda: import_module("torch").empty(0), repr=False)


def _pack(tensors: dict[str, Any], metadata: dict[str, str] | None = None) -> bytes:
    if all(isinstance(one, np.ndarray) for one in tensors.values()):
        return safetensors.numpy.save(tensors, metadata)
    import torch
    from safetensors.torch import save

    return save({name: torch.as_tensor(one) for name, one in tensors.items()}, metadata)


@dataclasses.dataclass
class _Packed:
    """A safetensors file's content. Torch is imported only if a tensor was stored."""

    content: bytes

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        return safetensors.numpy.load(self.content)

    @cached_property
    def tensors(self) -> dict[str, Any]:
        from safetensors.torch import load

        return load(self.content)


def _encode(value: Any, tensors: dict[str, Any]) -> Any:
    name, torch = str(len(tensors)), sys.modules.get("torch")
    match value:
        case np.ndarray():
            tensors[name] = np.array(value, order="C")
            return {"$array": name}
        case _ if torch and isinstance(value, torch.Tensor):
            tensors[name] = value.detach().cpu().clone(memory_format=torch.contiguous_format)
            return {"$tensor": name}
        case Storable():
            return {"$part": _stored_name(type(value)), **_encode(value.to_fields(), tensors)}
        case dict() if all(isinstance(key, str) and key[:1] != "$" for key in value):
            return {key: _encode(item, tensors) for key, item in value.items()}
        case dict():
            return {"$items": [[key, _encode(item, tensors)] for key, item in value.items()]}
        case list() | tuple():
            return [_encode(item, tensors) for item in value]
        case float() if not math.isfinite(value):
            return {"$float": str(value)}
    return value


def _decode(value: Any, packed: _Packed) -> Any:
    match value:
        case {"$tensor": name}:
            return packed.tensors[name]
        case {"$array": name}:
            return packed.arrays[name]
        case {"$float": text}:
            return float(text)
        case {"$items": items}:
            return {key: _decode(item, packed) for key, item in items}
        case {"$part": name, **fields}:
            return _stored_class(name).from_fields(_decode(fields, packed))
        case dict():
            return {key: _decode(item, packed) for key, item in value.items()}
        case list():
            return [_decode(item, packed) for item in value]
    return value


def check_version(path: Path, found: Any, supported: int) -> None:
    if not isinstance(found, int) or not 1 <= found <= supported:
        raise DemurError(
            f"{path} has format version {found}; this demur reads up to {supported}. Upgrade demur."
        )


_DAMAGE = (safetensors.SafetensorError, AttributeError, KeyError, TypeError, ValueError)


def save_file(path: Path, content: Any, version: int) -> None:
    """One safetensors file, with the JSON in its header."""
    tensors: dict[str, Any] = {}
    header = json.dumps({"version": version, "content": _encode(content, tensors)})
    write_bytes(path, _pack(tensors, {"demur": header}))


def load_file(path: Path, version: int) -> Any:
    try:
        with safetensors.safe_open(path, "np") as file:
            header = json.loads(file.metadata()["demur"])
        check_version(path, header["version"], version)
        return _decode(header["content"], _Packed(path.read_bytes()))
    except _DAMAGE as error:
        raise DemurError(f"{path} is damaged: {error}.") from error


def save_folder(folder: Path, name: str, content: Storable, version: int) -> None:
    """`<name>.json`, for people to read, beside `<name>.safetensors`."""
    tensors: dict[str, Any] = {}
    description = {"version": version, name: _encode(content, tensors)}

    def write(into: Path) -> None:
        path = into / f"{name}.json"
        with replacing(path) as text, replacing(path.with_suffix(".safetensors")) as weights:
            text.write_text(json.dumps(description, indent=1) + "\n")
            weights.write_bytes(_pack(tensors))
            # Both are written. Old JSON beside new tensors would look whole, so it goes first.
            path.unlink(missing_ok=True)

    if folder.is_dir():  # It may hold the user's other files.
        write(folder)
    else:
        with replacing(folder) as scratch:
            write(scratch)


def load_folder(folder: Path, name: str, version: int) -> Any:
    path = folder / f"{name}.json"
    if not path.is_file():
        raise DemurError(f"{folder} is not a {name}: it has no {path.name}.")
    try:
        description = read_json(path)
        check_version(path, description["version"], version)
        tensors = _Packed(path.with_suffix(".safetensors").read_bytes())
        return _decode(description[name], tensors)
    except (*_DAMAGE, FileNotFoundError, RuntimeError) as error:
        raise DemurError(f"The {name} in {folder} is damaged: {error}.") from error
