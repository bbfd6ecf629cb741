"""What every reader of a signal file gives."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Recording:
    """The samples of a file, before they are fitted to a core.

    Attributes
    ----------
    values
        Shaped [samples, channels]. Full scale is -1 to 1.
    rate
        Samples a second.
    kind
        The format, in words.
    warnings
        What was odd about the file.
    """

    values: NDArray[np.float64]
    rate: Fraction
    kind: str
    warnings: tuple[str, ...] = ()
