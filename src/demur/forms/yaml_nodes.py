"""YAML read as text with line numbers, so that `no`, `007` and `12:30` stay as they were typed."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

import yaml

from demur.errors import DemurError
from demur.storage.tables import NotUnicode, decode

_MERGE = "<<"
_UNKNOWN = "\N{REPLACEMENT CHARACTER}"


@dataclass(frozen=True)
class Node:
    path: Path
    node: yaml.Node
    line: int

    @classmethod
    def parse(cls, content: bytes, path: Path) -> "Node":
        try:
            text = decode(content, path).replace("\N{NO-BREAK SPACE}", " ")
        except NotUnicode:  # That does no harm in a comment.
            text = content.decode(errors="replace")
        try:
            root = yaml.compose(text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            raise DemurError(f"{path}, {_explained(error)}") from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise DemurError(f"{path}, line {line}: a control character. Remove it.") from None
        except RecursionError:
            raise DemurError(f"{path} nests its brackets too deeply.") from None
        if root is None:
            raise DemurError(f"{path} is empty.")
        for token in yaml.scan(text, yaml.SafeLoader) if _UNKNOWN in text else ():
            if _UNKNOWN in str(getattr(token, "value", "")):
                line = token.start_mark.line + 1
                raise DemurError(f"{path}, line {line}: this is not Unicode. Save it as UTF-8.")
        return cls(path, root, root.start_mark.line + 1)

    def fail(self, message: str) -> NoReturn:
        raise DemurError(f"{self.path}, line {self.line}: {message}") from None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this line to a mistake that other code finds."""
        try:
            yield
        except DemurError as error:
            self.fail(str(error))

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_text(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_empty(self) -> bool:
        return self.node.tag.endswith(":null")

    def text(self, what: str) -> str:
        if self.is_empty:
            self.fail(f"{what} is empty.")
        if not self.is_text:
            self.fail(f"{what} is one value. If brackets or a colon are part of it, quote it.")
        return str(self.node.value).strip()

    def number(self, what: str) -> float:
        text = self.text(what)
        number = math.nan
        with suppress(ValueError):
            number = float(text)
        if not math.isfinite(number):
            self.fail(f"{what} is a number such as 0.25, not {text[:40]!r}.")
        return number

    def whole(self, what: str) -> int:
        if not (text := self.text(what)).isdecimal() or len(text) > 18:
            self.fail(f"{what} is a whole number, not {text[:40]!r}.")
        return int(text)

    def items(self, what: str) -> list["Node"]:
        if not self.is_list and not self.is_empty:
            self.fail(f"{what} is a list: start each item's line with a dash.")
        items = [] if self.is_empty else self.node.value
        return [Node(self.path, item, item.start_mark.line + 1) for item in items]

    def entries(self, what: str, keys: Collection[str] | None = None) -> dict[str, "Node"]:
        """A mapping's values, each with the line of its key."""
        found = self._entries(what, merges=2)
        for key, value in found.items():
            if keys is not None and key not in keys:
                near = get_close_matches(key[:40].lower(), keys, 1)
                hint = f"Did you mean {near[0]}?" if near else f"It takes {', '.join(keys)}."
                if value.is_empty and not near:
                    hint += " Put a space after a colon, and quotes around a value with a comma."
                value.fail(f"{what} has no key {key[:40]!r}. {hint}")
        return found

    def _entries(self, what: str, merges: int) -> dict[str, "Node"]:
        if self.is_empty:
            return {}
        if not isinstance(self.node, yaml.MappingNode) or merges < 0:
            self.fail(f"{what} must be written as NAME: VALUE, with a space after the colon.")
        merged: dict[str, Node] = {}
        found: dict[str, Node] = {}
        for key, value in self.node.value:
            line = key.start_mark.line + 1
            name = key.value.strip() if isinstance(key, yaml.ScalarNode) else None
            entry = Node(self.path, value, line)
            if name is None:
                entry.fail(f"{what} has a list or braces in place of a name.")
            if name in found:
                entry.fail(f"{name} is already on line {found[name].line}. Rename or remove one.")
            found[name] = entry
            if name == _MERGE:
                merged = entry._entries(_MERGE, merges - 1)
        found.pop(_MERGE, None)
        return merged | found


def _explained(error: yaml.MarkedYAMLError) -> str:
    problem = error.problem or "not YAML"
    # A bracket or a quote that is left open is only noticed further down.
    is_open = any(word in (error.context or "") for word in ("flow", "quoted", "simple key"))
    mark = error.context_mark if is_open and error.context_mark else error.problem_mark
    hint = "Check its indent, brackets and quotes."
    if "\\t" in problem:
        problem, hint = "a tab", "Use spaces."
    elif "escape" in problem:
        hint = "Put single quotes around a value with a backslash."
    return f"line {mark.line + 1 if mark else 1}: this is not valid YAML ({problem}). {hint}"
