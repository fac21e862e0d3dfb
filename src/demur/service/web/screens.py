"""The pages, and the routes under /ui that only their scripts use."""

import zipfile
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, Form, Query, Request, Response, UploadFile
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BaseModel, StringConstraints, TypeAdapter

from demur.fields.types import TYPES
from demur.forms.form_file import MAX_BYTES as MAX_FORM_BYTES
from demur.service import drafts
from demur.service.database import NotFound, value
from demur.service.drafts import Draft
from demur.service.inbox import MAX_BYTES
from demur.service.overview import overview
from demur.service.reviewing import Person
from demur.service.sampling import Wish
from demur.service.web.api import TheOffice, content_of, download
from demur.service.web.guard import COOKIE, is_same, pass_for
from demur.storage.pages import environment

router = APIRouter(include_in_schema=False)
_SCREENS = "form", "inbox", "review", "overview"
_FILES_SHOWN = 50
_KEPT = {"Cache-Control": "private, max-age=86400, immutable"}  # Its address names its content.
_templates = environment("demur.service.web", "demur.workflow.review")
_STATIC = {
    path.name: path
    for folder in (
        Path(__file__).parents[2] / "workflow/review/templates",
        Path(__file__).with_name("static"),
    )
    for path in folder.iterdir()
    if path.suffix in (".css", ".js")
}
_Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
_Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=40)]


class Seat(BaseModel):
    name: _Name
    seat: _Name
    key: _Text = ""  # of a task
    label: _Text | None = None
    steps: Annotated[int, Query(ge=1, le=10**6)] = 1

    @property
    def person(self) -> Person:
        return Person(self.name, self.seat)


def _page(template: str, status: int = 200, **values: Any) -> HTMLResponse:
    values = {"screens": _SCREENS, "screen": template} | values
    return HTMLResponse(_templates.get_template(f"{template}.html").render(values), status)


@router.get("/")
def home(office: TheOffice) -> Response:
    with office.database.reading() as db:
        return RedirectResponse("/review" if value(db, "SELECT length FROM queue") else "/inbox")


@router.get("/static/{name}")
def static(name: str) -> Response:
    if name not in _STATIC:
        raise NotFound("There is no such file.")
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(_STATIC[name].read_bytes(), media_type=kind)


@router.get("/docs")
def docs(request: Request) -> Response:
    return _page("docs", api=request.app.openapi())


@router.get("/sign-in")
def ask_for_token() -> Response:
    return _page("sign-in", screens=(), is_wrong=False)


@router.post("/sign-in")
def sign_in(request: Request, token: Annotated[str, Form()] = "") -> Response:
    response = RedirectResponse("/", 303)
    if secret := request.app.state.token:
        if not is_same(token.strip(), secret):
            return _page("sign-in", 401, screens=(), is_wrong=True)
        secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(COOKIE, pass_for(secret), 30 * 86400, httponly=True, secure=secure)
    return response


def _screen(request: Request, office: TheOffice) -> Response:
    facts = {
        "forms": office.editions.forms,
        "choices": office.editions.choices,
        "max_bytes": MAX_BYTES,
        "types": TYPES,
    }
    return _page(request.scope["path"].strip("/"), facts=facts | office.settings())


for _name in _SCREENS:
    router.get(f"/{_name}")(_screen)


@router.post("/ui/settings")
def change_settings(
    office: TheOffice,
    form: Annotated[_Text | None, Body()] = None,
    share: Annotated[float | None, Body()] = None,
) -> None:
    office.change_settings(form, share)


# Form


@router.post("/ui/blanks")
def add_blank(office: TheOffice, file: UploadFile) -> Any:
    return office.forms.add_blank(content_of(file), file.filename or "the file")


@router.get("/ui/blanks")
def blank(office: TheOffice, name: str) -> Response:
    return Response(office.forms.picture(name), media_type="image/jpeg", headers=_KEPT)


@router.post("/ui/drafts/open")
def open_file(file: UploadFile) -> Any:
    return drafts.from_yaml(file.file.read(MAX_FORM_BYTES + 1))


@router.post("/ui/drafts/check")
def check(office: TheOffice, draft: Draft) -> Any:
    return office.forms.check(draft)


@router.post("/ui/drafts/try")
def try_on(office: TheOffice, draft: Annotated[str, Form()], file: UploadFile) -> Any:
    return office.forms.try_on(TypeAdapter(Draft).validate_json(draft), content_of(file))


@router.get("/ui/form")
def open_form(office: TheOffice, name: str) -> Any:
    return office.forms.open(name)


@router.post("/ui/form")
def save_form(
    office: TheOffice,
    name: Annotated[_Text, Body()],
    draft: Draft,
    replaces: Annotated[str | None, Body()] = None,
) -> Any:
    return office.forms.save(name, draft, replaces)


@router.get("/ui/form.zip")
def pack_form(office: TheOffice, name: str) -> Response:
    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
            office.forms.pack(name, archive)

    return download(office, "form.zip", write)


# Inbox


@router.get("/ui/files")
def files(
    office: TheOffice,
    search: str = "",
    problems: bool = False,
    page: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Any:
    listing = office.inbox.listing(search, problems, page * _FILES_SHOWN, _FILES_SHOWN)
    with office.database.reading() as db:
        listing["left"] = value(db, "SELECT length FROM queue")
    if watcher := office.watcher:
        name = watcher.folder.name.encode(errors="backslashreplace").decode()
        arriving = len(watcher.changing) - len(watcher.problems)
        listing["watched"] = {"name": name, "arriving": arriving, "problems": watcher.problems}
    return listing


@router.post("/ui/files/{id}/again")
def read_again(office: TheOffice, id: str, form: Annotated[_Text, Body(embed=True)]) -> None:
    office.inbox.read_again(id, form)


# Review


@router.post("/ui/review/{action}")
def review(
    office: TheOffice,
    action: Literal["next", "answer", "take-back", "pass-over", "earlier", "leave"],
    seat: Seat,
) -> Any:
    queue, person = office.reviewing, seat.person
    match action:
        case "answer" if seat.label is not None:
            done = queue.answer(person, seat.key, seat.label)
        case "take-back":
            done = queue.take_back(person, seat.key)
        case "pass-over":
            done = queue.pass_over_page(person, seat.key)
        case "earlier":
            return queue.earlier(person, seat.steps)
        case "leave":
            return queue.leave(person)
        case "next":
            return queue.next(person)
        case _:
            raise NotFound("An answer needs a label.")
    if done["task"] is None:  # The answer may have queued fields that have no picture yet.
        office.inbox.wake()
    return done


@router.get("/ui/pages/{digest}")
def page(office: TheOffice, digest: str) -> Response:
    return Response(office.reviewing.page(digest), media_type="image/jpeg", headers=_KEPT)


# Overview


@router.get("/ui/overview")
def figures(office: TheOffice, form: str = "") -> Any:
    with office.database.reading() as db:
        return overview(db, office.editions, form)


@router.get("/ui/plan")
def plan(office: TheOffice, wish: Annotated[Wish, Depends()]) -> Any:
    return office.sampling.plan(wish)


@router.post("/ui/draw")
def draw(office: TheOffice, wish: Wish) -> None:
    office.sampling.draw(wish)
    office.inbox.wake()


@router.post("/ui/certify")
def certify(office: TheOffice, wish: Wish, remedy: Annotated[str, Body()] = "") -> bool:
    return office.sampling.certify(wish, remedy)
