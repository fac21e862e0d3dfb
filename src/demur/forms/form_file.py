"""Reads a form file. Each mistake in it is named with its line."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Mapping
from itertools import accumulate, pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.fields.patterns import Pattern
from demur.fields.types import SETTINGS, FieldType
from demur.forms.check_syntax import parse_check
from demur.forms.checks import Check, require_few
from demur.forms.form import Form, stored_page
from demur.forms.parts import Field, FormTable, cells_of
from demur.forms.yaml_nodes import Node
from demur.imaging.regions import Box, Region, read_named

VERSION = 1
MAX_BYTES = 128 * 1024
MAX_PAGES = 20
MAX_FIELDS = 5_000  # counting each cell of a table
MAX_NAME = 64
SMALLEST_BOX = 0.003  # of the page's longer side: under a millimetre of A4

_HOLDS = *SETTINGS, "pattern", "check"
_PAGE_KEYS = "page", "fields", "tables"
_Span = tuple[float, float, dict[str, Node]]  # where a row or column starts and ends, and its keys


def load_form(path: str | PathLike[str]) -> Form:
    """The form that a YAML file describes, with the pictures of its pages."""
    path = Path(path)
    root = Node.parse(_content(path), path)
    if "version" not in (top := root.entries("A form file")):
        root.fail(f"A form file starts with the line version: {VERSION}")
    if not 1 <= (version := top["version"].whole("version")) <= VERSION:
        top["version"].fail(f"This demur reads version {VERSION}, not {version}. Upgrade demur.")
    root.entries("A form file", ("version", *_PAGE_KEYS, "pages", "checks"))

    parts, pages = _Parts(), _pages(root, top)
    for index, keys in enumerate(pages):
        parts.add_page(index, keys)
    if not parts.fields:
        root.fail("The form has nothing to read. Give it fields or tables.")
    checks = parts.checks(top["checks"]) if "checks" in top else ()

    pictures, sources = [], hashlib.sha256()
    for index, keys in enumerate(pages):
        grey, source = _picture(keys["page"])
        parts.require_room(index, grey.shape)
        pictures.append(stored_page(index, grey))
        sources.update(source)
    fields, tables = tuple(parts.fields), tuple(parts.tables)
    return Form(tuple(pictures), fields, tables, checks, sources.hexdigest(), os.fspath(path))


def _content(path: Path) -> bytes:
    if not path.is_file():
        raise DemurError(f"There is no form file {path}.")
    if path.suffix.lower() in (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".pdf"):
        raise DemurError(f"{path} is a picture. A form file is YAML, and names it as its page.")
    if path.stat().st_size > MAX_BYTES:
        raise DemurError(
            f"{path} is larger than the limit of {MAX_BYTES // 1024} KiB for a form file. "
            "Declare rows of like fields as a table."
        )
    return path.read_bytes()


def _pages(root: Node, top: dict[str, Node]) -> list[dict[str, Node]]:
    nodes = [root]
    if "pages" in top:
        for key in top.keys() & _PAGE_KEYS:
            top[key].fail(f"With pages, {key} belongs under each of them.")
        if len(nodes := top["pages"].items("pages")) > MAX_PAGES:
            top["pages"].fail(f"A form may have {MAX_PAGES} pages. Split it into several forms.")
    pages = [top if node is root else node.entries("A page", _PAGE_KEYS) for node in nodes]
    for node, keys in zip(nodes, pages, strict=True):
        if "page" not in keys:
            node.fail("Name a picture of the blank form or of a filled copy, as in page: blank.png")
    return pages


def _picture(node: Node) -> tuple[np.ndarray, bytes]:
    """A page in grey, and a digest of its file that no upgrade of a decoder changes."""
    name = node.path.parent / node.text("page").replace("\\", "/")
    with node.blamed():
        grey, region = read_named(name), Region.parse(name)
    if min(grey.shape) < 100 or max(grey.shape) > 8 * min(grey.shape):
        node.fail(f"{name} is too small or too narrow for a page. Scan it at 100 dpi or more.")
    if np.count_nonzero(np.abs(grey - np.median(grey).astype(np.int16)) > 24) < 100:
        node.fail(f"Nothing is printed on {name}, so scans cannot be aligned with it.")
    with Path(region.file).open("rb") as file:
        return grey, hashlib.file_digest(file, "sha256").digest() + b"%d" % (region.page or 1)


class _Parts:
    """The fields and tables so far."""

    def __init__(self) -> None:
        self.fields: list[Field] = []
        self.tables: list[FormTable] = []
        self.nodes: dict[str, Node] = {}  # where each field and table is declared

    def add_page(self, page: int, keys: Mapping[str, Node]) -> None:
        for kind, node in keys.items():  # in the file's order, which is that of the results
            if kind in ("fields", "tables"):
                add = self._add_field if kind == "fields" else self._add_table
                for name, entry in node.entries(kind).items():
                    name = _name(name, entry)
                    if name in self.nodes:
                        entry.fail(f"{name} is already on line {self.nodes[name].line}.")
                    self.nodes[name] = entry
                    add(name, page, entry)

    def checks(self, node: Node) -> tuple[str, ...]:
        names, cells = {field.name for field in self.fields}, cells_of(self.tables)
        texts: list[str] = []
        parsed: list[Check] = []
        for item in node.items("checks"):
            texts.append(unicodedata.normalize("NFC", item.text("A check")))
            with item.blamed():
                parsed += parse_check(texts[-1], names, cells)
                require_few(parsed)
        return tuple(texts)

    def require_room(self, page: int, shape: tuple[int, ...]) -> None:
        for field in self.fields:
            left, top, right, bottom = field.sides
            size = min((right - left) * shape[1], (bottom - top) * shape[0]) / max(shape)
            if field.page == page and size < SMALLEST_BOX:
                self.nodes[field.name].fail(f"The box of {field.name} is too small to write in.")

    def _add_field(self, name: str, page: int, node: Node) -> None:
        if name == "path":
            node.fail("path names the file in a table of forms. Give this field another name.")
        keys = (
            {"box": node} if node.is_list else node.entries(f"The field {name}", ("box", *_HOLDS))
        )
        self._require_few(node, 1)
        self.fields.append(Field(name, page, _sides(name, node, keys), _settings(node, keys)))

    def _add_table(self, name: str, page: int, node: Node) -> None:
        keys = node.entries(f"The table {name}", ("box", "rows", "columns", *_HOLDS))
        left, top, right, bottom = _sides(name, node, keys)
        for key in "rows", "columns":
            if key not in keys:
                node.fail(f"The table {name} needs {key}: a number, or their names.")
        rows = _spans(keys["rows"], "rows", top, bottom, ("height", "skip"))
        columns = _spans(keys["columns"], "columns", left, right, ("width", "skip", *_HOLDS))
        self._require_few(node, len(rows) * len(columns))
        self.tables.append(table := FormTable(name, tuple(rows), tuple(columns)))
        # A column that names its own type takes nothing from the table's.
        settings = {
            column: _settings(own.get("type", node), own if "type" in own else keys | own)
            for column, (_, _, own) in columns.items()
        }
        for row, (above, below, _) in rows.items():
            for column, (start, end, _) in columns.items():
                self.nodes[cell := table.cell(row, column)] = node
                self.fields.append(Field(cell, page, (start, above, end, below), settings[column]))

    def _require_few(self, node: Node, more: int) -> None:
        if len(self.fields) + more > MAX_FIELDS:
            node.fail(f"A form may have {MAX_FIELDS:,} fields and cells. Split it into several.")


def _name(name: str, node: Node) -> str:
    name = unicodedata.normalize("NFC", name)
    if len(name) > MAX_NAME or not re.fullmatch(r"\w([\w -]*\w)?", name):
        node.fail(
            f"A name is up to {MAX_NAME} letters, digits, _, - and spaces, not {name[:80]!r}."
        )
    return name


def _sides(name: str, owner: Node, keys: Mapping[str, Node]) -> tuple[float, ...]:
    example = "[LEFT, TOP, RIGHT, BOTTOM], as in [0.7, 0.8, 0.9, 0.85]"
    if "box" not in keys:
        owner.fail(f"{name} needs a box: {example}.")
    node = keys["box"]
    if not node.is_list or len(items := node.items("box")) != 4:
        node.fail(f"The box of {name} is four numbers with decimal points: {example}.")
    sides = tuple(item.number("A side of a box") for item in items)
    with node.blamed():
        Box(name, *sides)
    return sides


def _settings(owner: Node, keys: Mapping[str, Node]) -> dict[str, Any]:
    """What a field holds, checked and in one spelling."""
    given = {
        key: node.whole(key) if key == "places" else node.text(key)
        for key, node in keys.items()
        if key in _HOLDS
    }
    # One key more at a time, so that the line of the wrong one is named.
    typed: dict[str, Any] = {}
    for key in (key for key in ("type", "places", "order", "mark", "min", "max") if key in given):
        with keys[key].blamed():
            typed = FieldType.of(**typed, **{key: given[key]}).settings
    held = {key: str(given[key]) for key in ("pattern", "check") if key in given}
    with keys.get("pattern", keys.get("check", owner)).blamed():
        Pattern(held.get("pattern"), held.get("check"))
    return typed | held


def _spans(
    node: Node, what: str, start: float, end: float, keys: tuple[str, ...]
) -> dict[str, _Span]:
    """The rows or columns that are read. They share the box by their sizes, which default to 1."""
    parts: dict[str, dict[str, Node]] = {}
    if node.is_text:
        if not 1 <= (count := node.whole(what)) <= MAX_FIELDS:
            node.fail(f"A table has from 1 to {MAX_FIELDS:,} {what}, not {count:,}.")
        parts = {str(number + 1): {} for number in range(count)}
    elif node.is_list:
        for item in node.items(what):
            if (name := _name(item.text(f"The name of one of the {what}"), item)) in parts:
                item.fail(f"Two {what} are called {name}.")
            parts[name] = {}
    else:
        entries = node.entries(what).items()
        parts = {_name(name, one): one.entries(name, keys) for name, one in entries}
    edges = [0, *accumulate(_size(own, keys[0]) for own in parts.values())]
    places = [round(start + (end - start) * edge / (edges[-1] or 1), 6) for edge in edges]
    spans = {
        name: (low, high, own)
        for (name, own), (low, high) in zip(parts.items(), pairwise(places), strict=True)
        if not _is_skipped(own)
    }
    return spans or node.fail(f"The table has no {what} to read.")


def _size(keys: Mapping[str, Node], key: str) -> float:
    if not 0 < (size := keys[key].number(key) if key in keys else 1) < 1e6:
        keys[key].fail(f"{key} is above 0 and under a million, not {size:g}.")
    return size


def _is_skipped(keys: Mapping[str, Node]) -> bool:
    answer = keys["skip"].text("skip").lower() if "skip" in keys else "false"
    if answer not in ("true", "yes", "false", "no"):
        keys["skip"].fail(f"skip is true or false, not {answer[:40]!r}.")
    return answer in ("true", "yes")
