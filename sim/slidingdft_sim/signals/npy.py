"""NumPy's .npy files."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import InputError
from slidingdft.readers.npy import map_npy

from .limits import check_values
from .recording import Recording


def read_npy(path: Path, count: int | None) -> Recording:
    """Read the first `count` samples of each channel, or all of them."""
    stored = map_npy(path)
    _check_shape(path, stored)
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


def _check_shape(path: Path, stored: NDArray[Any]) -> None:
    shape, dtype = stored.shape, stored.dtype
    parts = [(), (1,)] if dtype.kind == "c" else [(), (1,), (2,)]
    if not shape or shape[2:] not in parts:
        raise InputError(
            f"{path} has the shape {shape}; save [samples], [samples, channels] "
            "or [samples, channels, I and Q]"
        )


def _is_ramp(column: NDArray[Any]) -> bool:
    if len(column) < 16 or np.iscomplexobj(column) or not np.isfinite(column).all():
        return False
    steps = np.diff(column)
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0))
