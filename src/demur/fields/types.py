"""What a field holds: the type that turns each of its spellings into one value."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, product
from typing import Any, Self

from demur.errors import DemurError, require_choice
from demur.fields import dates, numbers
from demur.fields import meaning as reasons
from demur.fields.meaning import Meaning
from demur.fields.text import CROSS, GAP, LINES, TICK, UNREADABLE, digits_of
from demur.storage.storable import Storable
from demur.tables.field_text import as_typed, is_number, one_mark, plain_label

# Each type, and the settings that it takes.
TYPES = {
    "integer": ("min", "max", "mark"),
    "decimal": ("places", "min", "max", "mark"),
    "date": ("order", "min", "max"),
    "time": ("min", "max"),
    "tick": (),
}
SETTINGS = "type", "places", "order", "min", "max", "mark"
_MAX_PLACES = 12
_TICKS = TICK, CROSS, "/", "+"
_TICK_LABELS = dict.fromkeys(("1", "1.0", "x", "v", "yes", "true", "\N{CHECK MARK}"), "1")
_TICK_LABELS |= dict.fromkeys(("0", "0.0", "", "no", "false"), "0")
_EXAMPLES = {"integer": "39", "decimal": "-1250.75", "date": "2026-06-03", "time": "21:34"}
_ONE_NUMBER = re.compile(r"[^\d]*?(-?\d+(?:[.,]\d+)*)[^\d]*")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")  # as a spreadsheet or pandas adds it to a date


@dataclass(frozen=True)
class FieldType(Storable):
    """With no `name`, a field holds a number as it is written, and the type is falsy.

    >>> celsius = FieldType("decimal", places=1, max=50)
    >>> [celsius.meaning(text) for text in ("287", "88,7")]
    [Meaning(value='28.7', problem=''), Meaning(value='88.7', problem='out of range')]
    """

    name: str | None = None
    places: int | None = None
    order: str | None = None
    min: Any = None  # Each is kept as text, in the spelling of a value.
    max: Any = None
    mark: str | None = None  # the decimal mark, which settles 8,017

    def __post_init__(self) -> None:
        choices = {"type": TYPES, "order": dates.ORDERS, "mark": numbers.MARKS}
        for key, value in self.settings.items():
            if key in choices:
                require_choice(f"A field's {key}", value, list(choices[key]))
            if key != "type" and key not in TYPES.get(self.name or "", ()):
                takers = " or ".join(name for name, keys in TYPES.items() if key in keys)
                has = f"not {self.name}" if self else "and none is given"
                raise DemurError(f"The setting {key} is for the type {takers}, {has}.")
        places = self.places
        if places is not None and (type(places) is not int or not 0 <= places <= _MAX_PLACES):
            raise DemurError(f"places is a whole number from 0 to {_MAX_PLACES}, not {places!r}.")
        for key in "min", "max":
            if getattr(self, key) is not None:
                object.__setattr__(self, key, self._bound(key))
        if self.min and self.max and self._rank(self.min) > self._rank(self.max):
            raise DemurError(f"min is {self.min}, which is above max, {self.max}.")

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """From the keys of the flags and of a form file, in which the name is `type`."""
        for key in settings:
            require_choice("A type's setting", key, SETTINGS)
        return cls(settings.pop("type", None), **settings)

    def changed(self, **settings: Any) -> Self:
        """What is None stays, "" goes, and another type starts with none of this one's settings."""
        given = {key: value for key, value in settings.items() if value is not None}
        if given.get("type", self.name) == self.name:
            given = self.settings | given
        return self.of(**{key: value for key, value in given.items() if value != ""})

    @property
    def settings(self) -> dict[str, Any]:
        values = self.name, self.places, self.order, self.min, self.max, self.mark
        return {key: one for key, one in zip(SETTINGS, values, strict=True) if one is not None}

    def __bool__(self) -> bool:
        return self.name is not None

    def __str__(self) -> str:
        rest = ", ".join(f"{key} {one}" for key, one in self.settings.items() if key != "type")
        return f"the type {self.name}" + (f" ({rest})" if rest else "") if self else "no type"

    def meaning(self, text: str) -> Meaning:
        """What a text in the network's symbols stands for. The value of an empty field is ""."""
        found = self._parsed(text.strip(GAP))
        if found.value and not found.problem and not self._is_in_range(found.value):
            return Meaning(found.value, reasons.OUT_OF_RANGE)
        return found

    def label(self, text: str) -> str:
        """A person's label in the spelling of a value, or a DemurError with the remedy.

        A label is a value, so 20 is 20.0 at one place. It may be outside the type, as the paper
        may: such a number stays as it is, and matches no answer.
        """
        text = as_typed(text)
        if self.name == "tick" and text.lower() in _TICK_LABELS:
            return _TICK_LABELS[text.lower()]
        if not self or text in ("", UNREADABLE):
            return plain_label(text)
        if self.name in ("integer", "decimal"):
            return self._number_label(text)
        found = self._parsed(_MIDNIGHT.sub("", text) if self.name == "date" else text)
        if self.name == "tick" or found.problem:
            example = _EXAMPLES.get(self.name or "", "1 or 0")
            is_open = found.problem == reasons.OPEN_DATE
            fault = "could be several dates" if is_open else f"is no {self.name}"
            raise DemurError(
                f"the label {text!r} {fault}. "
                f"Write it as {example}, or {UNREADABLE} if the field holds no {self.name}."
            )
        return found.value

    def spellings(self, label: str) -> list[str]:
        """The usual ways in which a label is written, in the network's symbols: at least one.

        >>> FieldType("decimal", places=1).spellings("28.7")
        ['287', '28.7', '28,7', '28^7']
        """
        if self.name == "tick" and label in ("0", "1"):
            return list(_TICKS) if label == "1" else [""]
        if label in ("", UNREADABLE):
            return [label]
        found = [text for text in dict.fromkeys(self._written(label)) if self._says(text, label)]
        return found or (FieldType().spellings(label) if self else [UNREADABLE])

    @property
    def entry(self) -> tuple[str, str]:
        """For a box that a person types in: a regular expression for a label, and a hint."""
        match self.name:
            case None:
                return r"-?[.,]?\d+([.,]\d+)*[.,]?", "a number, as it is written"
            case "tick":
                return "[01]", "1 for a tick, 0 for none"
            case "time":
                return r"([01]?\d|2[0-3])[:.,]?[0-5]\d(:[0-5]\d)?", "a time, as 21:34"
            case "date":
                return _date_entry(self.order)
        if self.name == "integer" or self.places == 0:
            return r"-?\d+", "a whole number"
        if self.places:  # The mark must be typed, or a copied 287 would be taken for 287.0.
            example = "28." + "75".ljust(self.places, "0")[: self.places]
            return rf"-?\d*[.,]\d{{1,{self.places}}}|0", f"a number with its mark, as {example}"
        not_open = "" if self.mark == "comma" else r"(?!-?[1-9]\d{0,2},\d{3}$)"
        return rf"{not_open}-?(\d*[.,])?\d+", "a number, as 1250.75"

    def _parsed(self, text: str) -> Meaning:
        if self.name == "tick":
            if not text or text in _TICKS:
                return Meaning("1" if text else "0")
            return Meaning(problem=reasons.NOT_A_TICK)
        if not text:
            return Meaning("")
        if LINES in text:
            return Meaning(problem=reasons.SEVERAL_LINES)
        if self.name in ("date", "time"):
            if UNREADABLE in text:
                return Meaning(problem=reasons.NOT_A_NUMBER)
            if self.name == "time":
                return dates.time(text)
            return dates.day(text, self.order, self.min, self.max)
        if found := self._number(text):
            return found
        inside = _ONE_NUMBER.fullmatch(text)
        guess = inside and self._number(inside[1])
        return Meaning(guess.value if guess else UNREADABLE, _why_no_number(text))

    def _number(self, text: str) -> Meaning | None:
        if not self:
            return Meaning(plain) if is_number(plain := one_mark(text)) else None
        places = 0 if self.name == "integer" else self.places
        return numbers.decimal(text, places, numbers.MARKS.get(self.mark or ""))

    def _number_label(self, text: str) -> str:
        text = re.sub(r"^[xX*]+", lambda crosses: CROSS * len(crosses[0]), text)
        text = re.sub(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}\b)", "", text)
        mark = numbers.MARKS.get(self.mark or "")
        is_integer = self.name == "integer" or self.places == 0
        if is_integer and (found := numbers.integer(text, mark)) and not found.problem:
            return found.value
        if re.fullmatch(r"-?\d+\.\d+", text):  # demur's own spelling, whatever the writers' mark
            mark = "."
        elif self.places and not mark:
            mark = "," if self.places >= 3 else "."
        found = numbers.decimal(text, None, mark)
        if found and found.problem == reasons.OPEN_MARK:
            return UNREADABLE
        if not found or found.problem:
            return plain_label(text)
        whole, _, fraction = found.value.partition(".")
        return numbers.spelled(found.value[0], whole, fraction, self.places)

    def _written(self, label: str) -> Iterable[str]:
        if self.name == "date" and re.fullmatch(r"\d{4}-\d\d-\d\d", label):
            return dates.day_spellings(label, self.order)
        if self.name == "time" and ":" in label:
            return dates.time_spellings(label)
        if self and re.fullmatch(r"-?\d+(\.\d+)?", label):
            return numbers.spellings(label)
        marks = product(*(".," if symbol == "." else symbol for symbol in label), ("", "."))
        return map("".join, islice(marks, 32))

    def _says(self, text: str, value: str) -> bool:
        """Even if the type leaves the text open: the label has settled it."""
        found = self._parsed(text)
        if found.problem == reasons.OPEN_MARK:
            settled = (numbers.decimal(text, self.places, mark) for mark in ".,")
            return Meaning(value) in settled
        return found == Meaning(value) or found.problem == reasons.OPEN_DATE

    def _bound(self, key: str) -> str:
        given = getattr(self, key)
        text = format(Decimal(repr(given)), "f") if type(given) is float else str(given)
        found: Meaning | None = None
        if self.name == "date":
            found = dates.day(text) if re.fullmatch(r"\d{4}-\d\d?-\d\d?", text) else None
        elif self.name == "time":
            found = dates.time(text) if ":" in text else None
        else:
            found = numbers.decimal(text, None, "." if "," not in text else None)
        if not found or found.problem:
            quoted = " In YAML, put it in quotes." if self.name == "time" else ""
            raise DemurError(
                f"{key} of the type {self.name} is written as {_EXAMPLES[self.name or '']}, "
                f"not {text!r}.{quoted}"
            )
        return found.value

    def _rank(self, value: str) -> Any:
        return value if self.name in ("date", "time") else Decimal(value)

    def _is_in_range(self, value: str) -> bool:
        if self.min and self._rank(value) < self._rank(self.min):
            return False
        return not self.max or self._rank(value) <= self._rank(self.max)


def _why_no_number(text: str) -> str:
    if UNREADABLE in text or not digits_of(text):
        return reasons.NOT_A_NUMBER
    if text.strip("0123456789.,- "):
        return reasons.OTHER_MARKS
    return reasons.TWO_NUMBERS if re.search(r"\d[.,]? ", text) else reasons.NOT_A_NUMBER


def _date_entry(order: str | None) -> tuple[str, str]:
    parts = {"d": r"(0?[1-9]|[12]\d|3[01])", "m": r"(0?[1-9]|1[0-2])", "y": r"(1[5-9]|2[01])\d\d"}
    iso = "-".join(parts[letter] for letter in "ymd")
    if not order:
        return iso, "a date, as 2026-12-31"
    parts["y"] = r"(1[5-9]|2[01])?\d\d"
    example = "/".join({"d": "31", "m": "12", "y": "2026"}[letter] for letter in order)
    return iso + "|" + "[-/.,]".join(parts[letter] for letter in order), f"a date, as {example}"


def as_flags(settings: Mapping[str, Any]) -> list[str]:
    """A field reader's settings as the words of a command.

    >>> as_flags({"type": "integer", "min": -5, "pattern": None, "second": "peer.onnx"})
    ['--type', 'integer', '--min', '-5', '--with', 'peer.onnx']
    """
    given = ((key, value) for key, value in settings.items() if value is not None)
    return [word for key, value in given for word in (flag_of(key), str(value))]


def flag_of(key: str) -> str:
    return "--with" if key == "second" else f"--{key}"
