"""The error that the parts of the reader raise; the reader adds the file's name."""


class TableError(Exception):
    """A cause and its fix, with the line it was found in, counted from 0."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
