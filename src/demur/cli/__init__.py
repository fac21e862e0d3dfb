"""The `demur` command. Each subcommand imports what it needs when it runs, so help is instant."""

import argparse
import codecs
import io
import logging
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Sequence

import demur
from demur.cli import (
    audit,
    calibrate,
    codebook,
    compare,
    draw,
    evaluate,
    export,
    predict,
    repeat,
    reproduce,
    review,
    serve,
    train,
)
from demur.cli.field_flags import attach_values
from demur.cli.tuning import tune_process
from demur.errors import explain
from demur.missing import saying_what_to_install

__all__ = ["main"]

_COMMANDS = (
    *(train, compare, repeat, evaluate),
    *(calibrate, draw, predict, review, audit, serve, export),
    *(codebook, reproduce),
)


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="demur", description=demur.__doc__)
    parser.add_argument("--version", action="version", version=f"demur {demur.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run, error=command.error)
    options, unknown = parser.parse_known_args(arguments)
    if unknown and not any(word.startswith("-") for word in unknown):  # A flag split a list.
        options, unknown = commands.choices[arguments[0]].parse_known_intermixed_args(arguments[1:])
    if unknown:  # Show this command's usage, and where a flag of another belongs.
        flag, message = unknown[0].partition("=")[0], f"unrecognized arguments: {' '.join(unknown)}"
        usages = {name: one.format_usage() for name, one in commands.choices.items()}
        owners = [name for name, usage in usages.items() if flag in re.findall(r"--[\w-]+", usage)]
        if owners:
            message += f". {flag} is for demur {' or '.join(owners)}."
        options.error(message)
    return options


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"Warning: {record.getMessage()}", file=sys.stderr)


def _escape_what_cannot_be_printed() -> None:
    """A name such as Łukasz must not end a command whose output is in a code page without Ł."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
            if codecs.lookup(stream.encoding).name != "utf-8":  # Jobs of a sweep print too.
                os.environ["PYTHONIOENCODING"] = f"{stream.encoding}:backslashreplace"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    tune_process()
    _escape_what_cannot_be_printed()
    warnings.filterwarnings("ignore", module=r"PIL\.")  # A file's row says what is wrong with it.
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["train"]:  # The rest is for Hydra's parser.
        options = argparse.Namespace(run=train.run, overrides=arguments[1:])
    else:
        options = _parse(attach_values(arguments))
    if not (logger := logging.getLogger("demur")).handlers:
        logger.addHandler(_ToStderr(logging.WARNING))
    if threading.current_thread() is threading.main_thread():
        # Left to Lightning, SIGTERM would exit with 0 and look like success.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with saying_what_to_install():
            return options.run(options)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        return 1
