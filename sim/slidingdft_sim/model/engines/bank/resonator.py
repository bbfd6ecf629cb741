"""Model of ``resonator`` and ``damped``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.engines.bank import BankPlan
from slidingdft.plan.engines.bank.kernels.resonator import ResonatorPlan
from slidingdft_sim.model.fixed import Integers, integers, round_products, wrap

from .recursion import RecursionModel


class ResonatorModel(RecursionModel):
    """``X = pole * (X + d)``."""

    def __init__(self, plan: BankPlan) -> None:
        super().__init__(plan)
        assert isinstance(plan.kernel, ResonatorPlan)
        pole = plan.kernel.pole
        self._pole, self._pole_bits = integers([pole.re, pole.im], pole.bits + 2), pole.bits

    def _steps(
        self, state: Integers, drive: Integers, slots: NDArray[np.intp], wanted: Any
    ) -> list[Integers]:
        cos, sin = self._pole[:, slots]
        across = np.stack([-sin, sin])[:, None]
        bits, span = self._bits, self._bits + self._pole_bits + 2
        bins, x = np.empty_like(drive), state
        for row, d in enumerate(drive):
            x = wrap(x + d, bits)
            bins[row] = x = round_products(
                [(x, cos), (x[::-1], across)], span, self._pole_bits, bits
            )
        state[:] = x
        return [bins[wanted, 0], bins[wanted, 1]]
