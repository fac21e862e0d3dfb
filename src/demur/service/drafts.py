"""A form as the Form screen holds it, to and from the text of a form file."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from demur.errors import DemurError
from demur.forms.form_file import MAX_BYTES, VERSION
from demur.forms.yaml_nodes import Node

FILE_NAME = "form.yaml"
_MOST_NODES, _DEEPEST = 100_000, 8  # Aliases can make a small file stand for an endless one.


@dataclass
class Part:
    """A field, or a table: that has `rows` and `columns` among its settings."""

    name: str
    box: list[float]
    settings: dict[str, str] = field(default_factory=dict)


@dataclass
class DraftPage:
    picture: str
    parts: list[Part]


@dataclass
class Draft:
    pages: list[DraftPage]
    checks: list[str]


def as_lines(draft: Draft, file_of: Callable[[str], str]) -> Iterator[tuple[str, str]]:
    """Each line of its form file, with the name of the field or table that it declares."""
    yield f"version: {VERSION}", ""
    is_single = len(draft.pages) == 1
    yield from [] if is_single else [("pages:", "")]
    first, indent = ("", "") if is_single else ("  - ", "    ")
    for page in draft.pages:
        yield f"{first}page: {_flow(file_of(page.picture))}", ""
        kinds = ["tables" if "rows" in part.settings else "fields" for part in page.parts]
        for kind in dict.fromkeys(kinds):
            yield f"{indent}{kind}:", ""
            for part in (one for one, its in zip(page.parts, kinds, strict=True) if its == kind):
                yield f"{indent}  {_flow(part.name)}: {_flow(_entry(part))}", part.name
    if checks := [check.strip() for check in draft.checks if check.strip()]:
        yield "checks:", ""
        yield from ((f"  - {_flow(check)}", "") for check in checks)


def from_yaml(content: bytes) -> Draft:
    """No file is opened: each `picture` is only the text that follows `page`."""
    if len(content) > MAX_BYTES:
        raise DemurError(f"A form file may have {MAX_BYTES // 1024} KiB.")
    root, budget = Node.parse(content, Path(FILE_NAME)), iter(range(_MOST_NODES))
    top = root.entries("A form file", ("version", "page", "fields", "tables", "pages", "checks"))
    if "version" not in top or top["version"].whole("version") > VERSION:
        root.fail(f"This demur opens form files that start with the line version: {VERSION}")
    pages = [top]
    if "pages" in top:
        for key in top.keys() & {"page", "fields", "tables"}:
            top[key].fail(f"With pages, {key} belongs under each of them.")
        pages = [
            x.entries("A page", ("page", "fields", "tables")) for x in top["pages"].items("pages")
        ]
    return Draft(
        [
            DraftPage(
                keys["page"].text("page") if "page" in keys else "", list(_parts(keys, budget))
            )
            for keys in pages
        ],
        [one.text("A check") for one in top["checks"].items("checks")] if "checks" in top else [],
    )


def _parts(page: dict[str, Node], budget: Iterator[int]) -> Iterator[Part]:
    for kind in (kind for kind in page if kind in ("fields", "tables")):
        for name, node in page[kind].entries(kind).items():
            _plain(node, budget)
            keys = {"box": node} if node.is_list else node.entries(name)
            box = keys.pop("box", None) or node.fail(f"{name} needs a box.")
            if len(sides := [one.number("A side of a box") for one in box.items("box")]) != 4:
                box.fail(f"The box of {name} is four numbers.")
            settings = {"rows": "", "columns": ""} if kind == "tables" else {}
            for key, one in keys.items():
                settings[key] = one.text(key) if one.is_text else _flow(_plain(one, budget))
            yield Part(name, sides, settings)


def _entry(part: Part) -> dict[str, Any]:
    entry: dict[str, Any] = {"box": part.box}
    for key, text in part.settings.items():
        if text := text.strip():
            entry[key] = (
                _spans(part.name, key, text) if key in ("rows", "columns") else _typed(text)
            )
    return entry


def _spans(name: str, key: str, text: str) -> Any:
    """A number, names with commas between them, or what a form file would have in their place."""
    text = text if text.isdecimal() or text.startswith(("[", "{")) else f"[{text}]"
    try:
        node = Node.parse(text.encode(errors="replace"), Path(key))
        return _plain(node, iter(range(_MOST_NODES)))
    except DemurError:
        raise DemurError(f"The {key} of {name} are a number, or names with commas.") from None


def _plain(node: Node, budget: Iterator[int], depth: int = 0) -> Any:
    if next(budget, None) is None or depth > _DEEPEST:
        node.fail("This is too large, or nested too deeply.")
    if node.is_empty:
        return {}
    if node.is_text:
        return _typed(node.text("This"))
    if node.is_list:
        return [_plain(one, budget, depth + 1) for one in node.items("This")]
    return {key: _plain(one, budget, depth + 1) for key, one in node.entries("This").items()}


def _typed(text: str) -> Any:
    """A number that is written back as it was typed needs no quotes."""
    with suppress(ValueError):
        if re.fullmatch(r"-?[0-9.]{1,15}", text):
            number = float(text) if "." in text else int(text)
            return number if str(number) == text else text
    return text


def _flow(content: Any) -> str:
    """As YAML on one line."""
    text = yaml.safe_dump(
        [content], default_flow_style=True, width=math.inf, allow_unicode=True, sort_keys=False
    )
    if len(text.splitlines()) > 1:
        raise DemurError("A name, a setting and a check must each be one line.")
    return text.strip()[1:-1]
