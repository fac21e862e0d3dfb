"""Mistakes that a user can mend. The command line prints these without a traceback."""

from collections.abc import Sequence


class DemurError(Exception):
    """Bad input or settings. The message names the cause and, where there is one, the remedy."""


class DataUnavailable(DemurError):
    """A data set that has no public download is absent. A sweep skips the job."""


class CannotFit(DemurError):
    """A learned rejection method has nothing to learn from, such as samples without errors."""


def explain(error: BaseException) -> str | None:
    """The short message for a user's mistake, even one wrapped by a library; None for a bug."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, DemurError):
            return str(cause)
        if isinstance(cause, OSError) and cause.strerror:
            return f"{cause.filename}: {cause.strerror}" if cause.filename else cause.strerror
        cause = cause.__cause__
    return None


def require_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise DemurError(f"{name} is one of {', '.join(map(str, choices))}, not {value!r}.")
