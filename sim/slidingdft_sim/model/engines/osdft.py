"""Model of ``osdft``. A frame depends on its N samples alone, so they are the only state."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.engines.osdft import OsdftPlan

from ..fixed import Integers, integers, round_products
from .base import EngineModel

_Pair = tuple[Integers, Integers]


class OsdftModel(EngineModel):
    """``X[n] = j**k * (X[n-L] + D[n] - D[n-N])``, as the sum of the four D that it leaves."""

    def __init__(self, plan: OsdftPlan) -> None:
        self._plan, self._samples = plan, plan.job.samples
        self._window = self._samples.before_first()

    def run(self, n: int, samples: NDArray[np.int64], wanted: slice) -> list[Integers]:
        plan, size = self._plan, self._samples.size
        recent = np.concatenate([self._window[1:], samples])
        self._window = recent[-size:]
        x = integers(recent, plan.state.bits) << -plan.state.exponent
        vector = [(x[..., 0], x[..., 1] if self._samples.complex else x[..., 0] * 0)]
        for stage in plan.stages:
            vector = self._stage(vector, stage.span)

        slots = []
        for k in plan.bins:
            re, im = vector[k or 0]
            quarters = [
                _clockwise((re[start:], im[start:]), (k or 0) * number)
                for number, start in enumerate(range(0, size, size // 4))
            ]
            sums = [sum(q[part][: len(samples)][wanted] for q in quarters) for part in (0, 1)]
            slots.append([total * (k is not None) for total in sums])
        return [np.stack(part, axis=-1) for part in zip(*slots, strict=True)]

    def _stage(self, vector: list[_Pair], span: int) -> list[_Pair]:
        """The N / `span` distinct values after a stage, for `span` fewer samples."""
        half = self._samples.size // span // 2
        inputs = [vector[k % len(vector)] for k in range(half)]
        turned: list[_Pair] = []
        for k, (re, im) in enumerate(inputs):
            if self._samples.complex or 2 * k <= half:
                turned.append(self._turn(re[span:], im[span:], span * k))
            else:
                turned.append((-turned[half - k][0], turned[half - k][1]))
        return [
            (re[:-span] + sign * turned_re, im[:-span] + sign * turned_im)
            for sign in (1, -1)
            for (re, im), (turned_re, turned_im) in zip(inputs, turned, strict=True)
        ]

    def _turn(self, re: Integers, im: Integers, angle: int) -> _Pair:
        """Turn clockwise by ``angle / N`` turns, rounding within the first quadrant."""
        plan, size = self._plan, self._samples.size
        quarters, rest = divmod(angle, size // 4)
        cos, sin = (integers(c, plan.coefficient_fraction + 2) for c in plan.twiddles[rest])

        def rounded(*pairs: _Pair) -> Integers:
            bits, drop = plan.state.bits, plan.coefficient_fraction
            return round_products(pairs, bits + drop, drop, bits)

        if 8 * rest == size:
            re, im = rounded((re + im, cos)), -rounded((re - im, cos))
        elif rest:
            re, im = rounded((re, cos), (im, sin)), rounded((im, cos), (-re, sin))
        return _clockwise((re, im), quarters)


MODEL = OsdftModel


def _clockwise(x: _Pair, quarters: int) -> _Pair:
    re, im = x
    for _ in range(quarters % 4):
        re, im = im, -re
    return re, im
