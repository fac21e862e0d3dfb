"""`labels.csv`: what each image of a folder says, and how it came to be labelled."""

import logging
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from os import PathLike
from pathlib import Path

from demur.errors import DemurError
from demur.imaging.files import find_images
from demur.imaging.regions import Region
from demur.storage.reading import read_bytes
from demur.storage.tables import NotUnicode, Table, from_cell, write_csv
from demur.tables import corrections, damage
from demur.tables.field_text import UNREADABLE, as_field_text, plain_label
from demur.tables.label_layouts import DRAWN, NotLabels, lists_images, read_by_image

__all__ = [
    "DRAWN",
    "FILE_NAME",
    "UNREADABLE",
    "LabelRow",
    "NotLabels",
    "as_field_text",
    "find_labels",
    "lists_images",
    "read_labels",
    "write_labels",
]

log = logging.getLogger(__name__)

FILE_NAME = "labels.csv"
_DOWNLOADED_AGAIN = re.compile(r"labels ?\(\d+\)\.csv", re.IGNORECASE)
_SAVED = re.compile(rb"\d{4}-\d\d-\d\dT[\d:.]+Z")
# What spreadsheets save as plain CSV, by region. The names of the files tell which it was.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp850"),
    *("cp932", "gbk", "cp949", "cp950"),
)
_SHOWN = 5  # faulty rows in one message

AsLabel = Callable[[str], str]  # It spells what a person typed, or raises DemurError.


@dataclass(frozen=True)
class LabelRow:
    """`drawn` says why the image was labelled. Only "random" is a sample of all images."""

    name: str  # the image, as `demur.imaging.regions.read_named` takes it
    label: str
    drawn: str = "random"
    line: int = 0
    written: str = field(default="", compare=False)  # the name as the file spells it
    extra: Mapping[str, str] = field(default_factory=dict, compare=False)  # the other columns


def find_labels(path: Path) -> Path | None:
    """The labels.csv of a folder, in any letter case, or a later download of it."""
    entries = list(path.iterdir()) if path.is_dir() else []
    plain = max((entry for entry in entries if entry.name.lower() == FILE_NAME), default=None)
    again = [entry for entry in entries if _DOWNLOADED_AGAIN.fullmatch(entry.name)]
    if not again or (plain and not _last_saved(plain)):
        return plain
    latest = max([*filter(None, [plain]), *sorted(again)], key=_last_saved)
    return latest if _last_saved(latest) else plain


def _last_saved(file: Path) -> bytes:
    return max(_SAVED.findall(read_bytes(file)), default=b"")


def read_labels(
    source: str | PathLike[str],
    *,
    characters: bool = False,
    must_exist: bool = True,
    fits: Callable[[str], object] | None = None,
    as_label: AsLabel | None = None,
    as_label_of: Callable[[str], AsLabel | None] | None = None,
    fields: Sequence[str] = (),
) -> list[LabelRow]:
    """The checked rows of a folder's labels.csv, or of such a file under any name.

    Labels are a field's text, or with `characters` any text. A type spells them its own way:
    `as_label` for all fields, or what `as_label_of` gives for a field's name. `fits` tells whether
    a text has the form that every field should have, which shows leading zeros that were lost.

    Given the `fields` of a form, the file may have a row for each form and a column for each
    field. Each of those cells comes back as a row named FILE#field=NAME.

    A folder of batches gives the labels of all the review pages that were saved into it.
    """

    def typed(name: str) -> AsLabel | None:
        return (as_label_of(name) if as_label_of else None) or as_label

    def spelled(name: str, text: str) -> str:
        untyped = partial(unicodedata.normalize, "NFC") if characters else plain_label
        return (typed(name) or untyped)(text)

    def read(file: Path, must_exist: bool, encoding: str | None = None) -> list[LabelRow]:
        return _rows(*read_by_image(file, fields, encoding), spelled, must_exist)

    source = Path(source).expanduser()
    path = source if source.is_file() else find_labels(source)
    if must_exist and (pages := _pages_of_batches(source)):
        return corrections.settled(row for file in pages for row in read(file, must_exist=False))
    if path is None:
        raise DemurError(
            f"{source} has no {FILE_NAME}, with the columns path and label. Save one as CSV."
            if source.is_dir()
            else f"{source} does not exist."
        )
    if _DOWNLOADED_AGAIN.fullmatch(path.name) and source.is_dir():
        log.warning("%s was saved last, so it is read in place of %s.", path, FILE_NAME)
    try:
        rows = read(path, must_exist)
    except NotUnicode:
        if not (rows := _rows_in_code_page(partial(read, path, must_exist), must_exist)):
            raise
    plain = [row for row in rows if not characters and not typed(row.name)]
    if found := damage.likely_damage([row.label for row in plain], fits):
        log.warning("%s, line %d: %s", path, plain[found[0]].line, found[1])
    if must_exist and source.is_dir() and all(row.drawn == "random" for row in rows):
        _mention_unlabelled(path, rows)
    return rows


def has_labels(folder: Path) -> bool:
    return bool(find_labels(folder) or _pages_of_batches(folder))


def _pages_of_batches(source: Path) -> list[Path]:
    """None if the source is a file of another kind, or its labels.csv is a sample of its images."""
    folder = source.parent if source.is_file() else source
    batches = [one.encode() for one in corrections.batch_folders(folder)]
    pages = [
        file
        for file in corrections.saved_pages(folder)
        if any(map(read_bytes(file).__contains__, batches))
    ]
    if source.is_file():
        return [source] if source in pages else []
    return pages if find_labels(source) in (None, *pages) else []


def write_labels(path: str | PathLike[str], rows: Iterable[LabelRow]) -> None:
    """Write a labels.csv, or into a folder. Names become relative to it, so both can move."""
    path = Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)

    def relative(name: str) -> str:
        with suppress(ValueError):  # Windows has no relative path to another drive.
            return os.path.relpath(name, path.parent).replace(os.sep, "/")
        return os.path.abspath(name)  # noqa: PTH100

    write_csv(
        path,
        ({"path": relative(x.name), "label": x.label, "drawn": x.drawn, **x.extra} for x in rows),
    )


def _rows_in_code_page(read: Callable[[str], list[LabelRow]], must_exist: bool) -> list[LabelRow]:
    """The rows under the first code page that leaves nothing to guess, if there is one."""
    for encoding in _CODE_PAGES:
        with suppress(DemurError):
            rows = read(encoding)
            if all(row.label.isascii() and (must_exist or row.written.isascii()) for row in rows):
                return rows
    return []


def _rows(
    header: list[str], table: Table, spelled: Callable[[str, str], str], must_exist: bool
) -> list[LabelRow]:
    folder, locator = table.path.parent, cache(_locator)
    homes = corrections.batch_folders(folder) if "batch" in header else {}
    rows: dict[tuple[str, str], LabelRow] = {}
    problems, found = [], False
    for cells, line in zip(table.rows, table.lines, strict=True):
        named = dict(zip(header, cells, strict=True))
        written, text = from_cell(named.pop("path")), from_cell(named.pop("label").strip())
        drawn = named.pop("drawn", "random").strip().lower()
        file = written.partition("#field=")[0]
        try:
            if not file:
                raise DemurError("the path is missing.")
            home = homes.get(named.get("batch", ""), folder)
            name = locator(home)(written) or locator(folder)(written)
            if not name and damage.is_total(file) and (must_exist or line == table.lines[-1]):
                raise DemurError(f"the row {file!r} seems to sum up the others. Remove it.")
            if not name and must_exist:
                raise DemurError(f"there is no file {file!r}. Paths start from {folder}.")
            found, name = True, name or str(home / written)
            row = LabelRow(name, spelled(name, text), drawn, line, written, named)
            # Scanners use the same names again in each batch.
            image = row.name, "" if must_exist else named.get("batch", "")
            rows[image] = _checked(row, rows.get(image))
        except DemurError as error:
            problems.append(f"{table.path}, line {line}: {error}")
    problems = list(dict.fromkeys(problems))  # A form's row stands for each of its fields.
    if more := problems[_SHOWN:]:
        problems[_SHOWN:] = [f"{len(more):,} more rows are at fault."]
    if problems or not rows:
        message = "\n".join(problems) or f"{table.path} has no rows below its header."
        raise (DemurError if found else NotLabels)(message)
    return list(rows.values())


def _checked(row: LabelRow, earlier: LabelRow | None) -> LabelRow:
    """The row to keep for an image. One that is listed twice is still one piece of evidence."""
    if row.drawn not in DRAWN:
        raise DemurError(f"drawn is one of {', '.join(DRAWN)}, not {row.drawn!r}.")
    if earlier is None:
        return row
    if earlier.label != row.label:
        raise DemurError(
            f"{row.written!r} is {row.label!r} here, but {earlier.label!r} on line {earlier.line}. "
            "Remove one of the rows."
        )
    return replace(earlier, drawn=min(earlier.drawn, row.drawn, key=DRAWN.index))


def _locator(folder: Path) -> Callable[[str], str | None]:
    """Finds images even if they were listed on a system that spells their names another way."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", name.strip())).casefold()

    @cache
    def listing(parent: Path) -> dict[str, list[Path]]:
        entries: dict[str, list[Path]] = {}
        with suppress(OSError, ValueError):
            for entry in parent.iterdir():
                entries.setdefault(folded(entry.name), []).append(entry)
        return entries

    def respelled(file: str) -> Path | None:
        path = folder
        for part in filter(None, re.split(r"[\\/]", file)):
            alike = [path / part] if part in (".", "..") else listing(path).get(folded(part), [])
            if len(alike) != 1:
                return None
            (path,) = alike
        return path

    def locate(written: str) -> str | None:
        if os.path.isfile(folder / written):  # noqa: PTH113 (Path.is_file raises on odd names)
            return str(folder / written)
        region = Region.parse(written.strip())
        path = folder / region.file
        found = path if os.path.isfile(path) else respelled(region.file)  # noqa: PTH113
        return str(region._replace(file=str(found))) if found and found.is_file() else None

    return locate


def _mention_unlabelled(path: Path, rows: list[LabelRow]) -> None:
    labelled = {Region.parse(row.name).file for row in rows}
    if left := [image for image in find_images(path.parent) if str(image) not in labelled]:
        log.warning(
            "%d images, such as %s, have no row in %s and are left out.", len(left), left[0], path
        )
