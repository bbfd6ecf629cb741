"""Model of what the recursive algorithms share: the comb's weights, and refresh."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.coefficients import Coefficients
from slidingdft.plan.engines.bank import BankPlan
from slidingdft.plan.engines.bank.kernels.recursion import RecursionPlan
from slidingdft_sim.model.fixed import Integers, integers, round_products

from .kernel import KernelModel


class RecursionModel(KernelModel):
    """Steps all slots, and after them the spares, one sample at a time."""

    def __init__(self, plan: BankPlan) -> None:
        super().__init__(plan)
        kernel, schedule = plan.kernel, plan.schedule
        assert isinstance(kernel, RecursionPlan)
        self._bits, self._fraction = kernel.state.bits, -kernel.state.exponent
        self._count = len(schedule.turns)
        self._spares = schedule.spares * schedule.lanes
        self._served = [tick * schedule.lanes for tick in schedule.served] if self._spares else [0]
        self._weight_bits = max(kernel.new.bits, kernel.old.bits)
        self._new, self._old = (self._weights(given) for given in (kernel.new, kernel.old))
        self._weight_span = max(int(np.abs(w).max()) for w in (self._new, self._old)).bit_length()
        shape = (kernel.words, self.samples.channels, self._count + self._spares)
        self._state = integers(np.zeros(shape, np.int64), self._bits)
        if plan.initial_state is not None:
            self._state[..., : self._count] = plan.initial_state.transpose(2, 0, 1)

    @abstractmethod
    def _steps(
        self, state: Integers, drive: Integers, slots: NDArray[np.intp], wanted: Any
    ) -> list[Integers]:
        """Update `state` in place for each row of `drive` [samples, parts, channels, slots].

        `slots` names the slot whose coefficients each column uses. Gives the `wanted` results.
        """

    def _update(
        self, n: int, new: NDArray[np.int64], old: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        size, count, state = self.samples.size, self._count, self._state
        is_wanted = np.zeros(len(new), bool)
        is_wanted[wanted] = True
        results, first = [], 0
        while first < len(new):
            round_number, age = divmod(n + first, size)
            closing = age == size - 1
            rows = slice(first, min(first + (1 if closing else size - 1 - age), len(new)))
            base = self._served[round_number % len(self._served)]
            served = slice(base, base + self._spares)
            slots = np.r_[:count, served]

            sees_old = np.arange(len(slots)) < count
            if age == 0:
                state[..., count if self.plan.sliding else 0 :] = 0
            if closing:
                state[..., served] = state[..., count:]
                sees_old[served] = False
            drive = self._drive(new[rows], old[rows], slots, sees_old)
            results.append(self._steps(state, drive, slots, is_wanted[rows]))
            first = rows.stop
        return [np.concatenate(part)[..., :count] for part in zip(*results, strict=True)]

    def _weights(self, given: Coefficients) -> Integers:
        values = np.array([given.re, given.im], dtype=object) << self._weight_bits - given.bits
        return integers(values, int(np.abs(values).max()).bit_length() + 1)

    def _drive(
        self, new: Integers, old: Integers, slots: NDArray[np.intp], sees_old: NDArray[np.bool_]
    ) -> Integers:
        """``new * x[n] - old * x[n-N]`` as [samples, parts, channels, slots]."""
        re, im = [], []
        for x, (cos, sin) in (new, self._new[:, slots]), (-old, self._old[:, slots] * sees_old):
            re.append((x[..., :1], cos))
            im.append((x[..., :1], sin))
            if self.samples.complex:
                re.append((x[..., 1:], -sin))
                im.append((x[..., 1:], cos))
        span = self.samples.width + self._weight_span + 3
        drop = self._weight_bits - self._fraction
        return np.stack([round_products(part, span, drop, self._bits) for part in (re, im)], axis=1)
