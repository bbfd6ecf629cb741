"""Finding out before a long run that its files could not be written, or should not be."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from slidingdft.errors import InputError
from slidingdft.files import check_writable
from slidingdft.outputs import check_apart, check_replaceable

TABLE_SUFFIXES = (".npz", ".csv")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
WAVEFORM_SUFFIXES = (".vcd",)


def check_suffix(path: Path, suffixes: Sequence[str]) -> str:
    """Give the suffix of `path` in lower case, if it is one of `suffixes`."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell what to write to {path}; end it in {' or '.join(suffixes)}")
    return path.suffix.lower()


def check_outputs(
    inputs: Iterable[Path],
    table: Path | None = None,
    picture: Path | None = None,
    waveform: Path | None = None,
) -> None:
    """Refuse a path that has the wrong suffix, cannot be written, or would destroy something.

    A file that the user named may be replaced unless it is one of `inputs`. The view beside a
    waveform may be replaced only if this project wrote it.
    """
    kinds = ((table, TABLE_SUFFIXES), (picture, PICTURE_SUFFIXES), (waveform, WAVEFORM_SUFFIXES))
    named = []
    for path, suffixes in kinds:
        if path is not None:
            check_suffix(path, suffixes)
            named.append(path)
    views = [] if waveform is None else [waveform.with_suffix(".gtkw")]
    check_apart(named + views, inputs)
    check_replaceable(views, "give --vcd another name")
    for path in named + views:
        check_writable(path)
