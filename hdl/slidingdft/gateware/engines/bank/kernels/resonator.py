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
        terms = (Sum.of(word, d) for word, d in zip(self._load(time), drive, strict=True))
        driven = pipe.totals("driven", terms, self._bits)
        pole, bits = self._coefficient("pole", kernel.pole, not_before=time + 1), kernel.pole.bits
        result = pipe.totals("bin", pipe.complex_product(driven, pole, bits), self._bits, bits)
        return list(result), result
