# amaranth: UnusedElaboratable=no
"""One radix-2 butterfly with its twiddle ROM."""

from collections.abc import Callable

from amaranth.hdl import Value, signed
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.arithmetic import Complex
from slidingdft.gateware.lib.layouts import complex_layout, parts
from slidingdft.gateware.lib.lean import lean_rotation
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, Pipelined, Wire, ready
from slidingdft.gateware.lib.selection import select
from slidingdft.gateware.lib.spread import arithmetic_for, lean_arithmetic
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.tree import Numbers


class Butterfly(Pipelined):
    """Gives ``(older + twiddle * newer) / 2`` and ``(older - twiddle * newer) / 2``, rounded once.

    Three real products. For real input the difference is conjugated, and node 0 has its operands
    transposed.

    Parameters
    ----------
    plan : FftPlan
    angles : int array
        Of the twiddle at each entry of the ROM.

    Members
    -------
    entry : In
        At time 0.
    older, newer : In(complex)
        At `LOOKUP_LATENCY`.
    sum, difference : Out(complex)
        At `latency`.
    """

    entry: Value
    older: data.View
    newer: data.View
    sum: data.View
    difference: data.View

    def __init__(self, plan: FftPlan, angles: Numbers) -> None:
        word, is_real = complex_layout(plan.state.bits), not plan.tree.complex
        super().__init__(
            {
                "entry": In(range(len(angles))),
                "older": In(word),
                "newer": In(word),
                "sum": Out(word),
                "difference": Out(word),
            }
        )
        self._plan = plan
        arithmetic = lean_arithmetic if plan.lean else arithmetic_for
        self._pipe = pipe = arithmetic(plan.job.target, plan.lanes)
        self._module = pipe.m

        columns = *plan.twiddles.points(angles), (angles == 0) * int(is_real)
        cos, sin, transposed = pipe.lookup(
            "twiddle",
            Wire(self.entry, name="entry"),
            *(column.tolist() for column in columns),
            labels=("twiddle_cos", "twiddle_sin", "transposed"),
        )
        a, b = parts(self.older, "older", LOOKUP_LATENCY)
        c, d = parts(self.newer, "newer", LOOKUP_LATENCY)
        older = a, select(pipe, "plain_im", transposed, [b, c])
        turned = self._turned((select(pipe, "factor_re", transposed, [c, b]), d), (cos, sin))

        results = [
            self._halved("sum_re", _up, older[0], turned[0]),
            self._halved("sum_im", _up, older[1], turned[1]),
            self._halved("difference_re", Value.__sub__, older[0], turned[0]),
            self._halved("difference_im", _back if is_real else Value.__sub__, older[1], turned[1]),
        ]
        self.latency, self.multipliers = ready(*results), pipe.multipliers
        ports = self.sum.re, self.sum.im, self.difference.re, self.difference.im
        for port, result in zip(ports, results, strict=True):
            pipe.drive(port, result, self.latency)

    def _turned(self, x: Complex, point: Complex) -> list[Wire]:
        """``x * point``, rounded down."""
        plan, pipe, fraction = self._plan, self._pipe, self._plan.twiddles.bits
        bits = plan.state.bits + 1 + fraction
        if plan.lean:
            product = lean_rotation(pipe, plan.lean, "product", x, point, bits, 0)
        else:
            product = pipe.totals("product", pipe.complex_product(x, point, fraction), bits)
        return [part.view(lambda value: value.shift_right(fraction), "top") for part in product]

    def _halved(
        self, name: str, twice: Callable[[Value, Value], Value], older: Wire, turned: Wire
    ) -> Wire:
        shape = signed(self._plan.state.bits + 1)
        whole = self._pipe.step(f"twice_{name}", twice, older, turned, shape=shape)
        return whole.view(lambda value: value.shift_right(1), "top")


def _up(older: Value, turned: Value) -> Value:
    """``older + turned + 1``, in one adder."""
    return older - ~turned


def _back(older: Value, turned: Value) -> Value:
    """``turned - older + 1``, whose half is minus that of ``older - turned`` when rounded down."""
    return turned - older + 1
