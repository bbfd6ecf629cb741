"""Cosine windows, applied to the spectrum."""

from typing import Any

from amaranth.hdl import Signal

from slidingdft.plan import Plan
from slidingdft.plan.steps import WindowPlan
from slidingdft.spec import Spec

from ..lib.arithmetic import Sum
from ..lib.layouts import parts
from ..lib.pipeline import numbered
from .step import RowStep


class Window(RowStep):
    """``a0 * X[k] + sum((-1)**i * a[i] / 2 * (X[k-i] + X[k+i]))``, with shifts and adds only.

    The slots must be in window phase, which ``Rotation(design, "before")`` gives; other rows are
    refused. A bin comes out in the place of its highest neighbour, so a frame needs no flushing.
    Neighbours past either end of the spectrum are slots like any other.

    Parameters
    ----------
    design : Spec or Plan
        With a window other than ``rect``.
    """

    def __init__(self, design: Spec | Plan | WindowPlan) -> None:
        window = design if isinstance(design, WindowPlan) else Plan.of(design).stage.window
        if window is None:
            raise ValueError("the rectangular window needs no Window")
        super().__init__(window.source, window.result, window.target)
        pipe, reach = self._pipe, window.slots.reach
        bits, drop = window.result.word.bits, window.tap_bits + window.drop
        slots = self._recent(2 * reach)
        line = [parts(slot.value, f"tap{n}") for n, slot in enumerate(slots)]

        def convolve(centre: int, part: int) -> Sum:
            total = Sum.of(line[centre][part]) * window.taps[0]
            for i, tap in enumerate(window.taps[1:], 1):
                below, above = line[centre - i][part], line[centre + i][part]
                pair = pipe.total(f"tap{centre - i}_plus_{above.label}", Sum.of(below, above))
                total += Sum.of(pair) * tap
            return total

        values, width = {}, window.source.width
        for place in window.slots.places(window.slots.kept):
            terms = (convolve(place + reach, part) for part in range(2))
            values[place] = pipe.totals(numbered("windowed", place, width), terms, bits, drop)

        tags = [Signal.like(slots[0].tags, name=numbered("tags", n, width)) for n in range(width)]
        for place, own in enumerate(tags):
            pipe.m.d.comb += own.eq(slots[place + 2 * reach].tags)
            for name in window.centred:
                pipe.m.d.comb += own[name].eq(slots[place + reach].tags[name])
        self._give(values, tags)

    def _recent(self, count: int) -> list[Any]:
        """The `count` slots before the present row, and then that row."""
        m, row = self._pipe.m, list(self.i.payload.slots)
        earlier = [Signal(row[0].shape(), name=f"tap{n}", reset_less=True) for n in range(count)]
        line = earlier + row
        with m.If(self.i.valid):
            m.d.sync += [slot.eq(line[n + len(row)]) for n, slot in enumerate(earlier)]
        return line
