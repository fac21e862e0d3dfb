"""Whole files read with care: compressed, limited in size, and never through pickle."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import IO, Any

import numpy as np
import yaml

from demur.errors import DemurError

MAX_BYTES = 2**31
_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(6)
    opener = next((how for mark, how in _OPENERS.items() if head.startswith(mark)), None)
    content = bytearray()
    try:
        stream: IO[bytes] = opener(path) if opener else path.open("rb")
        with stream:
            while max(len(content), path.stat().st_size) <= MAX_BYTES:
                if not (chunk := stream.read(2**24)):
                    return bytes(content)
                content += chunk
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise DemurError(f"{path} is truncated or damaged: {error}.") from error
    raise DemurError(f"{path} is larger than the limit of {MAX_BYTES // 2**30} GiB.")


def read_npz(content: bytes, path: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise DemurError(f"{path} is a zip archive, not NPZ. Unpack it, or save it as CSV.")
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise DemurError(f"{path} unpacks to more than {MAX_BYTES // 2**30} GiB, the limit.")
        return dict(np.load(io.BytesIO(content), allow_pickle=False))
    except (EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise DemurError(f"{path} is truncated or damaged: {error}.") from error
    except ValueError as error:
        raise DemurError(
            f"{path} is damaged or holds Python objects, which are never loaded. "
            "Save plain arrays of numbers or strings."
        ) from error


def yaml_files(package: str, folder: str) -> list[Any]:
    """The contents of a package's YAML files, without what editors and file managers leave."""
    files = sorted((resources.files(package) / folder).iterdir(), key=lambda file: file.name)
    wanted = (file for file in files if file.name.endswith(".yaml") and file.name[0] != ".")
    return [yaml.safe_load(file.read_text("utf-8")) for file in wanted]
