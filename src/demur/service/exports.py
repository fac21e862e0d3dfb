"""The final table, and the labels with their scans, as the commands write and read them."""

import zipfile
from pathlib import Path

from demur.errors import DemurError
from demur.guarantee.groups import page_of
from demur.service import ledger
from demur.service.database import Database, value
from demur.service.editions import NO_FORM, TABLES, Editions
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
        if not wide:
            return audit.save(path)
        for entry in audit.entries if form == NO_FORM else ():
            if page_of(entry.row.path) == entry.row.path:  # a form with one field
                entry.row = entry.row._replace(path=f"{entry.row.path}#field=value")
        return audit.save_wide(path)

    def labels(self, path: Path, form: str, since: str, until: str) -> None:
        """People's answers only. The reader's own would teach it nothing."""
        current = self._editions.current(form).batch
        known = set(current.layout.fields if current.layout else ())
        lines, scans = [], set()
        with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
            for field in self._fields(form, since, until):
                entry, one = field.entry(current), field.stored
                is_gone = known and field.key not in known  # The form no longer has it.
                if entry.label is None or field.awaits(ledger.SECOND) or is_gone:
                    continue
                with self._database.reading() as db:
                    picture = value(db, "SELECT content FROM pictures WHERE field = ?", one["id"])
                if not picture:  # It was not found on its page, so there is nothing to learn from.
                    continue
                if form == TABLES:  # No form file says where such a cell is.
                    name = f"cells/{one['id']}.{'png' if picture[1:4] == b'PNG' else 'jpg'}"
                    archive.writestr(name, picture)
                else:
                    name = (scan := f"scans/{Path(one['stored']).name}") + one["part"]
                    if scan not in scans:
                        archive.write(self._folder / one["stored"], scan)
                        scans.add(scan)
                drawn = "random" if one["is_drawn"] else "rejected"
                lines.append(csv_line([name, entry.label, drawn]))
            if not lines:
                raise DemurError("Nobody has answered a field of those files yet.")
            archive.writestr(FILE_NAME, "".join([csv_line(["path", "label", "drawn"]), *lines]))
            self._forms.pack(form, archive)

    def _fields(self, form: str, since: str, until: str) -> list[ledger.StoredField]:
        self._editions.current(form)
        with self._database.reading() as db:
            if fields := ledger.fields_where(db, _CHOSEN, form, since, until):
                return fields
        raise DemurError("Nothing has been read with that form on those days.")
