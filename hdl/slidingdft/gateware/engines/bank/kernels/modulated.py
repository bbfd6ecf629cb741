"""The modulated sliding DFT."""

from slidingdft.gateware.lib.arithmetic import Complex, Sum
from slidingdft.gateware.lib.layouts import parts
from slidingdft.gateware.lib.pipeline import Wire, ready
from slidingdft.gateware.lib.twiddle import twiddle
from slidingdft.plan.coefficients import Coefficients
from slidingdft.plan.engines.bank.kernels.modulated import ModulatedPlan
from slidingdft.plan.nco import Nco

from .base import Kernel

_MANY_LANES = 8  # So many spread over the chip, while its multipliers stay in their rows.


class ModulatedKernel(Kernel):
    """``A += x[n] * T(n) - x[n-N] * T(n-N)``, where ``T(t) = exp(-2j * pi * k * t / N)``.

    Nothing is rounded, so A is always the exact sum over the window. The result is in absolute
    phase. A whole or half bin takes two real products on real input, any other bin four.
    """

    def _update(self, kernel: ModulatedPlan) -> tuple[list[Wire], Complex]:
        pipe = self._pipe
        pipe.padded = self._lanes >= _MANY_LANES
        if isinstance(kernel.old, Coefficients):
            sign, _ = self._coefficient("sign", kernel.old)
            width = len(parts(self.new)[0].value) + 1
            re, im = (
                pipe.total("comb", Sum.of(new) - pipe.product(old, sign), width)
                for new, old in zip(parts(self.new), parts(self.old), strict=True)
            )
            change = self._modulate("new", (re, im), kernel.new)
        else:
            entering = self._modulate("new", parts(self.new), kernel.new)
            leaving = self._modulate("old", parts(self.old), kernel.old)
            change = [x - y for x, y in zip(entering, leaving, strict=True)]

        steps = [pipe.total("change", terms, self._bits) for terms in change]
        time = ready(*steps)
        # The sums go to the bank unregistered, so that a single slot can come round every clock.
        sums = [
            Wire((word.value + pipe.at(step, time))[: self._bits].as_signed(), time)
            for word, step in zip(self._load(time), steps, strict=True)
        ]
        return sums, (pipe.delay(sums[0], time + 1), pipe.delay(sums[1], time + 1))

    def _modulate(self, name: str, x: Complex, nco: Nco) -> list[Sum]:
        angle = Wire(self.angles[name])
        point = twiddle(self._pipe, f"{name}_table", nco.table, angle)
        return self._pipe.complex_product(x, point, nco.table.bits)
