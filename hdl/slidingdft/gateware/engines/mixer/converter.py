# amaranth: UnusedElaboratable=no
"""One lane of the mixer: from a beat of samples to what it adds to a slot's sums."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Const, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.arithmetic import Complex, Sum
from slidingdft.gateware.lib.layouts import complex_layout, input_shape, parts, samples_of
from slidingdft.gateware.lib.pipeline import ZERO, Pipelined, Wire, ready
from slidingdft.gateware.lib.spread import spaced_arithmetic
from slidingdft.gateware.lib.twiddle import twiddle
from slidingdft.plan.engines.mixer import MixerPlan

_HEADROOM = 2  # Bits of a product above those of the beat: for a twiddle's error, and for IQ.


class Converter(Pipelined):
    """Gives ``x[n] * T(n)``, summed over a beat, where ``T(t) = exp(-2j * pi * k * t / N)``.

    A real sample takes two real products. A beat of P takes P, and then one complex product.

    Members
    -------
    samples : In
    angles : In(struct)
        The slot's angle for each of the plan's NCOs.
    change : Out(complex)
        In the unit of the sums, `latency` clocks later.
    """

    samples: Any
    angles: data.View
    change: data.View

    def __init__(self, plan: MixerPlan, lane: int) -> None:
        self._plan, slots = plan, plan.job.slots
        bits = min(plan.beat.bits + plan.carrier.table.bits + _HEADROOM, plan.sums.bits)
        angles = {name: nco.angle_bits for name, nco in plan.ncos.items()}
        super().__init__(
            {
                "samples": In(input_shape(plan.job.samples)),
                "angles": In(data.StructLayout(angles)),
                "change": Out(complex_layout(bits)),
            }
        )
        self._pipe = pipe = spaced_arithmetic(plan.job.target)
        self._module = pipe.m

        points = {}
        for name, nco in plan.ncos.items():
            fixed = nco.constant(range(lane, len(slots.turns), slots.lanes))
            angle = Wire(self.angles[name] if fixed is None else Const(fixed), name=f"{name}_angle")
            points[name] = twiddle(pipe, name, nco.table, angle)
        x = self._to_middle(points) if plan.pairs else parts(self.samples, "sample")
        terms = pipe.complex_product(x, points["carrier"], plan.carrier.table.bits)
        change = pipe.totals("change", terms, bits)
        self.latency, self.multipliers = ready(*change), pipe.multipliers
        for port, wire in zip((self.change.re, self.change.im), change, strict=True):
            pipe.drive(port, wire, self.latency)

    def _to_middle(self, points: Mapping[str, Complex]) -> Complex:
        """Sum a beat, each sample turned to its middle. A pair shares its cosine and its sine."""
        pipe, plan = self._pipe, self._plan
        x = [parts(sample, f"sample{n}") for n, sample in enumerate(samples_of(self.samples))]
        re, im = (
            (Sum.of(part) << plan.pair_bits for part in x[len(x) // 2])
            if len(x) % 2
            else (Sum(), Sum())
        )
        for n, nco in enumerate(plan.pairs):
            (cos, sin), shift = points[f"pair{n}"], plan.pair_bits - nco.table.bits
            both = [
                (Sum.of(late), Sum.of(early)) for late, early in zip(x[-1 - n], x[n], strict=True)
            ]
            plus = pipe.totals(f"pair{n}_sum", (late + early for late, early in both))
            minus = pipe.totals(f"pair{n}_difference", (late - early for late, early in both))
            re += (pipe.product(plus[0], cos) - pipe.product(minus[1], sin)) << shift
            im += (pipe.product(plus[1], cos) + pipe.product(minus[0], sin)) << shift
        return self._to_even("beat_re", re), self._to_even("beat_im", im)

    def _to_even(self, name: str, terms: Sum) -> Wire:
        """Round a part of the beat. A half that always went up would add up over a long window."""
        pipe, bits = self._pipe, self._plan.beat.bits
        drop = self._plan.pair_bits + self._plan.beat.exponent
        if not terms.terms:
            return ZERO
        if not drop:
            return pipe.total(name, terms, bits)
        half = Sum.of(Wire(Const(1), min(term.wire.time for term in terms.terms))) << drop - 1
        raised = pipe.total(f"{name}_plus_half", terms + half, bits + drop)

        def rounded(x: Value) -> Value:
            whole = x.shift_right(drop)
            low = Cat(x, Const(0, drop))[:drop]
            return Cat(whole[0] & low.any(), whole[1:], whole[-1]).as_signed()

        return pipe.step(name, rounded, raised, shape=complex_layout(bits)["re"].shape)
