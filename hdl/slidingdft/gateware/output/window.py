"""Cosine windows, applied to the spectrum."""

from typing import Any

from amaranth.hdl import Signal

from slidingdft.plan import Plan
from slidingdft.spec import Spec

from ..lib.arithmetic import Sum
from ..lib.layouts import parts
from .step import RowStage, places


class Window(RowStage):
    """``a0 * X[k] + sum((-1)**i * a[i] / 2 * (X[k-i] + X[k+i]))``, with shifts and adds only.

    The slots must be in window phase. A bin comes out in the place of its highest neighbour, so
    a frame needs no flushing. Neighbours past either end of the spectrum are slots like any other.

    Parameters
    ----------
    design : Spec or Plan
        With a window other than ``rect``.
    """

    def __init__(self, design: Spec | Plan) -> None:
        plan = Plan.of(design)
        window, schedule = plan.stage.window, plan.schedule
        if window is None:
            raise ValueError("the rectangular window needs no Window")
        super().__init__(plan, window.source.bits, window.result.bits)
        pipe, reach = self._pipe, schedule.reach
        drop = window.tap_bits + window.result.exponent - window.source.exponent
        slots = self._recent(2 * reach)
        line = [parts(slot.value) for slot in slots]

        def convolve(centre: int, part: int) -> Sum:
            total = Sum.of(line[centre][part]) * window.taps[0]
            for i, tap in enumerate(window.taps[1:], 1):
                pair = Sum.of(line[centre - i][part], line[centre + i][part])
                total += Sum.of(pipe.total("pair", pair)) * tap
            return total

        values = {}
        for place in places(plan, schedule.kept):
            re, im = (
                pipe.total("windowed", convolve(place + reach, part), window.result.bits, drop)
                for part in range(2)
            )
            values[place] = re, im

        # A tuner gives a bin's last angle to the slot at its centre, not to the one that ends it.
        tags = [Signal.like(slot.tags) for slot in self.i.payload.slots]
        for place, own in enumerate(tags):
            pipe.m.d.comb += own.eq(slots[place + 2 * reach].tags)
            if plan.spec.tunable and plan.stage.after:
                pipe.m.d.comb += own.after.eq(slots[place + reach].tags.after)
        self._give(values, tags)

    def _recent(self, count: int) -> list[Any]:
        """The `count` slots before the present row, and then that row."""
        m, row = self._pipe.m, list(self.i.payload.slots)
        earlier = [
            Signal(row[0].shape(), name=f"earlier{n}", reset_less=True) for n in range(count)
        ]
        line = earlier + row
        with m.If(self.i.valid):
            m.d.sync += [slot.eq(line[n + len(row)]) for n, slot in enumerate(earlier)]
        return line
