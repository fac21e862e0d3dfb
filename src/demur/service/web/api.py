"""The routes for other programs. /openapi.json describes these, and /docs shows that."""

import shutil
from collections.abc import Callable
from datetime import date
from pathlib import Path
from tempfile import mkdtemp
from typing import IO, Annotated, Any, Literal

from fastapi import APIRouter, Depends, File, Form, Query, Request, Response, UploadFile
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, Field
from starlette.background import BackgroundTask

import demur
from demur.errors import DemurError
from demur.service.inbox import MAX_BYTES, SCRATCH
from demur.service.office import Office
from demur.service.web.guard import too_large

router = APIRouter()
_FORM = "The name of a saved form, or `(tables)`. With none, each page is one field."


async def _office(request: Request) -> Office:
    return request.app.state.office


TheOffice = Annotated[Office, Depends(_office)]
Scan = Annotated[UploadFile, File(description="An image, a TIFF or a PDF, of any name.")]
FormField = Annotated[str, Form(description=_FORM)]
FormQuery = Annotated[str, Query(alias="form", description="The same, in the address.")]


class Problem(BaseModel):
    detail: str = Field(description="The cause and the remedy.")


class PredictedRow(BaseModel):
    path: str = Field(description="The file's name, and the page and field within it.")
    label: str | None = Field(description="The answer, or a rejected guess. Null if empty.")
    confidence: float | None
    decision: Literal["accept", "reject", "error"]
    reason: str


class FinalValue(BaseModel):
    path: str
    label: str | None = Field(description="The value. Null if empty or pending; ? if unreadable.")
    by: Literal["reader", "person", "pending"]
    final: bool = Field(description="False while the field is in the review queue.")
    decision: Literal["accept", "reject", "error"] = Field(description="The reader's.")
    read: str | None = Field(description="The reader's answer or guess.")
    note: str = Field(description="`corrected` or `disputed`, if a person differed.")
    failed_checks: str = Field("", description="Its checks that the values break.")


class SubmittedFile(BaseModel):
    id: str = Field(description="A digest of its content.")
    name: str
    form: str
    day: str = Field(description="On which it first arrived.")
    state: Literal["waiting", "reading", "review", "done", "failed"]
    problem: str = Field(description="Why it failed, or why some of its pages gave nothing.")
    pending: int = Field(description="Its fields that are in the review queue.")
    fields: list[FinalValue]


def _problems(*codes: int) -> dict[int | str, dict[str, Any]]:
    meanings = {
        404: "There is no such form or file.",
        409: "People have answered some of its fields.",
        413: f"The file is larger than {MAX_BYTES >> 20} MiB.",
        422: "The request is at fault.",
        429: "A queue is full. Send it again later.",
    }
    return {code: {"model": Problem, "description": meanings[code]} for code in (*codes, 422)}


def content_of(upload: UploadFile) -> IO[bytes]:
    if (upload.size or 0) > MAX_BYTES:
        raise too_large()
    return upload.file


@router.get("/health")
async def health() -> dict[str, str]:
    """Whether the service is up."""
    return {"status": "ok", "version": demur.__version__}


@router.post("/read", response_model=list[PredictedRow], responses=_problems(404, 413, 429))
def read(office: TheOffice, file: Scan, form: FormField = "", named: FormQuery = "") -> Any:
    """Read a file now, and keep nothing. A file that cannot be decoded gives an `error` row."""
    rows = office.read(content_of(file), file.filename or "upload", form or named)
    return JSONResponse([row._asdict() for row in rows])  # Validating them would cost a thread.


@router.post(
    "/files",
    status_code=202,
    response_model=SubmittedFile,
    responses={200: {"description": "It was here already."}} | _problems(404, 413, 429),
)
def submit(
    office: TheOffice, response: Response, file: Scan, form: FormField = "", named: FormQuery = ""
) -> Any:
    """Put a file in the inbox, to be read and reviewed. The same content again changes nothing."""
    found, is_new = office.inbox.add(content_of(file), file.filename or "", form or named)
    response.status_code = 202 if is_new else 200
    response.headers["Location"] = f"/files/{found}"
    return office.inbox.result(found)


@router.get("/files/{id}", response_model=SubmittedFile, responses=_problems(404))
def fetch(office: TheOffice, id: str) -> Any:
    """A file's state and values. They are all final once the state is `done`."""
    return office.inbox.result(id)


@router.delete("/files/{id}", status_code=204, responses=_problems(404, 409))
def remove(office: TheOffice, id: str) -> None:
    """Forget a file of which nobody has answered a field."""
    office.inbox.remove(id)


@router.get("/export/{name}", response_class=FileResponse, responses=_problems(404))
def export(
    office: TheOffice,
    name: Literal["table.csv", "table.xlsx", "fields.csv", "labels.zip"],
    form: Annotated[str, Query(description="The form whose files are wanted.")] = "",
    since: Annotated[date, Query(description="The first day, as 2026-06-03.")] = date.min,
    until: Annotated[date, Query(description="The last day.")] = date.max,
) -> Any:
    """The final `table` with a row a form, all `fields` with a row each, or people's `labels`."""
    chosen = form, str(since), str(until)
    if name == "labels.zip":
        return download(office, name, lambda path: office.exports.labels(path, *chosen))
    wide = name.startswith("table")
    return download(office, name, lambda path: office.exports.table(path, *chosen, wide))


def download(office: Office, name: str, write: Callable[[Path], None]) -> FileResponse:
    scratch = Path(mkdtemp(dir=office.folder / SCRATCH))
    try:
        write(scratch / name)
    except Exception as error:
        shutil.rmtree(scratch)
        if isinstance(error, DemurError) and str(scratch) in str(error):
            raise DemurError(str(error).replace(str(scratch / name), name)) from error
        raise
    tidy = BackgroundTask(shutil.rmtree, scratch, ignore_errors=True)
    return FileResponse(scratch / name, filename=name, background=tidy)
