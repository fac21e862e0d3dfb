"""The API and the guards, on a real server with real workers."""

import io
import json
import os
import random
import re
import socket
import sys
import time
import zipfile
from itertools import repeat
from pathlib import Path

import pytest
from PIL import Image
from serving import FORM, SAMPLES, eventually, filled, served, write_form
from support import ROOT, call, rows

import demur
from demur.errors import DemurError
from demur.forms.form_file import load_form
from demur.service import inbox, watching
from demur.service.office import Office
from demur.service.processes import Workers
from demur.service.web import guard
from demur.service.web.app import listen
from demur.tables.labels import read_labels

AMOUNT = (SAMPLES / "amount.jpg").read_bytes()
TOKEN = "a-token-only-for-this-test"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    home = tmp_path_factory.mktemp("service")
    write_form(home / "office/forms/sums")
    with Office(home / "office") as made:
        made.start()
        yield made


@pytest.fixture(scope="module")
def client(office):
    with served(office) as made:
        yield made


def upload(client, path, content, name="scan.png", headers=None, **data):
    return client.post(path, files={"file": (name, content)}, data=data, headers=headers)


def settled(client, reply):
    def look():
        found = client.get(reply.headers["location"]).json()
        return found["state"] not in ("waiting", "reading") and found

    return eventually(look)


def all_bytes(folder):
    files = (one for one in folder.rglob("*") if one.is_file() and "-shm" not in one.name)
    return {one: one.read_bytes() for one in files}


def test_read_gives_the_rows_of_predict_and_keeps_nothing(client, office):
    pages = [Image.open(SAMPLES / name) for name in ("amount.jpg", "empty.jpg")]
    pages[0].save("two.tif", save_all=True, append_images=pages[1:])
    Path("sums.png").write_bytes(filled(12, 30, 42))
    Path("bad.png").write_bytes(AMOUNT[:2000])
    before, form = all_bytes(office.folder), office.folder / "forms/sums/form.yaml"
    for name, layout in ("two.tif", None), ("bad.png", None), ("sums.png", form):
        expected = [row._asdict() for row in demur.load("builtin", form=layout).rows(name)]
        named = {"form": "sums"} if layout else {}
        assert upload(client, "/read", Path(name).read_bytes(), name, **named).json() == expected
    for name in "no suffix", "a#page=2", str(SAMPLES / "postcode.jpg"), "../../é.png":
        (row,) = upload(client, "/read", AMOUNT, name).json()
        assert (row["path"], row["label"]) == (name, "147.50")
    assert all_bytes(office.folder) == before
    assert client.get("/health").json()["status"] == "ok"


def test_a_file_is_read_once_by_its_content(client):
    first = upload(client, "/files", AMOUNT, "0001.jpg")
    again = upload(client, "/files", AMOUNT, "copy.png")
    other = upload(client, "/files", b"no picture", "0001.jpg")
    assert [one.status_code for one in (first, again, other)] == [202, 200, 202]
    assert again.json()["id"] == first.json()["id"]
    (field,) = settled(client, first)["fields"]
    assert (field["path"], field["read"]) == ("0001.jpg", "147.50")
    failed = settled(client, other)
    assert (failed["name"], failed["state"], failed["fields"]) == ("0001 (2).jpg", "failed", [])
    assert "not a PNG" in failed["problem"]
    assert [x["path"] for x in rows(client.get("/export/fields.csv").text)].count("0001.jpg") == 1
    for reply in first, other:
        assert client.delete(reply.headers["location"]).status_code == 204
        assert client.get(reply.headers["location"]).status_code == 404


def test_a_page_of_another_form_is_settled_from_the_whole_page(client):
    reply = upload(client, "/files", (SAMPLES / "postcode.jpg").read_bytes(), form="sums")
    assert settled(client, reply)["problem"]
    seat = {"name": "Ana", "seat": "a"}
    task = eventually(lambda: client.post("/ui/review/next", json=seat).json()["task"])
    assert task["picture"] is None
    assert Image.open(io.BytesIO(client.get(task["page"]).content)).size > (50, 20)
    client.post("/ui/review/pass-over", json=seat | {"key": task["key"]})
    assert [one["label"] for one in settled(client, reply)["fields"]] == ["?"] * 3


@pytest.fixture
def unshared(tmp_path):
    """For a test that changes the reader, which the other tests would then read with."""
    with Office(tmp_path / "office") as office:
        office.start()
        with served(office) as client:
            yield client, office


def test_a_refusal_offers_a_way_out_and_a_certificate_holds_for_new_files(unshared):
    client, office = unshared
    """The person writes 1 in place of every fifth answer."""
    client.post("/ui/settings", json={"share": 0})
    random.seed(0)
    tiff = io.BytesIO()
    fields = [
        Image.open(io.BytesIO(filled(100 + 7 * n))).crop((670, 224, 890, 277)) for n in range(45)
    ]
    fields[0].save(tiff, "tiff", save_all=True, append_images=fields[1:])
    reply = upload(client, "/files", tiff.getvalue(), "pile.tif")
    guesses = [one["read"] or "" for one in settled(client, reply)["fields"]]
    wish = {"max_error": 0.2}
    assert client.post("/ui/certify", json={"wish": wish}).status_code == 409
    client.post("/ui/draw", json=wish)

    query = "SELECT part FROM tasks JOIN fields ON fields.id = field WHERE key = ?"
    seat = {"name": "Ana", "seat": "a"}
    while (state := client.post("/ui/review/next", json=seat).json())["left"]:
        if not state["task"]:
            time.sleep(0.1)
            continue
        with office.database.reading() as db:
            page = int(db.execute(query, (state["task"]["key"],)).fetchone()[0].partition("=")[2])
        label = guesses[page - 1] if page % 5 else "1"
        client.post("/ui/review/answer", json=seat | {"key": state["task"]["key"], "label": label})

    assert client.post("/ui/certify", json={"wish": wish}).json() is False
    plan = client.get("/ui/plan", params=wish).json()
    assert plan["refusal"]["suspects"][0].startswith("pile.tif#page=")
    assert not 0 < plan["needed"] < 2 * plan["labelled"]
    assert client.post("/ui/certify", json={"wish": wish}).status_code == 409
    looser = next(text for text in plan["refusal"]["offers"] if "do support" in text)
    assert client.post("/ui/certify", json={"wish": wish, "remedy": looser}).json() is True
    new, old = client.get("/ui/overview").json()["editions"]
    assert (new["promised"], old["promised"], old["findings"][0]["wrong"] > 0) == (
        True,
        False,
        True,
    )
    assert f"{new['max_error']:.0%}" in looser
    assert str(office.folder) not in json.dumps([new, plan])

    (sample,) = office.folder.glob("samples/*.csv")
    same = demur.load("builtin").calibrate(sample, 0.2, or_looser=True)
    assert office.editions.current("").thresholds.filled.value == same.thresholds.filled.value
    zipfile.ZipFile(io.BytesIO(client.get("/export/labels.zip").content)).extractall("labels")
    exported = read_labels("labels")
    assert sum(row.drawn == "random" for row in exported) == plan["labelled"]
    assert {row.label for row in exported if row.name.endswith(("0", "5"))} == {"1"}


def test_a_watched_file_is_taken_only_when_it_is_whole(office, client):
    Path("scanner/sums").mkdir(parents=True)
    office.watch(Path("scanner"))
    content, times = (SAMPLES / "struck.jpg").read_bytes(), iter(range(0, 999, int(watching.QUIET)))

    def names():
        office.watcher.look(next(times))
        files = client.get("/ui/files", params={"search": "watched"}).json()["files"]
        return [(one["name"], one["form"]) for one in files]

    Path("scanner/watched.jpg.part").write_bytes(content[:900])
    with Path("scanner/watched.jpg").open("wb", buffering=0) as file:
        for start in 0, 1000:
            file.write(content[start : start + 1000])
            assert names() == []
        if sys.platform == "linux":  # It has stalled, but is still open.
            assert names() == names() == []
    assert names() == [("watched.jpg", "")]
    Path("scanner/watched.jpg").write_bytes(content)  # The rest comes after all.
    Path("scanner/x-watched.jpg").write_bytes(content)
    Path("scanner/sums/watched.png").write_bytes(filled(1, 2, 3))
    names()
    assert names() == names() == [("watched.jpg", ""), ("sums/watched.png", "sums")]
    for one in client.get("/ui/files", params={"search": "watched"}).json()["files"]:
        client.delete(f"/files/{one['id']}")
    office.watch(Path("scanner"))  # as after a restart
    assert names() == names() == []


def test_a_form_file_is_opened_and_saved_as_the_same_form(client, office):
    text = FORM.replace(
        "checks:",
        "tables:\n  '2':\n    box: [0.1, 0.6, 0.9, 0.9]\n    rows: [no, 007, Žofie]\n    columns:\n"
        "      a: &time {type: time, max: 12:30, width: 2}\n      b: {<<: *time, width: 1.50}\n"
        "      c: {pattern: '\\d{2,3}'}\n      d:\nchecks:",
    )
    (file := write_form("mine")).write_text(text, "utf-8")
    draft = upload(client, "/ui/drafts/open", text.encode("utf-16")).json()
    (draft["pages"][0]["picture"],) = upload(client, "/ui/blanks", filled()).json()
    saved = client.post("/ui/form", json={"name": "Žofie 1", "draft": draft})
    assert load_form(office.folder / "forms/Žofie 1/form.yaml") == load_form(file)
    assert client.get("/ui/form", params={"name": "Žofie 1"}).json() == saved.json() | {
        "draft": draft
    }
    zipfile.ZipFile(io.BytesIO(client.get("/ui/form.zip?name=Žofie 1").content)).extractall("got")
    assert load_form("got/form.yaml") == load_form(file)
    assert client.post("/ui/form", json={"name": "Žofie 1", "draft": draft}).status_code == 409
    draft["pages"][0]["parts"][1]["settings"]["places"] = "1"
    assert client.post("/ui/drafts/check", json=draft).json() == {
        "problem": "The setting places is for the type decimal, not integer.",
        "part": "second",
    }


def test_no_request_can_name_a_path(client, office):
    mine = write_form("mine").absolute()
    draft = client.get("/ui/form?name=sums").json()["draft"]
    for name in "../../mine", str(mine), "a/b", ".", "":
        assert client.post("/ui/form", json={"name": name, "draft": draft}).status_code == 422
        assert client.get("/ui/form.zip", params={"name": name or "x"}).status_code in (404, 422)
    assert upload(client, "/read", AMOUNT, form=str(mine)).status_code == 404
    assert client.post("/read", data={"file": str(SAMPLES / "amount.jpg")}).status_code == 422
    for picture in str(mine.with_name("blank.png")), "../forms/sums/blank.png":
        draft["pages"][0]["picture"] = picture
        assert "Upload" in client.post("/ui/drafts/check", json=draft).json()["problem"]
        assert client.get("/ui/blanks", params={"name": picture}).status_code == 404
    assert client.get("/static/..%2Fapp.py").status_code == 404
    endless = b"version: 1\nfields: &a {x: *a}"
    assert upload(client, "/ui/drafts/open", endless).status_code == 422


def test_other_sites_are_refused(client):
    for headers in (
        {"Host": "other.invalid"},
        {"Host": "127.0.0.1.other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert client.get("/health", headers=headers).status_code == 403
        assert upload(client, "/files", AMOUNT, headers=headers).status_code == 403
    own = {"Host": "localhost:9", "Origin": "http://localhost:9"}  # as through a tunnel
    assert client.get("/health", headers=own).status_code == 200


def test_another_address_needs_a_token(office, monkeypatch):
    with served(office, TOKEN) as client:
        bearer = {"Authorization": f"Bearer {TOKEN}"}
        assert client.get("/health", headers=bearer).status_code == 200
        assert client.get("/health", headers=bearer | {"Origin": "null"}).status_code == 403
        for headers in {}, {"Authorization": "Bearer wrong"}, {"Cookie": f"demur={TOKEN}"}:
            assert client.get("/ui/files", headers=headers).status_code == 401
        assert (
            client.get("/inbox", headers={"Accept": "text/html"}).headers["location"] == "/sign-in"
        )
        assert client.post("/sign-in", data={"token": "é"}).status_code == 401
        assert "HttpOnly" in client.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
        assert client.get("/ui/files").status_code == 200
    monkeypatch.delattr(socket, "create_server")  # Even if the rule were gone, nothing is bound.
    for host, token in ("0.0.0.0", None), ("", None), ("0.0.0.0", "short"):
        with pytest.raises(DemurError, match="token"):
            listen(host, 0, token)


def test_past_a_limit_the_answer_comes_before_the_upload(client, monkeypatch):
    def status(path, length):
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"
        with socket.create_connection(("127.0.0.1", client.base_url.port), 60) as line:
            line.sendall(head.encode())
            return int(line.recv(99).split()[1])

    assert status("/read", 2 * inbox.MAX_BYTES) == status("/ui/draw", 2 * guard.MAX_JSON) == 413
    unstated = repeat(b" " * 2**16, 20)
    as_json = {"Content-Type": "application/json"}
    assert client.post("/ui/draw", content=unstated, headers=as_json).status_code == 413
    monkeypatch.setattr(inbox, "MAX_WAITING", 0)
    assert status("/files", 1000) == 429
    monkeypatch.setattr(guard, "MAX_UPLOADS", 0)
    assert status("/read", 1000) == 429


def test_a_job_that_hangs_or_crashes_costs_only_its_worker(tmp_path):
    workers = Workers(tmp_path, 1, 0.2)
    try:
        with pytest.raises(DemurError, match=r"limit of 0\.2 seconds"):
            workers.run(map, time.sleep, [600])
        with pytest.raises(DemurError, match="crashed"):
            workers.run(map, os._exit, [1])
        with workers.one() as worker:
            worker.limit = None
            assert list(worker.run(map, abs, [-1, -2])) == [1, 2]
    finally:
        workers.close()


def test_the_docs_describe_the_api_and_need_no_network(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert set(paths) == {"/health", "/read", "/files", "/files/{id}", "/export/{name}"}
    page = client.get("/docs").text
    assert all(f"<code>{path}</code>" in page for path in paths)
    for link in set(re.findall(r'(?:src|href)="([^#d][^"]*)"', page)):
        assert client.get(link, follow_redirects=True).url.host == "127.0.0.1"
        assert client.get(link).status_code in (200, 307)


def test_kills_lose_no_answer_and_store_no_file_twice():
    flags = "--kills", 2, "--workers", 1, "--longest", 0.3
    said = call(sys.executable, ROOT / "benchmarks/service.py", SAMPLES, "kills", *flags)
    assert "0 answers lost" in said
