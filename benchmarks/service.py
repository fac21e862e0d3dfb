"""`demur serve` under load: service.py IMAGES [rate] [memory] [queue] [kills]

IMAGES is a folder of single fields, such as test/ of cells.zip. The clients share the machine
with the service. It exits with 1 if an answer differs, is lost, or is stored twice.
"""

import argparse
import csv
import http.client
import io
import json
import random
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count, cycle, islice
from pathlib import Path
from typing import Any

import psutil
from timing import DEMUR

from demur.imaging.files import find_images
from demur.service.inbox import store
from demur.service.office import Office
from demur.tables.predictions import Row, read_rows
from demur.workflow.review.pictures import make_pictures

CLIENTS = 8


class Client:
    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)

    def send(self, path: str, body: bytes | None = None, kind: str = "") -> tuple[int, bytes]:
        self.connection.request("POST" if body else "GET", path, body, {"Content-Type": kind})
        reply = self.connection.getresponse()
        return reply.status, reply.read()

    def ask(self, path: str, body: bytes | None = None, kind: str = "") -> Any:
        status, content = self.send(path, body, kind)
        if status >= 300:
            raise RuntimeError(f"{path} gave {status}: {content!r}")
        return json.loads(content)

    def upload(self, path: str, name: str, content: bytes) -> Any:
        head = f'--cut-here\r\nContent-Disposition: form-data; name="file"; filename="{name}"'
        body = b"%s\r\n\r\n%s\r\n--cut-here--\r\n" % (head.encode(), content)
        return self.ask(path, body, "multipart/form-data; boundary=cut-here")

    def review(self, action: str, name: str, **values: str) -> Any:
        body = json.dumps({"name": name, "seat": name, **values}).encode()
        return self.ask(f"/ui/review/{action}", body, "application/json")


@contextmanager
def serving(folder: Path, workers: int, *flags: str) -> Iterator[tuple[int, psutil.Process]]:
    """Its port and its process, which is killed at the end."""
    command = [*DEMUR, "serve", str(folder), "--port", "0", "--workers", str(workers), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = int(process.stdout.readline().rpartition(":")[2])
            Client(port).ask("/health")
            yield port, psutil.Process(process.pid)
        finally:
            process.kill()


def read_all(port: int, files: list[Path]) -> list[dict[str, Any]]:
    contents = {file: file.read_bytes() for file in set(files)}
    own = threading.local()

    def read(file: Path) -> dict[str, Any]:
        own.client = getattr(own, "client", None) or Client(port)
        return own.client.upload("/read", str(file), contents[file])[0]

    with ThreadPoolExecutor(CLIENTS) as clients:
        return list(clients.map(read, files))


def cpu_seconds(process: psutil.Process) -> float:
    return sum(sum(one.cpu_times()[:2]) for one in [process, *process.children(recursive=True)])


def rate(files: list[Path], work: Path, options: argparse.Namespace) -> bool:
    """Neither side is charged for starting up."""
    files = list(islice(cycle(files), options.files))

    def predict(some: list[Path]) -> tuple[float, float]:
        before, started = psutil.Process().cpu_times(), time.perf_counter()
        flags = "--out", work / "read.jsonl", "--overwrite", "--workers", options.workers
        command = map(str, [*DEMUR, "predict", options.reader, *some, *flags])
        subprocess.run(list(command), check=True, capture_output=True)
        spent = sum(psutil.Process().cpu_times()[2:4]) - sum(before[2:4])
        return time.perf_counter() - started, spent

    start, whole = predict(files[:1]), predict(files)
    with serving(work / "rate", options.workers, "--reader", options.reader) as (port, server):
        read_all(port, files[:100])
        before, started = cpu_seconds(server), time.perf_counter()
        rows = read_all(port, files)
        served = time.perf_counter() - started, cpu_seconds(server) - before
    same = [Row(**row) for row in rows] == read_rows(work / "read.jsonl")
    for index, unit in enumerate(["second", "CPU second"]):
        ours, theirs = len(files) / served[index], len(files) / (whole[index] - start[index])
        print(f"Files a {unit}: {ours:.0f} served, {theirs:.0f} by predict, {ours / theirs:.0%}")
    print(f"The {len(rows):,} answers {'are the same' if same else 'DIFFER'}.")
    return same


def memory(files: list[Path], work: Path, options: argparse.Namespace) -> bool:
    step, endless = options.requests // 10, cycle(files)
    with serving(work / "memory", options.workers) as (port, server):
        for done in range(step, options.requests + 1, step):
            read_all(port, list(islice(endless, step)))
            own = server.memory_info().rss / 2**20
            others = sum(one.memory_info().rss for one in server.children()) / 2**20
            print(f"{done:>7,} requests: {own:.0f} MiB in the server, {others:.0f} in its workers")
    return True


def fill(folder: Path, fields: int, picture: bytes) -> None:
    """Forms of 20 fields, all rejected, and the first half of them answered."""
    sheet = [Row(f"#box=f{n}:0,0,1,1", "7", 0.5, "reject", "low confidence") for n in range(20)]
    with Office(folder) as office, office.database.writing() as db:
        for file in range(1, fields // len(sheet) + 1):
            columns = "files (digest, name, stored, form, day)"
            db.execute(f"INSERT INTO {columns} VALUES (?1, ?1, ?1, '', '2026-01-01')", (file,))
            store(db, file, office.editions.current(""), [sheet])
        db.execute("INSERT INTO pictures SELECT id, ?, '', NULL, '[]' FROM fields", (picture,))
        db.execute("UPDATE tasks SET ready = 1")
        answered = "answer = '7', reviewer = 'Ana', answered = id"
        db.execute(f"UPDATE tasks SET {answered} WHERE id <= ?", (fields // 2,))


def queue(files: list[Path], work: Path, options: argparse.Namespace) -> bool:
    """The two take turns, so that whatever else the machine is doing falls on both."""
    sizes, (picture,) = (1_000, 100_000), make_pictures([str(files[0])]).values()
    for size in sizes:
        fill(work / str(size), size, picture.content)
    with serving(work / str(sizes[0]), 1) as small, serving(work / str(sizes[1]), 1) as large:
        clients, times = [Client(small[0]), Client(large[0])], [[], []]
        states = [client.review("next", "Ana") for client in clients]
        for index in islice(cycle(range(2)), 600):
            started, key = time.perf_counter(), states[index]["task"]["key"]
            states[index] = clients[index].review("answer", "Ana", key=key, label="7")
            times[index].append(1000 * (time.perf_counter() - started))
        for size, client, some in zip(sizes, clients, times, strict=True):
            started, _ = time.perf_counter(), client.ask("/ui/overview")
            print(
                f"{size:>7,} fields: {statistics.median(some):.1f} ms from an answer to the next "
                f"item (median), {time.perf_counter() - started:.2f} s for the overview"
            )
    return True


def kills(files: list[Path], work: Path, options: argparse.Namespace) -> bool:
    """Two clients send files, some of them again, while two reviewers answer every field."""
    chance, numbers, folder = random.Random(0), count(), work / "kills"
    contents = [file.read_bytes() for file in files[:50]]
    sent: dict[int, bool] = {}  # whether each was acknowledged
    given: dict[str, str] = {}  # by task, as acknowledged
    twice = []

    def send(client: Client, number: int) -> None:
        sent.setdefault(number, False)  # Bytes after a picture's end make another file of it.
        client.upload("/files", f"{number}.png", contents[number % len(contents)] + b"%d" % number)
        sent[number] = True

    def sender(client: Client, _: str) -> None:
        is_again = sent and chance.random() < 0.3
        send(client, chance.choice(list(sent)) if is_again else next(numbers))
        time.sleep(0.03)

    def reviewer(client: Client, name: str) -> None:
        if not (task := client.review("next", name)["task"]):
            return time.sleep(0.02)
        twice.extend({task["key"]} & given.keys())
        client.review("answer", name, key=task["key"], label=(label := str(next(numbers))))
        given[task["key"]] = label
        return None

    def until_killed(act: Any, port: int, name: str) -> None:
        with suppress(OSError, http.client.HTTPException):
            client = Client(port)
            while True:
                act(client, name)

    for _ in range(options.kills):
        with ThreadPoolExecutor(4) as threads, serving(folder, options.workers) as (port, _):
            Client(port).ask("/ui/settings", b'{"share": 1}', "application/json")
            acts = (sender, ""), (sender, ""), (reviewer, "Ana"), (reviewer, "Ben")
            loads = [threads.submit(until_killed, act, port, name) for act, name in acts]
            before = len(given)
            while len(given) == before and not any(one.done() for one in loads):
                time.sleep(0.01)
            time.sleep(chance.uniform(0, options.longest))
        for one in loads:
            one.result()

    with serving(folder, options.workers) as (port, _):
        client = Client(port)
        while client.ask("/ui/files")["counts"].get("waiting"):
            time.sleep(0.2)
        table = client.send("/export/fields.csv")[1].decode()
    names = [row["path"] for row in csv.DictReader(io.StringIO(table))]
    with Office(folder) as office, office.database.reading() as db:
        stored = dict(db.execute("SELECT key, answer FROM tasks").fetchall())
        (soundness,) = db.execute("PRAGMA integrity_check").fetchone()
    faults = {
        "answers lost": sum(stored.get(key) != label for key, label in given.items()),
        "asked again": len(twice),
        "files lost": len({f"{n}.png" for n, is_in in sent.items() if is_in} - set(names)),
        "files twice": len(names) - len(set(names) & {f"{n}.png" for n in sent}),
    }
    print(
        f"{options.kills} kills, {sum(sent.values()):,} files and {len(given):,} answers "
        f"acknowledged: {', '.join(f'{n} {what}' for what, n in faults.items())}; "
        f"the database is {soundness}."
    )
    return bool(given) and not any(faults.values()) and soundness == "ok"


if __name__ == "__main__":
    parts = {one.__name__: one for one in (rate, memory, queue, kills)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--reader", default="builtin", help="for rate")
    parser.add_argument("--files", type=int, default=3000, help="for rate")
    parser.add_argument("--requests", type=int, default=20_000, help="for memory")
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--longest", type=float, default=2, help="seconds of load before a kill")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"{min(unknown)} is none of {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as scratch:
        images = list(find_images(options.images))
        held = [parts[name](images, Path(scratch), options) for name in options.parts or parts]
    raise SystemExit(not all(held))
