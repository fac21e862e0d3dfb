"""The symbols in which the network says what is on the paper.

`demur.tables.field_text` has the grammar of a field's text, which labels and answers share.
"""

from demur.tables.field_text import UNREADABLE, is_number

__all__ = ["UNREADABLE", "is_number"]

BLANK = "_"  # CTC's symbol for "nothing new in this frame"
CROSS = "*"  # a cross or a star, one for each, as in unused boxes
TICK = "v"
RAISED = "^"  # stands before raised digits: 44^57
GAP = " "  # far wider than between the groups of 1 250
LINES = "|"  # more than one line of writing

# UNREADABLE stands for letters, units, and all else that has no symbol of its own.
SYMBOLS_V1 = f"{BLANK}0123456789-.{UNREADABLE}"  # with one symbol for a point and a comma
SYMBOLS_V2 = f"{SYMBOLS_V1},/:+()<>%{CROSS}{TICK}{RAISED}{GAP}{LINES}"


def digits_of(text: str) -> str:
    return "".join(filter(str.isdigit, text))
