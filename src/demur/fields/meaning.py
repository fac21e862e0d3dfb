"""What a written text stands for, and the reasons why it may stand for nothing."""

from typing import NamedTuple

from demur.fields.text import UNREADABLE

NOT_A_NUMBER = "not a number"
OTHER_MARKS = "other marks"
TWO_NUMBERS = "two numbers"
SEVERAL_LINES = "more than one line"
TRACES = "traces of writing"
OPEN_MARK = "thousands or decimals"
OPEN_DATE = "ambiguous date"

NOT_AN_INTEGER = "not an integer"
NOT_A_DECIMAL = "misplaced decimal mark"
NOT_A_DATE = "not a date"
NOT_A_TIME = "not a time"
NOT_A_TICK = "not a tick"
OUT_OF_RANGE = "out of range"
MISMATCH = "pattern not matched"

# Texts that the user has said not to expect. They are less likely than the network thinks.
UNEXPECTED = {NOT_AN_INTEGER, NOT_A_DECIMAL, NOT_A_DATE, NOT_A_TIME, OUT_OF_RANGE, MISMATCH}


class Meaning(NamedTuple):
    """With a `problem`, the value is only a guess that saves a reviewer typing."""

    value: str = UNREADABLE
    problem: str = ""
