"""The folder's forms. Each is an ordinary form file, in forms/NAME with its pictures."""

import logging
import re
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from demur.errors import DemurError
from demur.forms.form import Form
from demur.forms.form_file import MAX_PAGES
from demur.imaging.regions import Region
from demur.service import jobs
from demur.service.database import Conflict, Database, NotFound, set_setting, setting
from demur.service.drafts import FILE_NAME, Draft, as_lines, from_yaml
from demur.service.editions import NO_FORM, TABLES, Editions
from demur.service.inbox import SCRATCH, keep
from demur.service.processes import Workers
from demur.storage.atomic import write_together
from demur.storage.pages import data_url
from demur.tables.predictions import digest
from demur.workflow.review.page import field_of

_NAME = re.compile(r"[^\W_]([\w -]{0,38}\w)?")
# All that a request can say of a picture: its digest and suffix, and which of its pages.
_BLANK = re.compile(r"([0-9a-f]{32})(\.[a-z0-9]{1,4})?(#page=[0-9]{1,5})?")
_log = logging.getLogger(__name__)


class Forms:
    def __init__(self, folder: Path, database: Database, editions: Editions, workers: Workers):
        self._folder, self._database = folder, database
        self._editions, self._workers, self._saving = editions, workers, threading.Lock()

    def follow_files(self) -> None:
        """Take up the form files that were added or edited while the service was stopped."""
        for file in sorted(self._folder.glob(f"forms/*/{FILE_NAME}")):
            try:
                name = _checked(file.parent.name)
                (form,) = self._workers.run(jobs.form, f"forms/{name}/{FILE_NAME}")
                self._editions.use_form(name, form)
            except DemurError as error:
                _log.warning("The changes to %s are passed over. %s", file, error)

    def add_blank(self, content: IO[bytes], name: str) -> list[str]:
        """A name for each page, by which a draft can use it."""
        _, stored = keep(content, name, self._folder, "blanks")
        try:
            (pages,) = self._workers.run(jobs.page_names, stored)
        except DemurError as error:
            (self._folder / stored).unlink(missing_ok=True)
            raise DemurError(f"Cannot read {name}: {error}.") from error
        return [Path(page).name for page in pages[: 50 * MAX_PAGES]]

    def picture(self, blank: str) -> bytes:
        return self._workers.run(jobs.page_picture, self._blank(blank))[0]

    def open(self, name: str) -> dict[str, Any]:
        self._editions.current(_checked(name))
        return {"draft": self._imported(self._file(name)), "revision": self._revision(name)}

    def check(self, draft: Draft) -> dict[str, Any]:
        """The boxes of all its fields and cells, or what is wrong and with which of them."""
        try:
            form = self._loaded(draft)
        except DemurError as error:
            return {"problem": str(error), "part": error.path}
        return {"boxes": [[one.page, *one.sides] for one in form.parts]}

    def try_on(self, draft: Draft, scan: IO[bytes]) -> list[dict[str, Any]]:
        form = self._loaded(draft)
        with self._scratch() as scratch:
            _, stored = keep(scan, "", self._folder, scratch)
            try:
                (found,) = self._workers.run(jobs.try_form, self._editions.given, form, stored)
            except DemurError as error:
                raise DemurError(f"Cannot read the scan: {error}.") from error
        pages = dict.fromkeys(picture.page for _, picture in found)
        return [
            {
                "page": page and data_url(page),
                "fields": [
                    row.finite._asdict()
                    | {"path": field_of("_" + row.path), "outline": one.outline}
                    | {"picture": one.content and data_url(one.content)}
                    for row, one in found
                    if one.page == page
                ],
            }
            for page in pages
        ]

    def save(self, name: str, draft: Draft, replaces: str | None) -> dict[str, Any]:
        """`replaces` is the revision that was opened, so that nobody's change is lost unseen."""
        form = self._loaded(draft)
        with self._saving:
            if self._revision(_checked(name)) not in (None, replaces):
                raise Conflict(
                    f"A form called {name} exists, or has been changed since you opened it. "
                    "Choose another name, or open it again."
                )
            if name.casefold() in {one.casefold() for one in self._editions.forms if one != name}:
                raise Conflict(f"Another form's name differs from {name} only in its capitals.")
            is_first, home = not self._editions.forms, self._file(name).parent
            text = "".join(f"{line}\n" for line, _ in as_lines(draft, _local))
            files: dict[Path, str | bytes] = {home / FILE_NAME: text}
            for blank in {page.picture.partition("#")[0] for page in draft.pages}:
                files[home / _local(blank)] = (self._folder / self._blank(blank)).read_bytes()
            write_together(files)
            self._editions.use_form(name, form)
            with self._database.writing() as db:
                if is_first and setting(db, "form") is None:
                    set_setting(db, "form", name)
            return {"revision": self._revision(name)}

    def adopt(self, file: Path) -> str:
        """Copy a form file that was named at the start. Its name is its own, or its folder's."""
        called = file.resolve().parent.name if file.stem == "form" else file.stem
        name = " ".join(re.findall(r"[^\W_][\w-]*", called))[:40].rstrip(" -") or "form"
        draft = self._imported(file)
        if name not in self._editions.forms:
            self.save(name, draft, None)
        elif self._loaded(draft) != self._editions.current(name).batch.layout:
            raise DemurError(
                f"{self._file(name)} differs from {file}. To go on with the first, give --form "
                f'"{name}". To replace it, copy the second over it with its pictures.'
            )
        return name

    def pack(self, name: str, archive: zipfile.ZipFile) -> None:
        """Add the form file and its pictures."""
        if name in (NO_FORM, TABLES):
            return
        draft = self.open(name)["draft"]
        archive.writestr(FILE_NAME, "".join(f"{line}\n" for line, _ in as_lines(draft, _local)))
        for blank in {page.picture.partition("#")[0] for page in draft.pages}:
            archive.write(self._folder / self._blank(blank), _local(blank))

    def _imported(self, file: Path) -> Draft:
        """Only for a file that whoever runs the service has put there, since it names others."""
        draft = from_yaml(file.read_bytes())
        for page in draft.pages:
            region = Region.parse(file.parent / page.picture.replace("\\", "/"))
            with Path(region.file).open("rb") as content:
                _, stored = keep(content, region.file, self._folder, "blanks")
            page.picture = str(region._replace(file=Path(stored).name))
        return draft

    def _loaded(self, draft: Draft) -> Form:
        """A mistake's `path` is the name of the field or table at fault."""
        if len(draft.pages) > MAX_PAGES:
            raise DemurError(f"A form may have {MAX_PAGES} pages. Remove some.")
        lines = list(as_lines(draft, lambda blank: f"../../{self._blank(blank)}"))
        with self._scratch() as scratch:
            file = f"{scratch}/{FILE_NAME}"
            (self._folder / file).write_text("\n".join(line for line, _ in lines), "utf-8")
            try:
                return self._workers.run(jobs.form, file)[0]
            except DemurError as error:
                found = re.match(rf".*?{FILE_NAME}, line (\d+): ", message := str(error))
                part = lines[min(int(found[1]), len(lines)) - 1][1] if found else None
                message = re.sub(
                    r"\S*blanks[/\\]\S*\w", "the page", message[found.end() if found else 0 :]
                )
                raise DemurError(message.replace(file, "The form"), path=part) from None

    def _blank(self, name: str) -> str:
        if not _BLANK.fullmatch(name):
            raise NotFound("Upload a picture of each page first.")
        if not (self._folder / (stored := f"blanks/{name[:2]}/{name}").partition("#")[0]).is_file():
            raise NotFound("The picture of a page has gone. Upload it again.")
        return stored

    def _file(self, name: str) -> Path:
        return self._folder / "forms" / name / FILE_NAME

    def _revision(self, name: str) -> str | None:
        return digest(file.read_bytes()) if (file := self._file(name)).is_file() else None

    @contextmanager
    def _scratch(self) -> Iterator[str]:
        with TemporaryDirectory(dir=self._folder / SCRATCH, ignore_cleanup_errors=True) as path:
            yield f"{SCRATCH}/{Path(path).name}"


def _checked(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise DemurError("A form's name is up to 40 letters, digits, _, - and spaces.")
    return name


def _local(blank: str) -> str:
    """A picture's name beside its form file."""
    return f"blank-{blank[:8]}{blank[32:]}"
