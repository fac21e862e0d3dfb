"""Writes that either finish or leave nothing behind."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from demur.errors import DemurError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or a new folder, and move it to `path` once it is whole."""
    path = path.resolve()
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        for file in scratch.iterdir() if scratch.is_dir() else [scratch]:
            with file.open("rb+") as written:
                os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise DemurError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        if os.path.isdir(scratch):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            shutil.rmtree(scratch, ignore_errors=True)
        elif os.path.lexists(scratch):
            scratch.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise DemurError(f"{path} is damaged: {error}.") from error


def refuse_overwrite(path: Path, remedy: str) -> None:
    """Stop unless `path` is absent or an empty folder."""
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise DemurError(f"{path} already exists. {remedy}")
