"""What the golden model expects of an engine."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from ..fixed import Integers


class EngineModel(ABC):
    """Keeps the state of all slots and channels. It is made from the engine's plan."""

    @abstractmethod
    def run(self, n: int, samples: NDArray[np.int64], wanted: slice) -> list[Integers]:
        """Take in `samples` [samples, channels, parts], the first of which is number `n`.

        Returns
        -------
        list of int array [wanted, channels, slots]
            The real and imaginary parts of the slots after each `wanted` sample, in the format of
            the plan's state.
        """

    def retune(self, slot: int, turn: int, n: int) -> None:
        """Start `slot` afresh at the frequency `turn` from sample `n` on, if it is tunable."""
        raise NotImplementedError
