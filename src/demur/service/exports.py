"""The final table, and the labels with their scans, as the commands write and read them."""

import zipfile
from pathlib import Path

from demur.errors import DemurError
from demur.service import ledger
from demur.service.database import Database
from demur.service.editions import Editions
from demur.service.forms import Forms
from demur.storage.tables import csv_line
from demur.tables.labels import FILE_NAME

_CHOSEN = "form = ? AND day BETWEEN ? AND ?"


class Exports:
    """Each writes what a form's files from one day to another hold."""

    def __init__(self, folder: Path, database: Database, editions: Editions, forms: Forms) -> None:
        self._folder, self._database = folder, database
        self._editions, self._forms = editions, forms

    def table(self, path: Path, form: str, since: str, until: str, wide: bool) -> None:
        audit = ledger.final_table(self._fields(form, since, until), self._editions.by_id)
        (audit.save_wide if wide else audit.save)(path)

    def labels(self, path: Path, form: str, since: str, until: str) -> None:
        """People's answers only. The reader's own would teach it nothing."""
        lines, scans = [csv_line(["path", "label", "drawn"])], {}
        current = self._editions.current(form).batch
        known = set(current.layout.fields if current.layout else ())
        for field in self._fields(form, since, until):
            entry = field.entry(current)
            if entry.label is None or field.awaits(ledger.SECOND) or entry.row.decision == "error":
                continue
            if known and field.key not in known:  # The form no longer has it.
                continue
            stored = field.stored["stored"]
            scans[stored] = f"scans/{Path(stored).name}"
            drawn = "random" if field.stored["is_drawn"] else "rejected"
            lines.append(csv_line([scans[stored] + field.stored["part"], entry.label, drawn]))
        if not scans:
            raise DemurError("Nobody has answered a field of those files yet.")
        with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
            archive.writestr(FILE_NAME, "".join(lines))
            self._forms.pack(form, archive)
            for stored, name in scans.items():
                archive.write(self._folder / stored, name)

    def _fields(self, form: str, since: str, until: str) -> list[ledger.Field]:
        self._editions.current(form)
        with self._database.reading() as db:
            if fields := ledger.fields_where(db, _CHOSEN, form, since, until):
                return fields
        raise DemurError("Nothing has been read with that form on those days.")
