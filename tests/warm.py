"""Commands in processes of their own, forked from one that has already loaded the libraries."""

import atexit
import multiprocessing
import os
import runpy
import signal
import sys
import tempfile
from pathlib import Path

_FORKS = "forkserver" in multiprocessing.get_all_start_methods()
_CONTEXT = multiprocessing.get_context("forkserver" if _FORKS else "spawn")
if _FORKS:
    _CONTEXT.set_forkserver_preload(
        ["demur.cli", "demur.runs.launch", "demur.runs.sweep", "torch._dynamo", "wandb"]
    )


def _child(arguments, folder, environment, logs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    multiprocessing.set_start_method(None, force=True)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number, name in (1, "out"), (2, "err"):
        os.dup2(os.open(logs / name, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = arguments
    try:
        if arguments[0].endswith(".py"):
            runpy.run_path(arguments[0], run_name="__main__")
        else:
            runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)
    finally:
        atexit._run_exitfuncs()


class Command:
    """A module or a script and its arguments. It starts at once, with `variables` set."""

    def __init__(self, *arguments, **variables):
        self._logs = tempfile.TemporaryDirectory()
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        given = [*map(str, arguments)], Path.cwd(), environment, Path(self._logs.name)
        self.process = _CONTEXT.Process(target=_child, args=given)
        self.process.start()

    def finish(self):
        """Its exit code, output and errors."""
        self.process.join(600)
        self.process.kill()
        with self._logs as logs:
            return self.process.exitcode, *(Path(logs, one).read_text() for one in ("out", "err"))


def call(*arguments, **variables):
    """Run it, and insist that it succeeds."""
    code, out, err = Command(*arguments, **variables).finish()
    assert code == 0, out + err
    return out
