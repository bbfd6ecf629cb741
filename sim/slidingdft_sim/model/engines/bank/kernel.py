"""What the golden model expects of an algorithm."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan import Plan
from slidingdft_sim.model.fixed import Integers


class KernelModel(ABC):
    """Keeps the state of all slots and channels."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def retune(self, slot: int, turn: int, n: int) -> None:
        """Start `slot` afresh at the frequency `turn` from sample `n` on, if it is tunable."""
        raise NotImplementedError

    @abstractmethod
    def run(
        self, n: int, new: NDArray[np.int64], old: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        """Take in samples, the first of which is number `n`.

        Parameters
        ----------
        new, old : int array [samples, channels, parts]
            x[n] and x[n-N].
        wanted
            The samples whose results are needed.

        Returns
        -------
        list of int array [wanted, channels, slots]
            Real and imaginary parts, in the format of the kernel's state.
        """
