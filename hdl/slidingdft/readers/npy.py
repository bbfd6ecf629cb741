"""Opening a .npy file, whose header may be damaged or claim any size."""

import math
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ..errors import InputError


def map_npy(path: Path) -> NDArray[Any]:
    """Check the header, and map the array of numbers without reading it."""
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
    if min(shape, default=1) < 1:
        raise InputError(f"{path} holds no samples; give a file that does")
    present = (path.stat().st_size - start) // dtype.itemsize
    if present < math.prod(shape):
        raise InputError(
            f"{path} is cut short: it holds {present:,} of {math.prod(shape):,} values; "
            "copy or save it again"
        )
    try:
        return np.memmap(path, dtype, "r", start, shape, "F" if fortran else "C")
    except ValueError as failure:
        raise InputError(f"cannot read {path}: {failure}; write it with numpy.save") from None
