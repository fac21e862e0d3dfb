"""From a sheet's pictures to predictions: each field by its type, then the checks together."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from demur.errors import DemurError
from demur.fields.alternatives import Alternatives
from demur.fields.decoding import Reading
from demur.fields.types import SETTINGS
from demur.forms.joint import ILLEGIBLE, Decoded, decode_jointly
from demur.forms.sheets import Placed, Sheet
from demur.imaging.one_thread import one_thread
from demur.recognizer.fields import FieldRecognizer
from demur.recognizer.predictions import Prediction

_SEEMS_EMPTY = 0.8
_NO_SETTINGS = dict.fromkeys((*SETTINGS, "pattern", "check"), "")


class Answerer:
    def __init__(self, recognizer: Any) -> None:
        if not isinstance(recognizer, FieldRecognizer):
            raise DemurError(
                "This recognizer reads one character an image. Forms and tables need a field "
                "reader, such as builtin."
            )
        self.recognizer = recognizer
        self._typed: dict[tuple, FieldRecognizer] = {}

    @one_thread()
    def predictions(self, sheet: Sheet) -> list[Prediction]:
        readings: dict[str, Reading] = {}
        chances: dict[str, Mapping[str, float]] = {}
        frames: dict[str, np.ndarray] = {}
        for field in sheet.fields:
            if field.picture is not None:
                reader = self.reader_for(field)
                seen = reader.prepare(field.picture)
                found, frames[field.key] = reader.weighed(seen), reader.frame_of(seen)
                best, empty = found.best, reader.type.meaning("").value
                if field.is_trace and (best.text != empty or best.objection):
                    best = Reading(empty, 0.0)  # A guess, for a person to confirm.
                readings[field.key] = best._replace(objection=field.problem or best.objection)
                chances[field.key] = {} if field.problem else _chances(found)
        for key, verdict in decode_jointly(sheet.checks, chances).items():
            if key in readings:
                readings[key] = _after_checks(readings[key], verdict)
        return [
            self.recognizer.prediction(field.name, readings[field.key], frames[field.key])
            if field.key in readings
            else _unread(field)
            for field in sheet.fields
        ]

    def reader_for(self, field: Placed) -> FieldRecognizer:
        """The recognizer's own type and pattern hold only for fields that name none."""
        if not field.settings:
            return self.recognizer
        if (key := tuple(field.settings.items())) not in self._typed:
            self._typed[key] = self.recognizer.with_settings(**_NO_SETTINGS | dict(key))
        return self._typed[key]


def _chances(found: Alternatives) -> dict[str, float]:
    """A field that seems empty but for a smudge is rejected, yet its sums can be judged."""
    if found.best.text or not found.best.objection:
        return found.values
    return found.values | {"": found.values.get("", 0) + _SEEMS_EMPTY * found.rest}


def _after_checks(alone: Reading, verdict: Decoded) -> Reading:
    """A sum that holds says nothing about a strike-through, so at most it improves the guess."""
    if not alone.objection:
        return Reading(*verdict)
    if verdict.objection and verdict.label == alone.text and alone.probability >= ILLEGIBLE:
        return alone._replace(objection=verdict.objection)  # to be seen with the check's others
    return alone._replace(text=verdict.label) if verdict.probability >= ILLEGIBLE else alone


def _unread(field: Placed) -> Prediction:
    if field.is_error:
        return Prediction(field.name, None, None, "error", field.problem)
    return Prediction(field.name, None, 0.0, "reject", field.problem)
