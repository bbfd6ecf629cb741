"""The error that the parts of the reader raise, and how it is told to the user."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from slidingdft.errors import InputError


class TableError(Exception):
    """A cause and its fix, with the line it was found in, counted from 0."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def in_file(path: Path) -> Iterator[None]:
    """Turn a `TableError` into an `InputError` with the file and the row, counted from 1."""
    try:
        yield
    except TableError as failure:
        where = "" if failure.line is None else f", row {failure.line + 1}:"
        raise InputError(f"{path}{where} {failure}") from None
