"""Reading a signal file of any kind."""

import stat
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from slidingdft.errors import InputError

from .audio import read_audio
from .companions import companion
from .comtrade import read_comtrade
from .npy import read_npy
from .raw import IQ_TYPES, read_iq
from .recording import Channels, Recording
from .sigmf import ARCHIVE_SUFFIXES, read_sigmf
from .text import read_text

_Reader = Callable[[Path, int | None], Recording]

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", ".asc")


def read_signal(
    path: str | PathLike[str], channels: Channels | None = None, *, samples: int | None = None
) -> Recording:
    """Read a signal file: audio, .npy, SigMF, raw IQ, COMTRADE, or CSV and other text.

    Parameters
    ----------
    path
        The file. Of a pair, such as COMTRADE's .cfg and .dat, either will do.
    channels
        The channels to keep, as for :meth:`Recording.find`. By default, all.
    samples
        Read no more than this many samples of each channel.

    Raises
    ------
    InputError
        If the file cannot be read or is empty, if it has a gap, or if a value in these channels is
        missing or not finite. What is only odd is in the result's `warnings`.
    """
    recording = read_unchecked(Path(path), samples)
    return choose(
        Path(path), recording, range(recording.channels) if channels is None else channels
    )


def read_unchecked(path: Path, count: int | None) -> Recording:
    """Read every channel, with NaN where a value is missing."""
    if count is not None and count < 1:
        raise InputError(f"--samples must be at least 1, not {count}")
    try:
        recording = _reader(path)(path, count)
    except OSError as failure:
        name, reason = failure.filename or path, failure.strerror or failure
        raise InputError(f"cannot read {name}: {reason}; check the path") from None
    except MemoryError:
        raise InputError(f"{path} does not fit in memory; read its start with --samples") from None
    if not recording.values.size:
        raise InputError(f"{path} holds no samples; give a file that does")
    return replace(recording, values=recording.values[:count])


def find(path: Path, recording: Recording, channels: Channels) -> list[int]:
    """Give the numbers of channels, or an error that names the file."""
    try:
        return recording.find(channels)
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None


def choose(path: Path, recording: Recording, channels: Channels) -> Recording:
    """Keep these channels, all of whose values must be finite."""
    numbers = find(path, recording, channels)
    chosen = recording.select(numbers)
    if not (finite := np.isfinite(chosen.values)).all():
        sample, column = divmod(int(finite.argmin()), chosen.channels)
        name = f" {chosen.names[column]!r}" if chosen.names[column] else ""
        raise InputError(
            f"sample {sample:,} of {path} (row {sample + 1:,} of its data, channel "
            f"{numbers[column]}{name}) is missing or not a finite number; repair the file"
            + (f", or read the samples before with --samples {sample}" if sample else "")
        )
    return chosen


def holds_iq(path: Path) -> bool:
    """Tell whether a file is IQ, from its start. One that cannot be read is not."""
    try:
        return _reader(path) in (read_iq, read_npy, read_sigmf) and read_unchecked(path, 1).complex
    except (InputError, OSError):
        return False


def _reader(path: Path) -> _Reader:
    """Choose by the file's signature, or by its name if it has none."""
    status, suffix = path.stat(), path.suffix.lower()
    if stat.S_ISFIFO(status.st_mode) and suffix not in IQ_TYPES:
        return read_audio
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"cannot read {path}, which is not an ordinary file; give one that is")
    if not status.st_size:
        raise InputError(f"{path} is empty; give a file that holds samples")
    if path.name.lower().endswith((".sigmf-meta", ".sigmf-data", *ARCHIVE_SUFFIXES)):
        return read_sigmf
    if suffix in (".cfg", ".cff") or (suffix == ".dat" and companion(path, ".cfg")):
        return read_comtrade
    with path.open("rb") as file:
        start = file.read(12)
    if start[8:] == b"WAVE" or start.startswith(b"fLaC"):
        return read_audio
    if suffix == ".npy" or start.startswith(b"\x93NUMPY"):
        return read_npy
    if suffix in IQ_TYPES:
        return read_iq
    if suffix == ".dat" and start[1:4] == b"\0\0\0":
        return read_comtrade  # A binary sample number, so it is the .cfg that is absent.
    return _read_text if suffix in _TEXT_SUFFIXES else read_audio


def _read_text(path: Path, count: int | None) -> Recording:
    return read_text(path)
