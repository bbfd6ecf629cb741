"""The complex resonator, damped or not."""

from slidingdft.gateware.lib.arithmetic import Complex, Sum
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, Wire, ready
from slidingdft.plan.engines.bank.kernels.resonator import ResonatorPlan

from .base import Kernel


class ResonatorKernel(Kernel):
    """``X = pole * (X + d)``, where d is the comb's output. The result is in window phase.

    Three real products a bin.
    """

    def _update(self, kernel: ResonatorPlan) -> tuple[list[Wire], Complex]:
        pipe = self._pipe
        drive = self._weigh(kernel.new, kernel.old)
        time = max(ready(*drive), LOOKUP_LATENCY - 1)
        re, im = (
            pipe.total("driven", Sum.of(word, d), self._bits)
            for word, d in zip(self._load(time), drive, strict=True)
        )
        pole = self._coefficient("pole", kernel.pole, not_before=time + 1)
        re, im = (
            pipe.total("bin", terms, self._bits, kernel.pole.bits)
            for terms in pipe.complex_product((re, im), pole, kernel.pole.bits)
        )
        return [re, im], (re, im)
