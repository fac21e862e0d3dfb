"""Objects as JSON with tensors or arrays, so that nothing is ever read with pickle.

Only subclasses of `Storable` can be rebuilt. Their names and fields are part of the stored formats:
a new field needs a default, and a renamed one needs a migration.
"""

import dataclasses
import hashlib
import json
import math
import re
import sys
from collections import defaultdict
from contextlib import nullcontext
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import safetensors
import safetensors.numpy

from demur.errors import DemurError
from demur.missing import saying_what_to_install
from demur.storage.annotations import require_declared
from demur.storage.atomic import read_json, replacing, write_bytes, write_together

_OUR_PACKAGES = "fields", "forms", "guarantee", "imaging", "models", "recognizer", "rejection"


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

    def check(self) -> None:
        """Raise ValueError if the fields do not belong together. Called once it is loaded."""


@dataclasses.dataclass(frozen=True)
class Companion:
    """A field that is stored as a file of its own beside the JSON, such as an ONNX model."""

    name: str
    content: bytes = dataclasses.field(repr=False)


def _stored_name(cls: type) -> str:
    ours = cls.__module__.startswith("demur.")
    return cls.__name__ if ours else f"{cls.__module__}.{cls.__name__}"


@cache
def _homes() -> dict[str, list[str]]:
    """The modules that define a class of each name.

    They are found in the source text. Importing modules to look inside them would need libraries
    that the stored thing has no use for, and that may not be installed.
    """
    root, homes = Path(__file__).parents[1], defaultdict(list)
    for path in sorted(path for name in _OUR_PACKAGES for path in (root / name).rglob("*.py")):
        module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        for name in re.findall(r"^class (\w+)\(", path.read_text("utf-8"), re.MULTILINE):
            homes[name].append(module.removesuffix(".__init__"))
    return dict(homes)


@saying_what_to_install()
def _stored_class(name: str) -> type[Storable]:
    """The name only picks among classes. It can have nothing imported but demur and plug-ins."""
    if "." in name and name not in Storable._by_name:
        from demur import plugins  # It is slow to import, and rarely needed.

        plugins.load()
    if name not in Storable._by_name:
        for module in _homes().get(name, ()):
            import_module(module)
    if name not in Storable._by_name:
        raise DemurError(
            f"Unknown part {name}. Install the package that provides it, import its module first, "
            "or upgrade demur."
        )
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
    """What the JSON refers to. Torch is imported only if a tensor was stored."""

    content: bytes
    companions: dict[str, bytes] = dataclasses.field(default_factory=dict)
    is_intact: bool = True  # if not known to be, each value is held to its declared type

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
        case Companion():
            tensors[value.name] = value
            return {"$file": value.name}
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
        case {"$file": name}:
            is_beside = name in packed.companions
            return Companion(
                name, packed.companions[name] if is_beside else packed.arrays[name].tobytes()
            )
        case {"$float": text}:
            return float(text)
        case {"$items": items}:
            return {key: _decode(item, packed) for key, item in items}
        case {"$part": name, **fields}:
            cls, values = _stored_class(name), _decode(fields, packed)
            if not packed.is_intact and cls.__module__.startswith("demur."):
                require_declared(cls, values)
            (built := cls.from_fields(values)).check()
            return built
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


_DAMAGE = (
    *(ArithmeticError, AssertionError, AttributeError, LookupError, MemoryError, RuntimeError),
    *(TypeError, ValueError, safetensors.SafetensorError),
)


def to_bytes(content: Any, version: int) -> bytes:
    """The content of one safetensors file, with the JSON in its header."""
    tensors: dict[str, Any] = {}
    header = json.dumps({"version": version, "content": _encode(content, tensors)})
    # Here a companion has no file of its own to go to.
    files = {key: one for key, one in tensors.items() if isinstance(one, Companion)}
    tensors |= {key: np.frombuffer(one.content, np.uint8) for key, one in files.items()}
    return _pack(tensors, {"demur": header})


def from_bytes(content: bytes, path: Path, version: int) -> Any:
    """`path` is where the content came from, for messages."""
    try:
        packed = _Packed(content)
        size = int.from_bytes(content[:8], "little")
        header = json.loads(json.loads(content[8 : 8 + size])["__metadata__"]["demur"])
        check_version(path, header["version"], version)
        return _decode(header["content"], packed)
    except _DAMAGE as error:
        raise DemurError(f"{path} is damaged: {error}.", path=path) from error


def save_file(path: Path, content: Any, version: int) -> None:
    write_bytes(path, to_bytes(content, version))


def load_file(path: Path, version: int) -> Any:
    return from_bytes(path.read_bytes(), path, version)


def _checksum(content: Any) -> str:
    """Of bytes, or of what JSON says, so that its layout and line ends may change."""
    raw = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(raw).hexdigest()


def fingerprint(content: Storable) -> str:
    """A checksum of all that would be stored, weights and companion files included."""
    parts: dict[str, Any] = {}
    digest = hashlib.sha256(_checksum(_encode(content, parts)).encode())
    for part in parts.values():
        digest.update(part.content if isinstance(part, Companion) else _pack({"part": part}))
    return digest.hexdigest()


def save_folder(folder: Path, name: str, content: Storable, version: int) -> None:
    """`<name>.json`, for people to read, with checksums of itself and of the files beside it."""
    parts: dict[str, Any] = {}
    encoded = _encode(content, parts)
    files = {
        key: parts.pop(key).content for key in list(parts) if isinstance(parts[key], Companion)
    }
    if parts or not files:
        files[f"{name}.safetensors"] = _pack(parts)
    checksums = {key: _checksum(one) for key, one in (files | {f"{name}.json": encoded}).items()}
    description = {"version": version, "sha256": checksums, name: encoded}
    # The last file is moved into place first, so that its checksums expose a half-done overwrite.
    files[f"{name}.json"] = json.dumps(description, indent=1) + "\n"

    # An existing folder may hold the user's other files.
    with nullcontext(folder) if folder.is_dir() else replacing(folder) as into:
        write_together({into / key: one for key, one in files.items()})


def load_folder(folder: Path, name: str, version: int) -> Any:
    path = folder / f"{name}.json"
    if not path.is_file():
        raise DemurError(f"{folder} is not a {name}: it has no {path.name}.")
    try:
        description = read_json(path)
        check_version(path, description["version"], version)
        # The first release wrote no checksums, so its files get a closer look.
        checksums, weights = description.get("sha256"), f"{name}.safetensors"
        expected = {weights: None} if checksums is None else dict(checksums)
        is_intact = expected.pop(path.name, None) == _checksum(description[name])
        files = {key: _read_companion(path, key, checksum) for key, checksum in expected.items()}
        packed = _Packed(files.get(weights, b""), files, is_intact)
        content = _decode(description[name], packed)
        if checksums is None:
            _check_without_checksums(content, name, packed)
        elif not is_intact:
            raise ValueError(f"{path.name} was changed after it was saved")
        return content
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).strip(" .\n")
        raise DemurError(
            f"The {name} in {folder} is damaged: {cause}. Copy the whole folder again, or make it "
            "anew with demur calibrate."
        ) from error


def _read_companion(description: Path, name: str, checksum: str | None) -> bytes:
    if not (path := description.with_name(name)).is_file():
        raise KeyError(name)
    content = path.read_bytes()
    if checksum is not None and checksum != _checksum(content):
        raise ValueError(f"{name} is not the file that was saved with {description.name}")
    return content


def _check_without_checksums(content: Any, name: str, packed: _Packed) -> None:
    if not any(cls.__name__.lower().endswith(name) for cls in type(content).__mro__):
        raise TypeError(f"it holds a {type(content).__name__}")
    floats = [one for one in packed.tensors.values() if one.is_floating_point() and one.numel()]
    if len(floats) > 1 and not any(one.any() for one in floats):
        raise ValueError("all of its weights are zero")
