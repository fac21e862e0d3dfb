"""Whole files read with care: compressed, limited in size, and never through pickle."""

import bz2
import gzip
import io
import lzma
import math
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from demur.errors import DemurError

MAX_BYTES = 2**31
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TRIAL_BYTES = 2**26  # enough of a compressed file to tell how large it will be
_MAX_RATIO = 1000  # Real data packs 5 to 50 times.
_BAD_ARCHIVE = (
    *(EOFError, OSError, RuntimeError, lzma.LZMAError, zipfile.BadZipFile, zlib.error),
    *(SyntaxError, TypeError, ValueError, tokenize.TokenError),  # from an array's header
)


def read_bytes(path: Path) -> bytes:
    """A file's content, with any gzip, bzip2 or xz undone."""
    size, limit = path.stat().st_size, f"the limit of {MAX_BYTES // 2**30} GiB"
    if not path.is_file():
        raise DemurError(f"{path} is not a regular file.")
    if size > MAX_BYTES:
        raise DemurError(f"{path} is larger than {limit}.")
    with path.open("rb") as file:
        head = file.peek(6)
        opener = next((how for mark, how in _OPENERS.items() if head.startswith(mark)), None)
        if opener is None:
            return file.read()
        content = io.BytesIO()
        try:
            with opener(file) as stream:
                while content.write(stream.read(2**23)):
                    ratio = content.tell() / file.tell()
                    if content.tell() < _TRIAL_BYTES:
                        continue
                    if ratio * size > MAX_BYTES:
                        raise DemurError(f"{path} would unpack to more than {limit}.")
                    if ratio > _MAX_RATIO:
                        raise DemurError(
                            f"{path} unpacks to over {_MAX_RATIO:,} times its size, the limit. "
                            "If it is sound, unpack it first."
                        )
        except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            raise DemurError(f"{path} is truncated or damaged: {error}.") from error
    return content.getvalue()


def read_npz(content: bytes, path: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise DemurError(f"{path} is a zip archive, not NPZ. Unpack it, or save it as CSV.")
            if sum(member.file_size for member in members) > MAX_BYTES:
                raise DemurError(f"{path} unpacks to over {MAX_BYTES // 2**30} GiB, the limit.")
            arrays = {}
            for member in members:
                with archive.open(member) as file:
                    name = member.filename.removesuffix(".npy")
                    arrays[name] = _read_array(file, member.file_size, f"{path}, {name}")
            return arrays
    except _BAD_ARCHIVE as error:
        raise DemurError(f"{path} is truncated or damaged: {error}.") from error


def _read_array(file: IO[bytes], size: int, where: str) -> np.ndarray:
    """NumPy allocates whatever a header claims, so the claim is held to the file's size first."""
    is_first_version = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(
        file
    )
    if kind.hasobject:
        raise DemurError(
            f"{where} holds Python objects, which are never loaded. "
            "Save plain arrays of numbers or strings."
        )
    if math.prod(shape) * max(kind.itemsize, 1) > size or max(shape, default=0) > MAX_BYTES:
        raise DemurError(
            f"{where} is truncated or damaged: {size:,} bytes cannot hold the {list(shape)} "
            "values that its header promises."
        )
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def yaml_files(package: str, folder: str) -> list[Any]:
    """The contents of a package's YAML files, without what editors and file managers leave."""
    import yaml  # Predicting does without it, and starts sooner.

    files = sorted((resources.files(package) / folder).iterdir(), key=lambda file: file.name)
    wanted = (file for file in files if file.name.endswith(".yaml") and file.name[0] != ".")
    return [yaml.safe_load(file.read_text("utf-8")) for file in wanted]
