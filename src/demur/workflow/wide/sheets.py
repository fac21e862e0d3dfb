"""A sheet of the wide result. Its columns are known only once its last line is."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator

from demur.tables.columns import UNSETTLED
from demur.workflow.wide.lines import Value, WideRow

_PLACES = "path", "table", "row"


class WideSheet:
    """Keeps its lines in a temporary file, so that memory does not grow with the pages."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile("w+", encoding="ascii")  # noqa: SIM115
        self._places = {"path"}
        self._columns: dict[str, None] = {}
        self._batches: set[str] = set()
        self._has_checks = False

    def add(self, line: WideRow) -> None:
        self._file.write(json.dumps(line) + "\n")
        self._places.update(line.place)
        self._columns.update(dict.fromkeys(line.values))
        self._batches.add(line.batch)
        self._has_checks |= line.failed is not None

    def close(self) -> None:
        self._file.close()

    @property
    def places(self) -> list[str]:
        """The first columns, which say where a line is from."""
        return [name for name in _PLACES if name in self._places]

    @property
    def header(self) -> list[str]:
        last = [UNSETTLED, *["failed_checks"][: self._has_checks], *["batch"][: self._is_pooled]]
        # No field's name has brackets, so this one is free.
        taken = {*self.places, *last}
        fields = [f"{name} (field)" if name.lower() in taken else name for name in self._columns]
        return [*self.places, *fields, *last]

    def __iter__(self) -> Iterator[list[Value]]:
        self._file.seek(0)
        for text in self._file:
            line = WideRow(*json.loads(text))
            values = {name: Value(*value) for name, value in line.values.items()}
            cells = [_plain(line.place.get(name, "")) for name in self.places]
            cells += [values.get(name, Value("")) for name in self._columns]
            cells.append(_plain(_unsettled(line, values)))
            if self._has_checks:
                failed = "; ".join(line.failed or ())
                cells.append(Value(failed, "text", failed))
            if self._is_pooled:
                cells.append(_plain(line.batch))
            yield cells

    @property
    def _is_pooled(self) -> bool:
        """A scanner starts again from 0001.png every day, so paths alone would not do."""
        return len(self._batches) > 1


def _plain(content: str | int) -> Value:
    return Value(str(content), "integer" if isinstance(content, int) else "text")


def _unsettled(line: WideRow, values: dict[str, Value]) -> str:
    """Each reason once, after the columns that it is about unless it is about them all."""
    columns = defaultdict(list)
    for name, value in values.items():
        if value.note and value.note not in line.notes:
            columns[value.note].append(name)
    notes = [
        note if len(names) == len(values) else f"{', '.join(names)}: {note}"
        for note, names in columns.items()
    ]
    return "; ".join([*line.notes, *notes])
