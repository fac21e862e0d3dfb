"""The user's own data: folders of images, or files in any of the supported formats."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from demur.data import formats
from demur.data.downloads import data_root
from demur.data.source import UNSAMPLED, Pool, Samples, Source
from demur.errors import DataUnavailable, DemurError
from demur.imaging.files import SUFFIXES, find_images, is_hidden
from demur.imaging.normalisation import Normalisation
from demur.imaging.regions import cut_each, cut_file
from demur.storage.tables import as_label
from demur.tables.labels import (
    UNREADABLE,
    LabelRow,
    NotLabels,
    find_labels,
    has_labels,
    lists_images,
    read_labels,
)
from demur.tables.samples import Sample, digests, fresh
from demur.tables.sketches import sketch
from demur.tables.splitting import SPLIT_SPELLINGS, SPLITS

log = logging.getLogger(__name__)

OUTLIER_FOLDER = "outliers"
_LAYOUT = (
    "images with a labels.csv, <label>/*.png or train/<label>/*.png and test/<label>/*.png, "
    "or IDX, NPZ, HDF5, LIBSVM or CSV files"
)
_Sample = tuple[np.ndarray, str, str]  # a frame, its label and its path
Unreadable = list[tuple[str, str]] | None  # takes the name and the fault of each damaged image
_NOT_DATA = {"readme", "license", "licence", "md", "json", "db", "ini", "py", "ipynb", "labels"}


def _stacked(samples: list[_Sample]) -> Samples:
    return Samples(*map(np.array, zip(*samples, strict=True)))


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not is_hidden(path.name))


def _pass_over(name: str, problem: str, unreadable: Unreadable) -> None:
    if unreadable is None:
        raise DemurError(f"Cannot read {name}: {problem}. Mend it or remove it.", path=name)
    unreadable.append((name, problem))


def read_classes(
    folder: Path, normalisation: Normalisation, unreadable: Unreadable = None
) -> Samples:
    """The images in `<label>/`. Blank ones are left out, with a warning."""
    found: list[_Sample] = []
    for class_folder in filter(Path.is_dir, _entries(folder)):
        before, label = len(found), unicodedata.normalize("NFC", class_folder.name)
        for name, grey, problem in chain.from_iterable(map(cut_file, find_images(class_folder))):
            if grey is None:
                _pass_over(name, problem, unreadable)
            elif (frame := normalisation(grey)).any():
                found.append((frame, label, name))
            else:
                log.warning("%s is blank and is left out.", name)
        if len(found) == before:
            raise DemurError(f"The class folder {class_folder} holds no images. Fill or remove it.")
    if not found:
        raise DemurError(f"{folder} has no class folders. Expected {_LAYOUT}.")
    if loose := [path for path in find_images(folder) if path.parent == folder]:
        log.warning("%d images in %s are in no class folder and are left out.", len(loose), folder)
    return _stacked(found)


def read_pool(
    path: Path,
    normalisation: Normalisation,
    shape: Sequence[int] | None = None,
    unsampled: bool = False,
    unreadable: Unreadable = None,
) -> Pool:
    """Whatever labelled images are at `path`, by the splits that they come in.

    Rows of a labels.csv that were not drawn at random are left out, or with `unsampled` set apart.
    A damaged image is an error, unless there is a list of the `unreadable` to add it to.
    """
    if not path.exists():
        raise DemurError(f"{path} does not exist. Expected {_LAYOUT}.")
    pool: Pool = {}
    for split, samples, origin in _read_sets(path, normalisation, shape, unreadable):
        if split in pool and split != UNSAMPLED:
            raise DemurError(
                f"{origin} is a second {split} set in {path}. Name the files for their splits, "
                "such as train.csv and test.csv, or point data.path at one of them."
            )
        pool[split] = pool[split] + samples if split in pool else samples
    if not unsampled and (left := pool.pop(UNSAMPLED, None)):
        log.warning("%d images were not drawn at random and are left out.", len(left))
    if unreadable and not pool:
        _pass_over(*unreadable[0], None)
    if pool.keys() <= {UNSAMPLED}:
        raise DemurError(
            f"No image of {path} that shows a character was drawn at random, so there is nothing "
            "to measure or certify on. Label a random sample too."
        )
    return pool


def as_evidence(samples: Samples, place: str = "") -> list[Sample]:
    """As the rule for "the same sample" takes them. Only images from files have a sketch."""
    files = [] if samples.paths is None else list(map(str, samples.paths))
    names = files or [f"{place}, sample {index} (from 0)" for index in range(len(samples))]
    sketches = {name: sketch(grey) for name, grey, _ in cut_each(files) if grey is not None}
    columns = map(str, samples.labels), map(sketches.get, names), digests(samples.frames).tolist()
    return list(map(Sample, names, *columns))


def _read_sets(
    path: Path, normalisation: Normalisation, shape: Sequence[int] | None, unreadable: Unreadable
) -> Iterator[tuple[str, Samples, Path]]:
    folders = [] if path.is_file() else list(filter(Path.is_dir, _entries(path)))
    if (rows := _listed(path)) is not None:
        yield from _read_listed(rows, normalisation, path, unreadable)
    elif any(formats.split_named(one.name) for one in folders):
        for folder in folders:
            if not (split := formats.split_named(folder.name)):
                log.warning("%s is not named for a split and is left out.", folder)
            elif (rows := _listed(folder)) is not None:
                yield from _read_listed(rows, normalisation, folder, unreadable, split)
            else:
                yield split, read_classes(folder, normalisation, unreadable), folder
    elif folders:
        yield "train", read_classes(path, normalisation, unreadable), path
    else:
        files = [path] if path.is_file() else _data_files(path)
        for file in files:
            # LIBSVM's collection marks a test set with .t
            by_name = "test" if ".t" in file.suffixes else formats.split_named(file.name)
            for split, (images, labels) in formats.read_file(file, shape).items():
                samples = Samples(normalisation.batch(images), labels)
                yield split or (len(files) > 1 and by_name) or "train", samples, file


def _listed(path: Path) -> list[LabelRow] | None:
    """The rows of a labels.csv. Data sets use that name for other things too, such as a legend."""
    if path.is_file():
        return read_labels(path, characters=True) if lists_images(path) else None
    if (file := find_labels(path)) is None:
        return read_labels(path, characters=True) if has_labels(path) else None
    try:
        return read_labels(path, characters=True)
    except DemurError as error:
        listing = lists_images(file)
        if listing and not isinstance(error, NotLabels):
            raise
        others = [entry for entry in _entries(path) if not _is_paperwork(entry)]
        is_flat = all(entry.suffix.lower() in SUFFIXES for entry in others)
        if is_flat or [entry.is_dir() for entry in others] == [True]:
            raise  # There is no other way to read this folder.
        if listing:
            log.warning("%s names no image that exists and is passed over.", file)
        return None


def _mention_numbers(rows: list[LabelRow], origin: Path) -> None:
    """Classes may be numbered, but then each has several images."""
    numbers = Counter(row.label for row in rows if re.fullmatch(r"-?[0-9][0-9.,]+", row.label))
    if sum(count == 1 for count in numbers.values()) > len({row.label for row in rows}) / 4:
        log.warning(
            "The labels of %s look like whole numbers, but this model reads one character, and "
            "takes each label for a class. To read fields, use builtin, or init=builtin to train.",
            origin,
        )


def _read_listed(
    rows: list[LabelRow],
    normalisation: Normalisation,
    origin: Path,
    unreadable: Unreadable,
    split: str | None = None,
) -> Iterator[tuple[str, Samples, Path]]:
    """Without a `split`, an image that lies in a folder named for one belongs to that."""
    found: dict[str, list[_Sample]] = {}
    _mention_numbers(rows, origin)
    frames, damaged = {}, 0
    for name, grey, problem in cut_each(row.name for row in rows if row.label):
        if grey is None:
            damaged += 1
            _pass_over(name, problem, unreadable)
        else:
            frames[name] = normalisation(grey)
    for row in rows:
        if (frame := frames.get(row.name)) is not None and frame.any():
            folders = re.split(r"[\\/]", row.written.removeprefix("./"))[:-1]
            named = SPLIT_SPELLINGS.get(folders[0].lower()) if folders else None
            home = (split or named or "train") if row.drawn == "random" else UNSAMPLED
            label = OUTLIER_FOLDER if row.label == UNREADABLE else as_label(row.label)
            found.setdefault(home, []).append((frame, label, row.name))
    if blank := len(rows) - damaged - sum(map(len, found.values())):
        log.warning("%d images of %s are blank or have no label, and are left out.", blank, origin)
    for home, members in found.items():
        yield home, _stacked(members), origin


def _is_paperwork(path: Path) -> bool:
    """Such as README.txt, LICENSE, labels.csv or Thumbs.db."""
    return bool(_NOT_DATA & set(path.name.lower().split(".")))


def _data_files(folder: Path) -> list[Path]:
    images = set(find_images(folder))
    entries = [path for path in _entries(folder) if path not in images and not _is_paperwork(path)]
    files = [path for path in entries if not _NOT_DATA & set(formats.words(path.name))]
    # train_labels.txt beside train.csv is a sidecar, but test_with_labels.csv is the test set.
    supplied = {formats.split_named(path.name) for path in files} | {None}
    for path in [one for one in entries if one not in files]:
        if formats.split_named(path.name) not in supplied or len(entries) == 1:
            files.append(path)
        elif "ubyte" not in formats.words(path.name):
            log.warning("%s does not look like a set of images and is left out.", path)
    if not files:
        raise DemurError(f"{folder} holds no labelled data. Expected {_LAYOUT}.")
    # A file unpacked beside its archive is the same data.
    return [
        path for path in files if path.with_suffix("") not in files or path.suffix in ("", ".t")
    ]


@dataclass
class Folder(Source):
    """`shape` gives the rows and columns of flat images that are not square."""

    shape: list[int] | None = None
    label_offset: int = 0

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.location().resolve().name

    def location(self) -> Path:
        if not self.path:
            raise DemurError(f"data=folder needs data.path=PATH, holding {_LAYOUT}.")
        return Path(str(self.path)).expanduser()

    def screened(self, pool: Pool) -> Pool:
        """Copies are no evidence, least of all across splits. A test set stays whole."""
        order = [name for name in (*reversed(SPLITS), UNSAMPLED) if name in pool]
        samples = [as_evidence(pool[split], split) for split in order]
        ends = np.cumsum([len(one) for one in samples])
        parts = np.split(fresh([one for part in samples for one in part]), ends[:-1])
        kept = {x: pool[x][part | (x == "test")] for x, part in zip(order, parts, strict=True)}
        if copies := sum(len(pool[split]) - len(kept[split]) for split in kept):
            log.warning("%d images are copies of others and are left out.", copies)
        return kept

    def read(self) -> Pool:
        pool = read_pool(self.location(), Normalisation(), self.shape, unsampled=True)
        if "train" not in pool:
            raise DemurError(f"{self.location()} has {', '.join(pool)} but no train split.")
        if any(OUTLIER_FOLDER in one.labels for one in pool.values()):
            log.warning("%s/ and ? are no class; only demur calibrate uses them.", OUTLIER_FOLDER)
            pool = {split: one[one.labels != OUTLIER_FOLDER] for split, one in pool.items()}
        if not self.label_offset:
            return pool
        try:
            return {
                split: replace(one, labels=(one.labels.astype(int) + self.label_offset).astype(str))
                for split, one in pool.items()
            }
        except ValueError:
            raise DemurError("data.label_offset needs labels that are whole numbers.") from None


@dataclass
class Cenparmi(Folder):
    """The user's own copy of a set that Concordia University does not offer for download."""

    title = "CENPARMI"
    folder_name = "cenparmi"
    stand_in = "cenparmi_like"

    def location(self) -> Path:
        path = super().location() if self.path else data_root() / self.folder_name
        if not path.exists() or (path.is_dir() and not _entries(path)):
            raise DataUnavailable(
                f"{self.title} is not at {path}, and has no public download. Put your copy there "
                f"or give data.path=PATH, as {_LAYOUT}. data={self.stand_in} is a stand-in."
            )
        return path
