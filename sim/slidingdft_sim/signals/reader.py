"""Reading a signal file of any kind."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from slidingdft.errors import InputError

from .audio import read_audio
from .recording import Channels, Recording


def read_signal(
    path: str | PathLike[str], channels: Channels | None = None, *, samples: int | None = None
) -> Recording:
    """Read a signal file."""
    try:
        recording = read_audio(Path(path), samples)
    except OSError as failure:
        raise InputError(f"cannot read {path}: {failure.strerror}; check the path") from None
    recording = replace(recording, values=recording.values[:samples])
    return recording if channels is None else recording.select(channels)
