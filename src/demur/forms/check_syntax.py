"""Reads the text of a check. Nothing in it is ever run as code.

check     = amount relation amount {relation amount}
amount    = ["+" | "-"] term {("+" | "-") term}
term      = number | selection | "(" amount ")" | "sum(" selection {"," selection} ")"
selection = field | table ["." column [".." column]] ["[" row [".." row] "]"]
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple, NoReturn

from demur.errors import DemurError
from demur.forms.checks import MAX_TERMS, RELATIONS, Check, require_few

MAX_LENGTH = 4_000
MAX_BRACKETS = 20

Row = Mapping[str, str]  # the field in each column
Tables = Mapping[str, Sequence[Row] | Mapping[str, Row]]  # Rows without names count from 1.

_TOKEN = re.compile(r"""[0-9]+\.[0-9]+(?!\w)|\w+|"[^"]*"|'[^']*'|\.\.|[=!<>]=|\S""")
_NUMBER = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?")
_NAME = re.compile(r"""\w+|".*"|'.*'""", re.DOTALL)
_SPELLINGS = {
    "=": "==",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
}
_END = ""

_Span = list[str] | None  # rows or columns, or None where a check leaves them out


class _Cells(NamedTuple):
    table: str
    rows: _Span
    columns: _Span
    is_summed: bool


_Repeat = tuple[int, str | None]  # how many came before it, and its row or column, if any
_Term = tuple[int, Fraction | str | _Cells]  # a sign, and a number, a field or cells


def parse_check(text: str, fields: Collection[str], tables: Tables | None = None) -> list[Check]:
    """The checks that `text` stands for: one for each relation, and row or column that it spans.

    >>> parse_check("net == gross - (tax + 5)", ["net", "gross", "tax"])[0].terms
    (('net', 1), ('gross', -1), ('tax', 1))
    >>> days = [{"low": "l1", "high": "h1"}, {"low": "l2", "high": "h2"}]
    >>> [check.fields for check in parse_check("days.low <= days.high", [], {"days": days})]
    [('l1', 'h1'), ('l2', 'h2')]
    """
    if not isinstance(text, str):
        raise DemurError(f"A check is text such as total == a + b, not {str(text)[:40]}.")
    if len(text) > MAX_LENGTH:
        raise DemurError(f"A check may have {MAX_LENGTH:,} characters, and this has {len(text):,}.")
    return _Parser(text, fields, tables or {}).checks()


def _named(rows: Sequence[Row] | Mapping[str, Row]) -> Mapping[str, Row]:
    return rows if isinstance(rows, Mapping) else {str(n): row for n, row in enumerate(rows, 1)}


class _Parser:
    def __init__(self, text: str, fields: Collection[str], tables: Tables) -> None:
        self.text, self.fields = " ".join(text.split()), fields
        self.tables = {name: _named(rows) for name, rows in tables.items()}
        self.rows = {name: list(rows) for name, rows in self.tables.items()}
        self.columns = {name: list(rows[self.rows[name][0]]) for name, rows in self.tables.items()}
        self.tokens = [_SPELLINGS.get(token, token) for token in _TOKEN.findall(text)][::-1]

    def checks(self) -> list[Check]:
        amounts, relations = [self.amount()], []
        while self.next in RELATIONS:
            relations.append(self.take())
            amounts.append(self.amount())
        if self.next != _END or not relations:
            self.expected("+, - or one of " + " ".join(RELATIONS))
        checks: list[Check] = []
        for relation, (left, right) in zip(relations, pairwise(amounts), strict=True):
            terms = left + [(-sign, term) for sign, term in right]
            checks += self.repeated(terms, relation)
            require_few(checks)
        return checks

    def amount(self, depth: int = 0) -> list[_Term]:
        if depth > MAX_BRACKETS:
            self.fail(f"brackets may be {MAX_BRACKETS} deep")
        terms: list[_Term] = []
        while not terms or self.next in ("+", "-"):
            sign = -1 if self.next in ("+", "-") and self.take() == "-" else 1
            terms += [(sign * inner, term) for inner, term in self.term(depth)]
        return terms

    def term(self, depth: int) -> list[_Term]:
        if _NUMBER.fullmatch(number := self.next):
            if number in self.fields:
                self.fail(f'{number} is also a field. Write "{number}" for it, or {number}.0')
            return [(1, Fraction(self.take()))]
        if self.skip("("):
            terms = self.amount(depth + 1)
        elif self.next.lower() == "sum" and self.tokens[-2:-1] == ["("]:
            del self.tokens[-2:]
            terms = [(1, self.selection(is_summed=True))]
            while self.skip(","):
                terms.append((1, self.selection(is_summed=True)))
        else:
            return [(1, self.selection(is_summed=False))]
        if not self.skip(")"):
            self.expected("a closing )")
        return terms

    def selection(self, is_summed: bool) -> str | _Cells:
        name = self.name("field or table", [*self.fields, *self.tables])
        if name not in self.tables:
            return name
        rows, columns = None, None
        while (self.next == "." and not columns) or (self.next == "[" and not rows):
            if self.take() == ".":
                columns = self.span(f"column of {name}", self.columns[name])
                continue
            rows = self.span(f"row of {name}", self.rows[name])
            if not self.skip("]"):
                self.expected("a closing ], as in [3] or [1..5],")
        return _Cells(name, rows, columns, is_summed)

    def span(self, kind: str, names: list[str]) -> list[str]:
        first = self.name(kind, names)
        last = self.name(kind, names) if self.skip("..") else first
        if not (span := names[names.index(first) : names.index(last) + 1]):
            self.fail(f"{last} comes before {first}")
        return span

    def name(self, kind: str, known: Sequence[str]) -> str:
        if not _NAME.fullmatch(self.next):
            self.expected(f"a {kind}")
        token = self.take()
        name = token[1:-1] if token[0] in "\"'" else token
        if name not in known:
            self.unknown(name, kind, known)
        return name

    def unknown(self, name: str, kind: str, known: Sequence[str]) -> NoReturn:
        if self.next == "(":
            self.fail(f"sum is the only function, so {name}(...) is unknown")
        close = get_close_matches(name, known, 1) or [one for one in known if one.startswith(name)]
        hints = [one if re.fullmatch(r"\w+", one) else f'"{one}", in quotes' for one in close[:1]]
        self.fail(f"there is no {kind} called {name}" + "".join(f". Try {one}" for one in hints))

    def repeated(self, terms: list[_Term], relation: str) -> Iterator[Check]:
        """Outside `sum`, several rows or columns repeat the check, and are taken in step."""
        cells = [term for _, term in terms if isinstance(term, _Cells)]
        single = [one for one in cells if not one.is_summed]
        rows = self.in_step("rows", [(one.rows, self.rows[one.table]) for one in single])
        columns = self.in_step(
            "columns", [(one.columns, self.columns[one.table]) for one in single]
        )
        count = 0
        for row, column in product(enumerate(rows), enumerate(columns)):
            factors, constant = Counter[str](), Fraction(0)
            for sign, term in terms:
                if isinstance(term, Fraction):
                    constant += sign * term
                    continue
                for name in [term] if isinstance(term, str) else self.named(term, row, column):
                    factors[name] += sign
                    if (count := count + 1) > MAX_TERMS:
                        self.fail(f"a form's checks may name {MAX_TERMS:,} fields in all")
            if not (kept := tuple(item for item in factors.items() if item[1])):
                self.fail("it depends on no field")
            where = "" if row[1] is None else f", row {row[1]}"
            where += "" if column[1] is None else f", column {column[1]}"
            yield Check(self.text + where, kept, relation, constant)

    def in_step(self, axis: str, given: list[tuple[_Span, list[str]]]) -> Sequence[str | None]:
        """The rows or columns to repeat for, from each span and its whole axis. [None] for once."""
        spans = [span for span, _ in given if span and len(span) > 1]
        spans = spans or [whole for span, whole in given if span is None]
        if len(lengths := sorted({len(span) for span in spans})) > 1:
            self.fail(f"it sets {lengths[0]} {axis} against {lengths[-1]}. Is a sum(...) missing?")
        return spans[0] if spans else [None]

    def named(self, cells: _Cells, row: _Repeat, column: _Repeat) -> list[str]:
        """The fields of `cells` in one repeat."""

        def taken(span: _Span, step: int, place: str | None, whole: list[str]) -> list[str]:
            if span is not None:
                return span if cells.is_summed or len(span) == 1 else [span[step]]
            if place is not None and place not in whole:
                self.fail(f"it is repeated for {place}, which {cells.table} does not have")
            return whole if place is None else [place]

        rows = taken(cells.rows, *row, self.rows[cells.table])
        columns = taken(cells.columns, *column, self.columns[cells.table])
        return [self.tables[cells.table][one][other] for one in rows for other in columns]

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else _END

    def take(self) -> str:
        return self.tokens.pop()

    def skip(self, token: str) -> bool:
        return self.next == token and bool(self.take())

    def expected(self, what: str) -> NoReturn:
        if self.next in ("*", "/", "%", "^", "\N{MULTIPLICATION SIGN}"):
            self.fail(f"a check can only add, subtract and compare, so {self.next} is unknown")
        self.fail(f"expected {what} " + (f"in place of {self.next}" if self.next else "at its end"))

    def fail(self, problem: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        raise DemurError(f"In the check `{shown}`, {problem}{'' if problem[-1] == '?' else '.'}")
