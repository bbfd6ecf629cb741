"""Model of ``modulated``. Its sums are exact, so refresh changes none of them."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.engines.bank import BankPlan
from slidingdft.plan.engines.bank.kernels.modulated import ModulatedPlan
from slidingdft.plan.nco import Nco
from slidingdft_sim.model.fixed import Integers, integers, wrap
from slidingdft_sim.model.nco import NcoModel

from .kernel import KernelModel


class ModulatedModel(KernelModel):
    """A running sum of ``x[n] * T(n) - x[n-N] * T(n-N)``."""

    def __init__(self, plan: BankPlan) -> None:
        super().__init__(plan)
        kernel = plan.kernel
        assert isinstance(kernel, ModulatedPlan)
        self._bits = kernel.state.bits
        self._new = NcoModel(kernel.new)
        self._old = NcoModel(kernel.old) if isinstance(kernel.old, Nco) else None
        signs = (1,) if isinstance(kernel.old, Nco) else kernel.old.re
        self._signs = np.array(signs if len(set(signs)) > 1 else signs[:1])
        shape = (2, self.samples.channels, len(plan.schedule.turns))
        self._sums = integers(np.zeros(shape, np.int64), self._bits)
        if plan.initial_state is not None:
            self._sums[:] = plan.initial_state.transpose(2, 0, 1)
        self._sees_old_from = np.zeros(shape[-1], np.int64)

    def retune(self, slot: int, turn: int, n: int) -> None:
        assert self._old is not None
        self._new.retune(slot, turn)
        self._old.retune(slot, turn)
        self._sums[..., slot] = 0
        self._sees_old_from[slot] = n + self.samples.size

    def _update(
        self, n: int, new: NDArray[np.int64], old: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        times = np.arange(n, n + len(new))
        new, old = new[..., None], old if self.plan.tapped else old[..., None]
        if self._old is None:
            changes = self._modulate(new - old * self._signs, self._new.points(times))
        else:
            if self.plan.job.tuning:
                old = old * (times[:, None, None, None] >= self._sees_old_from)
            entering = self._modulate(new, self._new.points(times))
            leaving = self._modulate(old, self._old.points(times))
            changes = [x - y for x, y in zip(entering, leaving, strict=True)]

        results = []
        for sums, change in zip(self._sums, changes, strict=True):
            change[0] += sums
            running = np.cumsum(change, axis=0, out=change)
            sums[:] = running[-1]
            results.append(wrap(running[wanted], self._bits))
        return results

    def _modulate(self, x: Integers, point: list[Integers]) -> list[Integers]:
        """The parts of ``x * point``, for x as [samples, channels, parts, slots]."""
        cos, sin = (integers(part, self._bits)[:, None] for part in point)
        if x.shape[2] == 1:
            return [x[:, :, 0] * cos, x[:, :, 0] * sin]
        re, im = x[:, :, 0], x[:, :, 1]
        return [re * cos - im * sin, re * sin + im * cos]
