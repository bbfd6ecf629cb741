"""Samples without a header, as software radios write them."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .limits import check_values
from .recording import Recording

IQ_TYPES = {
    ".cu8": ("u1", "unsigned 8 bit"),
    ".cs8": ("i1", "signed 8 bit"),
    ".cs16": ("<i2", "signed 16 bit"),
    ".cf32": ("<f4", "32 bit float"),
}
# Floats this far beyond 1 are not clipped overshoot but another unit, such as a converter's counts.
_BEYOND_FULL_SCALE = 16


def read_iq(path: Path, count: int | None) -> Recording:
    """Read the first `count` pairs of I and Q, or all of them."""
    code, words = IQ_TYPES[path.suffix.lower()]
    dtype = np.dtype(code)
    present, spare = divmod(path.stat().st_size, 2 * dtype.itemsize)
    length = min(present, count or present)
    check_values(path, length, 2)
    values = unpack(np.fromfile(path, dtype, 2 * length), 1, iq=True)
    warnings = (cut_short(path, present),) if spare else ()
    return Recording(values, None, f"raw IQ, {words}", warnings, physical=has_own_scale(values))


def unpack(numbers: NDArray[Any], channels: int, *, iq: bool) -> NDArray[Any]:
    """Turn interleaved numbers into [samples, channels] with a full scale of 1."""
    with np.errstate(invalid="ignore"):  # Signalling NaNs are reported with all the others.
        values = numbers.astype(np.float64)
    if numbers.dtype.kind != "f":
        values /= 2.0 ** (8 * numbers.dtype.itemsize - 1)
        values -= numbers.dtype.kind == "u"
    return (values.view(np.complex128) if iq else values).reshape(-1, channels)


def has_own_scale(values: NDArray[Any]) -> bool:
    """Tell whether the values were plainly not written for a full scale of 1."""
    return bool((np.abs(values.view(np.float64)) > _BEYOND_FULL_SCALE).any())


def cut_short(path: Path, whole: int) -> str:
    """Say that a file ends within a sample."""
    return f"{path} is cut short within sample {whole:,}, which is left out"
