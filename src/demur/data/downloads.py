"""Public files: found where the user put them, or downloaded once."""

import hashlib
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from demur.errors import DemurError
from demur.storage.atomic import replacing
from demur.storage.reading import read_bytes

_TIMEOUT = 15  # seconds of silence before a mirror is given up
_ENDINGS = ("", ".gz", ".bz2", ".xz")


def _cache() -> Path:
    import pooch

    return Path(pooch.os_cache("demur"))


def data_root() -> Path:
    root = os.environ.get("DEMUR_DATA")
    return Path(root).expanduser() if root else _cache()


def obtain(
    name: str, checksums: Mapping[str, str], mirrors: Sequence[str], path: str | None = None
) -> dict[str, bytes]:
    """The decompressed bytes of each file, which is what the checksums describe."""
    folder = Path(path).expanduser() if path else data_root() / name
    if path and not folder.is_dir():
        raise DemurError(f"data.path={path} is not a folder. For one file, use data=folder.")
    writable = os.access(
        next(p for p in (folder, *folder.absolute().parents) if p.exists()), os.W_OK
    )
    target = folder if writable and not path else _cache() / name
    places = [folder, data_root() / name, target]
    contents = {}
    for file, checksum in checksums.items():
        try:
            found = _find(file, places) or _download(file, checksum, mirrors, target)
        except ConnectionError as error:
            raise DemurError(
                f"Cannot download {name}:\n{error}\nPut these files, compressed or not, in "
                f"{folder}: {', '.join(checksums)}.\nOr use data=mnist_10k, which is built in."
            ) from None
        contents[file] = _verified(found, checksum)
    return contents


def _find(file: str, folders: Sequence[Path]) -> Path | None:
    spellings = file, file.replace("-idx", ".idx")  # as some unpackers name MNIST
    paths = (folder / (name + end) for folder in folders for name in spellings for end in _ENDINGS)
    return next((path for path in paths if path.is_file()), None)


def _verified(path: Path, checksum: str) -> bytes:
    content = read_bytes(path)
    if hashlib.sha256(content).hexdigest() != checksum:
        raise DemurError(
            f"{path} has the wrong checksum: it is truncated, or another file. "
            "Replace it, or delete it to download it again."
        )
    return content


def _download(file: str, checksum: str, mirrors: Sequence[str], folder: Path) -> Path:
    import pooch
    from filelock import FileLock

    folder.mkdir(parents=True, exist_ok=True)
    path, failures = folder / f"{file}.gz", []
    with FileLock(folder / ".lock"):
        if path.is_file():  # A parallel job got there first.
            return path
        for mirror in mirrors:
            url = f"{mirror.rstrip('/')}/{path.name}"
            print(f"Downloading {url}", file=sys.stderr)
            try:
                with replacing(path) as scratch:
                    pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT)(url, scratch, None)
                    _verified(scratch, checksum)
                return path
            except DemurError as error:
                cause = error.__cause__
                reason = f"{type(cause).__name__}: {cause}"[:100] if cause else "wrong checksum"
                failures.append(f"  {url}: {reason}")
    raise ConnectionError("\n".join(failures) or "  data.mirrors is empty")
