"""Mistakes that a user can mend. The command line prints these without a traceback."""

from collections.abc import Sequence
from os import PathLike
from typing import Any


class DemurError(Exception):
    """Bad input or settings. The message names the cause and, where there is one, the remedy.

    `path` and `line` say where the fault is, if that is known. A remedy that is put differently in
    Python and on the command line is given apart from the cause, in both ways.

    >>> error = DemurError("a.csv exists.", remedy="Pass overwrite=True.", command_line="Add -f.")
    >>> str(error), explain(error)
    ('a.csv exists. Pass overwrite=True.', 'a.csv exists. Add -f.')
    """

    def __init__(
        self,
        *cause: object,
        path: str | PathLike[str] | None = None,
        line: int | None = None,
        remedy: str = "",
        command_line: str = "",
    ) -> None:
        super().__init__(*cause)
        self.path: Any = path
        self.line, self.remedy, self.command_line = line, remedy, command_line

    def __str__(self) -> str:
        return self._followed_by(self.remedy)

    def for_command_line(self) -> str:
        return self._followed_by(self.command_line or self.remedy)

    def _followed_by(self, remedy: str) -> str:
        return f"{super().__str__()} {remedy}" if remedy else super().__str__()


class OutputExists(DemurError):
    """Something is at `path` already, and nobody asked to replace it."""


class DataUnavailable(DemurError):
    """A data set that has no public download is absent. A sweep skips the job."""


class CannotFit(DemurError):
    """A learned rejection method has nothing to learn from, such as samples without errors."""


def explain(error: BaseException) -> str | None:
    """The short message for a user's mistake, even one wrapped by a library; None for a bug."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, DemurError):
            return cause.for_command_line()
        if isinstance(cause, OSError) and cause.strerror:
            return f"{cause.filename}: {cause.strerror}" if cause.filename else cause.strerror
        cause = cause.__cause__
    return None


def require_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise DemurError(f"{name} is one of {', '.join(map(str, choices))}, not {value!r}.")
