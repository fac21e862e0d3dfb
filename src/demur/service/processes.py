"""Worker processes that are stopped when a job takes too long, and replaced when they die."""

import logging
import multiprocessing
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from demur.errors import DemurError, explain
from demur.workers import follow_parent

_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


class Stopped(Exception):
    """The service is shutting down, so a job's failure says nothing about its file."""


class Crashed(DemurError):
    """A worker has died: of its file, or because something else killed it."""


class Worker:
    """Runs one job at a time. A job is a generator, and has `limit` seconds for each result."""

    def __init__(self, folder: Path, limit: float | None) -> None:
        # A fork would copy the locks that other threads hold.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, folder), daemon=True)
        self.process.start()
        theirs.close()
        self._has_started = False
        self.limit, self.is_stopped, self.is_idle = limit, False, True

    def run(self, job: Callable[..., Iterator[_Result]], *arguments: Any) -> Iterator[_Result]:
        self.is_idle = False
        try:
            self._pipe.send((job, arguments))
            if not self._has_started:  # The time that its imports take is not the job's.
                self._has_started = self._pipe.recv()
            while self._pipe.poll(self.limit):
                kind, content = self._pipe.recv()
                self.is_idle = kind != "result"
                if kind == "error":
                    raise DemurError(content)
                if kind == "end":
                    return
                yield content
        except (EOFError, OSError):
            if self.is_stopped:
                raise Stopped from None
            raise Crashed("it crashed the process that decoded it") from None
        raise DemurError(f"a page of it took longer than the limit of {self.limit:g} seconds")

    def stop(self) -> None:
        self.is_stopped = True
        self.process.kill()
        self.process.join()


class Workers:
    """Up to `count` workers, started when they are first needed. They work inside `folder`."""

    def __init__(self, folder: Path, count: int, limit: float | None) -> None:
        self._settings, self._free = (folder, limit), threading.Semaphore(count)
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()
        self._lock, self._is_closed = threading.Lock(), False

    @contextmanager
    def one(self) -> Iterator[Worker]:
        with self._free:
            worker = self._take()
            try:
                yield worker
            finally:
                with self._lock:
                    if worker.is_idle:
                        self._idle.append(worker)
                    else:
                        self._drop(worker)

    def run(self, job: Callable[..., Iterator[_Result]], *arguments: Any) -> list[_Result]:
        with self.one() as worker:
            return list(worker.run(job, *arguments))

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in list(self._all):
                self._drop(worker)

    def _take(self) -> Worker:
        with self._lock:
            if self._is_closed:
                raise Stopped
            while self._idle:
                if (worker := self._idle.pop()).process.is_alive():
                    return worker
                self._drop(worker)
            self._all.add(worker := Worker(*self._settings))
            return worker

    def _drop(self, worker: Worker) -> None:
        worker.stop()
        self._all.discard(worker)


def _serve(pipe: Connection, folder: Path) -> None:
    follow_parent()
    os.chdir(folder)  # With relative paths, no message names a place on the server.
    warnings.filterwarnings("ignore", module=r"PIL\.")  # A file's row says what is wrong with it.
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        first = pipe.recv()
        pipe.send(True)
        for job, arguments in chain([first], iter(pipe.recv, None)):
            _run(pipe, job, arguments)


def _run(pipe: Connection, job: Callable[..., Iterator[Any]], arguments: tuple) -> None:
    try:
        for result in job(*arguments):
            pipe.send(("result", result))
    except Exception as error:
        if (message := explain(error)) is None:
            _log.exception("A job failed.")
        pipe.send(("error", message or f"it caused an unforeseen {type(error).__name__}"))
    else:
        pipe.send(("end", None))
