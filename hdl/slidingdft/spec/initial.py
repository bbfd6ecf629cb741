"""The samples that stand before the first one, from a file or an array."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SpecError
from .text import read_text
from .values import show

_KINDS = "a .npy, WAV, CSV or text file of samples"
_AUDIO = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"FORM")


def parse_initial(
    value: Any, size: int, channels: int, parts: int, width: int
) -> tuple[tuple[tuple[int, ...], ...], ...]:
    """Give x[-N..-1] as integers indexed by sample, channel and part (real, imaginary)."""
    source = "--initial"
    if isinstance(value, str | PathLike):
        source += f" {value}"
        value = _read(Path(value), size, width)
    samples = _shaped(source, value, (size, channels, parts))
    limit = 1 << (width - 1)
    bad = (samples != np.rint(samples)) | (samples < -limit) | (samples >= limit)
    if bad.any():
        where = tuple(np.argwhere(bad)[0])
        raise SpecError(
            f"{source}: sample {where[0]} is {samples[where]:.12g}, but {width}-bit samples are "
            f"whole numbers in {-limit}..{limit - 1}; scale and round them, or change --width"
        )
    return tuple(tuple(map(tuple, sample)) for sample in samples.astype(np.int64).tolist())


def _shaped(source: str, value: Any, shape: tuple[int, int, int]) -> np.ndarray:
    size, channels, parts = shape
    try:
        array = np.asarray(value)
    except ValueError:
        raise SpecError(f"{source}: the rows differ in length; give one row a sample") from None
    if array.dtype.kind not in "iufc" or array.ndim == 0:
        raise SpecError(f"{source} must be an array of integer samples, or {_KINDS}")
    if len(array) != size:
        raise _wrong_length(source, len(array), size)
    if array.dtype.kind == "c":
        if parts == 1:
            raise SpecError(f"{source} holds complex samples; add --complex, or give real ones")
        array = np.stack([array.real, array.imag], axis=-1)
    if array.size != size * channels * parts or (array.ndim > 2 and array.shape[-1] != parts):
        need = "real then imaginary for each" if parts == 2 else "one for each"
        raise SpecError(
            f"{source} has {' x '.join(map(str, array.shape[1:])) or 1} value(s) a sample; give "
            f"{need} of the {channels} channel(s), or change --channels or --complex"
        )
    return array.astype(np.float64).reshape(shape)


def _wrong_length(source: str, length: int, size: int) -> SpecError:
    return SpecError(
        f"{source} holds {length} samples, but --size is {size}; give exactly {size}, oldest first"
    )


def _read(path: Path, size: int, width: int) -> Any:
    magic = b""
    try:
        if path.is_file():  # A pipe can be read only once, and is taken to hold text.
            with path.open("rb") as file:
                magic = file.read(6)
    except OSError as failure:
        raise SpecError(f"cannot read {path}: {failure.strerror}; give {_KINDS}") from None
    if magic == np.lib.format.MAGIC_PREFIX:
        try:
            return np.load(path, mmap_mode="r", allow_pickle=False)
        except (ValueError, EOFError) as failure:
            raise SpecError(f"cannot read {path}: {failure}; save it with numpy.save") from None
    if magic.startswith(_AUDIO):
        return _read_audio(path, size, width)
    return _read_table(path, size)


def _read_audio(path: Path, size: int, width: int) -> np.ndarray:
    """Map the file's full scale to the core's, which leaves samples of its width unchanged."""
    import soundfile  # type: ignore[import-untyped, unused-ignore]

    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as audio:
            if audio.frames != size:
                raise _wrong_length(f"--initial {path}", audio.frames, size)
            levels = audio.read(dtype="float64")
    except soundfile.LibsndfileError as failure:
        raise SpecError(f"cannot read {path}: {failure.error_string} Give {_KINDS}") from None
    limit = 1 << (width - 1)
    samples = np.rint(levels * limit)
    return np.asarray(np.where(levels <= 1, np.minimum(samples, limit - 1), samples))


def _read_table(path: Path, size: int) -> np.ndarray:
    """Read a row a sample, or one row of them all. Headings and ``#`` comments are skipped."""
    lines = [line.partition("#")[0] for line in read_text(path, _KINDS).split("\n")]
    rows: list[list[float | complex]] = []
    heading = ""
    for line_number, line in enumerate(lines, 1):
        # Where semicolons or tabs divide the columns, a comma is part of a number.
        divider = next((mark for mark in (";", "\t", ",") if mark in line.strip()), r"\s+")
        cells = [cell.strip(" \t\"'") for cell in re.split(divider, line.strip())]
        while cells and not cells[-1]:
            cells.pop()
        values = [_cell(cell) for cell in cells]
        if not rows and len(cells) > 1 and cells[0].lower() in ("im", "imag", "imaginary", "q"):
            raise SpecError(f"{path} has the imaginary column first; put the real one before it")
        if not values:
            continue
        if not rows and values[0] is None:
            heading = f"line {line_number}, which starts with {show(cells[0])}"
            continue
        if dotted := [cell for cell in cells if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell)]:
            raise SpecError(
                f"{path}, line {line_number}: the point in {show(dotted[0])} could mark decimals "
                "or thousands; give plain integers"
            )
        if None in values:
            raise SpecError(
                f"{path}, line {line_number}: {show(cells[values.index(None)])} is not a number; "
                "give plain integers, a row a sample"
            )
        if rows and len(values) != len(rows[0]):
            raise SpecError(
                f"{path}, line {line_number} has {len(values)} value(s) where earlier lines have "
                f"{len(rows[0])}; give the same columns for every sample"
            )
        rows.append([value for value in values if value is not None])
    if len(rows) == 1 and len(rows[0]) == size:
        return np.array(rows[0])
    if heading and len(rows) == size - 1:
        raise SpecError(
            f"{path} is one sample short of --size {size}, and {heading}, was taken for a "
            "heading; make it a row of integers, or add a sample"
        )
    return np.array(rows)


def _cell(text: str) -> float | complex | None:
    kind = complex if "j" in text.lower() else float
    try:
        return kind(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None
