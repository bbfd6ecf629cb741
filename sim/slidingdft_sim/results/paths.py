"""Finding out before a long run that its files could not be written."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from slidingdft.errors import InputError
from slidingdft.files import atomic_write

TABLE_SUFFIXES = (".npz", ".csv")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
WAVEFORM_SUFFIXES = (".vcd",)


class _TrialOver(Exception):
    """Leaves :func:`atomic_write` without replacing the file."""


def check_suffix(path: Path, suffixes: Sequence[str]) -> str:
    """Give the suffix of `path` in lower case, if it is one of `suffixes`."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell what to write to {path}; end it in {' or '.join(suffixes)}")
    return path.suffix.lower()


def check_output(path: Path, suffixes: Sequence[str], source: Path | None = None) -> None:
    """Refuse a path that has the wrong suffix, cannot be written, or is the input file."""
    check_suffix(path, suffixes)
    if source is not None and path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path} is the input file; choose another name for the output")
    with suppress(_TrialOver), atomic_write(path):
        raise _TrialOver
