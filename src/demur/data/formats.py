"""Labelled images in one file: IDX, NPZ, HDF5, LIBSVM and delimited text.

The format is told from the content, after undoing any gzip, bzip2 or xz.
"""

import io
import logging
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from demur.data.pixel_tables import parse_rows
from demur.errors import DemurError
from demur.imaging.grey import check_size, to_bytes
from demur.storage.reading import MAX_BYTES, read_bytes, read_npz
from demur.storage.tables import as_label, decode
from demur.tables.splitting import SPLIT_SPELLINGS

log = logging.getLogger(__name__)

_LIMIT = f"the limit of {MAX_BYTES // 2**30} GiB"
_IDX_TYPES = {8: ">u1", 9: ">i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}
_IMAGE_NAMES = {"x", "images", "image", "data", "pixels"}
_LABEL_NAMES = {"y", "labels", "label", "target", "targets", "class", "digit"}


class Labelled(NamedTuple):
    images: np.ndarray  # [image, row, column] bytes
    labels: np.ndarray  # strings


def words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())


def split_named(name: str) -> str | None:
    """The split that a file, folder or array name speaks of."""
    return next((SPLIT_SPELLINGS[word] for word in words(name) if word in SPLIT_SPELLINGS), None)


def read_file(path: Path, shape: Sequence[int] | None = None) -> dict[str | None, Labelled]:
    """A file's images by split, or under None if the file names no split."""
    content = read_bytes(path)
    if content.startswith(b"PK"):
        return _named_arrays(read_npz(content, path), path, shape)
    if content.startswith(b"\x89HDF"):
        return _named_arrays(_read_hdf5(content, path), path, shape)
    if _is_idx(content):
        images, labels = parse_idx(content, path), _idx_labels(path)
    else:
        images, labels = parse_text(decode(content, path), path, shape)
    return {None: labelled(images, labels, str(path), shape)}


def labelled(
    images: np.ndarray, labels: np.ndarray, where: str, shape: Sequence[int] | None = None
) -> Labelled:
    """Check that images and labels belong together, and bring both to one form."""
    if labels.dtype.kind not in "biufSUO":
        raise DemurError(f"{where}: labels are numbers or text, not {labels.dtype}.")
    is_table = labels.ndim == 2 and labels.shape[1] > 1 and labels.dtype.kind in "biuf"
    if is_table and (labels.sum(1) == 1).all():
        labels = labels.argmax(1)
    labels = labels.reshape(-1)
    if images.ndim < 2 or len(images) != len(labels) or not len(labels):
        count = len(np.atleast_1d(images))
        raise DemurError(f"{where}: {count:,} images but {len(labels):,} labels.")
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise DemurError(f"{where}: label {np.argmin(np.isfinite(labels))} (from 0) is missing.")
    if images.ndim == 2:
        rows, columns = shape or (math.isqrt(images.shape[1]),) * 2
        if rows * columns != images.shape[1] or min(rows, columns) < 2:
            raise DemurError(
                f"{where}: {images.shape[1]} values beside the label do not make an image of "
                f"{rows} x {columns}. If it is not square, give data.shape=[rows,columns]."
            )
        images = images.reshape(-1, rows, columns)
    if images.dtype.kind not in "biuf":
        raise DemurError(f"{where}: pixels must be finite numbers.")
    if images.ndim == 4 and {images.shape[1], images.shape[3]} & {1, 3}:
        images = images.mean(3 if images.shape[3] in (1, 3) else 1)
    if images.ndim != 3:
        raise DemurError(f"{where}: images are [image, row, column], not {list(images.shape)}.")
    distinct, inverse = np.unique(labels, return_inverse=True)
    names = [
        name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in distinct
    ]
    try:
        check_size(images.shape[2], images.shape[1])
        return Labelled(to_bytes(images), np.array([as_label(name) for name in names])[inverse])
    except DemurError as error:
        raise DemurError(f"{where}: {error}.") from None


def _is_idx(content: bytes) -> bool:
    return len(content) > 3 and content[:2] == b"\0\0" and content[2] in _IDX_TYPES


def parse_idx(content: bytes, path: Path) -> np.ndarray:
    if not _is_idx(content) or len(content) < 4 + 4 * content[3]:
        raise DemurError(f"{path} is not an IDX file.")
    shape = np.frombuffer(content, ">u4", content[3], 4).tolist()
    if len(shape) > 4 or 0 in shape:
        raise DemurError(f"{path} is damaged or empty: its header gives the shape {shape[:9]}.")
    start, kind = 4 + 4 * len(shape), np.dtype(_IDX_TYPES[content[2]])
    if (expected := start + math.prod(shape) * kind.itemsize) != len(content):
        raise DemurError(
            f"{path} is truncated or damaged: {len(content):,} bytes, where its header "
            f"promises {expected:,}."
        )
    return np.frombuffer(content, kind, offset=start).reshape(shape)


def _idx_labels(images: Path) -> np.ndarray:
    stem = re.sub(r"images.*", "labels", images.name, flags=re.IGNORECASE)
    for path in sorted(images.parent.iterdir()):
        if stem != images.name and path.name.lower().startswith(stem.lower()):
            return parse_idx(read_bytes(path), path)
    raise DemurError(
        f"{images}: IDX comes in pairs, such as train-images-idx3-ubyte and "
        "train-labels-idx1-ubyte. Give the images file, with its labels beside it."
    )


def _read_hdf5(content: bytes, path: Path) -> dict[str, np.ndarray]:
    import h5py

    arrays: dict[str, np.ndarray] = {}

    def collect(name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset):
            if node.nbytes + sum(array.nbytes for array in arrays.values()) > MAX_BYTES:
                raise DemurError(f"{path}: with {name} it is over {_LIMIT}.")
            if node.external or node.is_virtual:
                raise DemurError(f"{path}: {name} is kept in other files. Save it all in one.")
            arrays[str(name)] = np.asarray(node[()])

    try:
        with h5py.File(io.BytesIO(content)) as file:
            file.visititems(collect)
    except (LookupError, OSError, OverflowError, RuntimeError, TypeError, ValueError) as error:
        raise DemurError(f"{path} is truncated or damaged: {error}.") from error
    return arrays


def _named_arrays(
    arrays: Mapping[str, np.ndarray], path: Path, shape: Sequence[int] | None
) -> dict[str | None, Labelled]:
    labels = {split_named(name): name for name in arrays if _LABEL_NAMES & set(words(name))}
    images = {
        split_named(name): name
        for name in arrays
        if _IMAGE_NAMES & set(words(name)) and name not in labels.values()
    }
    if not images or images.keys() != labels.keys():
        raise DemurError(
            f"{path} holds {', '.join(arrays) or 'nothing'}. Expected pairs such as images and "
            "labels, x_train and y_train, or train/data and train/target."
        )
    return {
        split: labelled(arrays[name], arrays[labels[split]], f"{path}, {name}", shape)
        for split, name in images.items()
    }


def parse_text(
    text: str, path: Path, shape: Sequence[int] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Flat images and labels, from LIBSVM or from rows of pixels with a label."""
    if re.search(r"(?m)^[ \t]*+\S++[ \t]++\d++:\S++[ \t]++\d++:", text[:100_000]):
        return _parse_libsvm(text, path, shape)
    return parse_rows(text, path, shape)


def _parse_libsvm(
    text: str, path: Path, shape: Sequence[int] | None
) -> tuple[np.ndarray, np.ndarray]:
    labels, rows = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if cells := line.partition("#")[0].split():
            try:
                pairs = np.array([cell.split(":") for cell in cells[1:]], float).reshape(-1, 2)
                if len(pairs) != len(cells) - 1 or not all(0 < i <= 2**16 for i in pairs[:, 0]):
                    raise ValueError
            except ValueError:
                raise DemurError(
                    f"{path}, line {number}: expected a label and index:value pairs, "
                    "with indices from 1 to 65,536."
                ) from None
            labels.append(cells[0])
            rows.append(pairs)
    highest = int(max(pairs[:, 0].max(initial=1) for pairs in rows)) if rows else 1
    # Zeros are left out, so the last pixels may never appear.
    width = max(math.prod(shape), highest) if shape else math.ceil(math.sqrt(highest)) ** 2
    if 4 * len(rows) * width > MAX_BYTES:
        raise DemurError(f"{path}: {len(rows):,} images of {width:,} pixels are over {_LIMIT}.")
    pixels = np.zeros((len(rows), width), dtype=np.float32)
    for image, pairs in zip(pixels, rows, strict=True):
        image[pairs[:, 0].astype(int) - 1] = pairs[:, 1]
    if {as_label(label) for label in labels} == {str(label) for label in range(1, 11)}:
        log.warning("%s has labels 1 to 10. If they mean 0 to 9, set data.label_offset=-1.", path)
    return pixels, np.array(labels)
