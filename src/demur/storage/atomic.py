"""Writes that either finish or leave nothing behind."""

import errno
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from demur.errors import DemurError, OutputExists


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a scratch path for a file or a new folder, and move it to `path` once it is whole."""
    path = path.resolve()
    scratch = scratch or path.with_name(f".partial-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        move_into_place(scratch, path)
    except OSError as error:
        raise DemurError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        if os.path.isdir(scratch):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            shutil.rmtree(scratch, ignore_errors=True)
        elif os.path.lexists(scratch):
            scratch.unlink()


def move_into_place(scratch: Path, path: Path) -> None:
    _sync(scratch)
    try:
        scratch.replace(path.resolve())
    except OSError as error:
        if error.errno != errno.EXDEV:  # A link may lead to another disk.
            raise
        write_bytes(path, scratch.read_bytes())


def _sync(path: Path) -> None:
    for file in filter(Path.is_file, path.rglob("*")) if path.is_dir() else [path]:
        with file.open("rb+") as written:
            os.fsync(written.fileno())


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # A file's name need not be valid Unicode.


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Write all of the files or none, so that a full disk leaves nothing to block the retry.

    Once all are written they are moved into place, the last one first.
    """
    with ExitStack() as stack:
        for path, content in files.items():
            scratch = stack.enter_context(replacing(path))
            scratch.write_bytes(_encoded(content) if isinstance(content, str) else content)
            _sync(scratch)  # A network disk may only now say that it is full.


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str, scratch: Path | None = None) -> None:
    with replacing(path, scratch) as file:
        file.write_bytes(_encoded(text))


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise DemurError(f"{path} is damaged: {error}.") from error


def refuse_overwrite(path: Path, remedy: str = "") -> None:
    """Stop unless `path` is absent or an empty folder."""
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise OutputExists(
            f"{path} already exists.",
            path=path,
            remedy=remedy or "Choose another place, or pass overwrite=True.",
            command_line=remedy or "Choose another place, or add --overwrite.",
        )


def require_writable(path: Path, folder: bool = False) -> None:
    """Stop now unless a file, or a `folder`, can be written at `path` later. Leaves nothing."""
    try:
        path = path.resolve()
        nearest = next((one for one in (path, *path.parents) if one.exists()), Path(path.anchor))
        if nearest != path and nearest.is_file():
            raise DemurError(f"Cannot write {path}: {nearest} is a file. Choose another place.")
        if nearest == path and path.is_dir() != folder:
            kinds = ("file", "folder") if folder else ("folder", "file")
            raise DemurError("{} is a {}. Give the name of a {}.".format(path, *kinds))
        # Only trying tells: permissions do not show a read-only mount, a quota or a full disk.
        home = path.parent if nearest == path and not folder else nearest
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=home) as scratch:
            trial = Path(scratch, path.relative_to(home), "trial" if folder else "")
            trial.parent.mkdir(parents=True, exist_ok=True)
            trial.write_bytes(b"\0")
    except OSError as error:
        cause = error.strerror or error
        raise DemurError(f"Cannot write {path}: {cause}. Choose another place.") from error
