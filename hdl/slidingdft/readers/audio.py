"""Opening an audio file with libsndfile."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import ToolError


class AudioError(Exception):
    """libsndfile's reason for failing. The caller adds the file's name and the fix."""


@contextmanager
def open_audio(path: Path) -> Iterator[Any]:
    """Give a ``soundfile.SoundFile``. Failing to open or to read it raises `AudioError`."""
    try:
        import soundfile  # type: ignore[import-untyped]
    except OSError:
        raise ToolError("soundfile cannot load libsndfile; install that library") from None

    try:
        # By descriptor, the content decides the format and the name does not.
        with path.open("rb") as raw, soundfile.SoundFile(raw.fileno(), closefd=False) as file:
            yield file
    except soundfile.LibsndfileError as failure:
        raise AudioError(failure.error_string.removeprefix("Error : ").rstrip(".")) from None
