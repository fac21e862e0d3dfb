"""Which way up a page of tables is. Lines look the same every way, so the writing must tell."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from demur.forms.grids.table import FoundTable
from demur.recognizer import loading

_SAMPLE = 16  # cells
_PLAIN = 0.8  # a mean confidence that no other turn could clearly beat
_CLEARLY = 0.2


def quarter_turns(page: np.ndarray, tables: Sequence[FoundTable]) -> int:
    """How often to turn the page anticlockwise: never, unless it then reads clearly better."""
    written = [cell for table in tables for cell in table.cells if cell.is_written]
    if len(written) < 4:
        return 0
    chosen = np.linspace(0, len(written) - 1, min(_SAMPLE, len(written))).astype(int)
    pictures = [written[index].cut(page) for index in chosen]
    if (upright := _legibility(pictures, 0)) >= _PLAIN:
        return 0
    scores = [upright + _CLEARLY, *(_legibility(pictures, turns) for turns in (1, 2, 3))]
    return int(np.argmax(scores))


def _legibility(pictures: Sequence[np.ndarray], turns: int) -> float:
    turned = (np.ascontiguousarray(np.rot90(picture, turns)) for picture in pictures)
    readings = (_judge().alternatives(picture).best for picture in turned)
    return float(
        np.mean([one.probability * bool(one.text and not one.objection) for one in readings])
    )


@cache
def _judge() -> Any:
    """Always the same reader, so that a cell's name does not depend on which one reads it."""
    return loading.load(loading.BUILTIN)
