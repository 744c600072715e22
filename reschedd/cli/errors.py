"""How a command fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum


class Status(IntEnum):
    FAILED = 1
    USAGE = 2
    SOME_REFUSED = 3  # the rest was applied
    INTERRUPTED = 130


class CommandError(Exception):
    """A mistake that the user can mend. The text is one line that says how."""

    def __init__(self, message: str, status: Status = Status.FAILED) -> None:
        super().__init__(message)
        self.status = status


@contextmanager
def reporting(*kinds: type[Exception], status: Status = Status.FAILED) -> Iterator[None]:
    """Turn these errors, whose text is written for the user, into a `CommandError`."""
    try:
        yield
    except kinds as error:
        raise CommandError(str(error), status) from None
