"""NumPy's .npy files."""

import math
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from slidingdft.errors import InputError

from .limits import check_values
from .recording import Recording


def read_npy(path: Path, count: int | None) -> Recording:
    """Read the first `count` samples of each channel, or all of them."""
    stored = _mapped(path)
    kind = f"NumPy, {stored.dtype.name}"
    warnings = []
    if stored.ndim == 2 and stored.shape[0] < stored.shape[1]:
        if len(stored) > 1:
            warnings.append(
                f"{path} has the shape {stored.shape}, so each row is taken as a channel; "
                "save it as [samples, channels, 1] if each row is a sample"
            )
        stored = stored.T
    iq = stored.dtype.kind == "c" or stored.shape[2:] == (2,)
    channels = stored.shape[1] if stored.ndim > 1 else 1
    stored = stored[:count]
    check_values(path, len(stored), channels * (1 + iq))
    with np.errstate(invalid="ignore", over="ignore"):
        wide = np.array(stored, np.complex128 if stored.dtype.kind == "c" else float, order="C")
    values = (wide.view(np.complex128) if iq else wide).reshape(len(stored), channels)
    if channels > 1 and _is_ramp(values[:, 0]):
        warnings.append(
            f"channel 0 of {path} rises evenly; if it is time, give --channel 1 and --rate"
        )
    return Recording(values, None, kind, tuple(warnings), physical=True)


def _mapped(path: Path) -> NDArray[Any]:
    """Check the header, and map the array without reading it."""
    with path.open("rb") as file:
        try:
            if npy_format.read_magic(file) == (1, 0):
                shape, fortran, dtype = npy_format.read_array_header_1_0(file)
            else:
                shape, fortran, dtype = npy_format.read_array_header_2_0(file)
        except (ValueError, TypeError, SyntaxError, TokenError):
            raise InputError(
                f"{path} does not start with a whole .npy header; write it with numpy.save"
            ) from None
        start = file.tell()
    if dtype.kind not in "biufc":
        what = "pickled objects, which are never loaded" if dtype.hasobject else f"{dtype}"
        raise InputError(f"{path} holds {what}; save a plain array of numbers")
    parts = [(), (1,)] if dtype.kind == "c" else [(), (1,), (2,)]
    if not shape or shape[2:] not in parts:
        raise InputError(
            f"{path} has the shape {shape}; save [samples], [samples, channels] "
            "or [samples, channels, I and Q]"
        )
    if min(shape) < 1:
        raise InputError(f"{path} holds no samples; give a file that does")
    present = (path.stat().st_size - start) // dtype.itemsize
    if present < math.prod(shape):
        raise InputError(
            f"{path} is cut short: it holds {present:,} of {math.prod(shape):,} values; "
            "copy or save it again"
        )
    return np.memmap(path, dtype, "r", start, shape, "F" if fortran else "C")


def _is_ramp(column: NDArray[Any]) -> bool:
    if len(column) < 16 or np.iscomplexobj(column) or not np.isfinite(column).all():
        return False
    steps = np.diff(column)
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0))
