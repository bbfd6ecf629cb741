"""The comb, and what it expects of the model of a kernel."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.engines.bank import BankPlan
from slidingdft_sim.model.fixed import Integers

from ..base import EngineModel


class KernelModel(EngineModel):
    """A bank whose subclass gives the arithmetic."""

    def __init__(self, plan: BankPlan) -> None:
        self.plan, self.samples = plan, plan.job.samples
        self._line = self.samples.before_first()

    def run(self, n: int, samples: NDArray[np.int64], wanted: slice) -> list[Integers]:
        size, new = len(self._line), samples
        places = np.arange(n, n + len(new)) % size
        if self.plan.tapped:
            old = self._taps(n, new)
        else:
            old = np.concatenate([self._line[places[:size]], new[: max(len(new) - size, 0)]])
        self._line[places[-size:]] = new[-size:]
        return self._update(n, new, old, wanted)

    def _taps(self, n: int, new: NDArray[np.int64]) -> NDArray[np.int64]:
        """The sample that leaves each slot's window, as [samples, channels, parts, slots]."""
        since = np.arange(len(new))[:, None] - np.array(self.plan.schedule.sizes)
        stored = self._line[(n + since) % len(self._line)]
        old = np.where(since[..., None, None] < 0, stored, new[np.maximum(since, 0)])
        return np.asarray(np.moveaxis(old, 1, -1), np.int64)

    @abstractmethod
    def _update(
        self, n: int, new: NDArray[np.int64], old: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        """As `run`, with x[n] and x[n-N]. In a tapped bank, `old` has an axis for the slots."""
