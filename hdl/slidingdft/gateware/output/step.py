"""What the steps of the output stage have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from slidingdft.plan import Plan

from ..lib.arithmetic import Arithmetic, Complex
from ..lib.layouts import rows
from ..lib.pipeline import Pipelined, Wire, ready


class RowStage(Pipelined):
    """Takes a row of slots a clock and gives it back with other values. Never stalls.

    Members
    -------
    i : In(stream that is always ready)
    o : Out(stream that is always ready)
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, plan: Plan, source_bits: int, result_bits: int) -> None:
        group = plan.schedule.group
        super().__init__(
            {"i": In(rows(plan, source_bits, group)), "o": Out(rows(plan, result_bits, group))}
        )
        self._pipe = Arithmetic(dsp_bits=plan.dsp_bits)
        self._module = self._pipe.m

    def _give(self, values: Mapping[int, Complex], tags: Sequence[Any] | None = None) -> None:
        """Drive the output with the `values` at some places of the row; the others are unused.

        Slots keep their tags, unless others are given.
        """
        pipe, i, o = self._pipe, self.i.payload, self.o.payload
        self.latency = time = ready(*(wire for value in values.values() for wire in value))
        self.multipliers = pipe.multipliers
        pipe.drive(self.o.valid, Wire(self.i.valid, control=True), time)
        pipe.drive(o.frame, Wire(Value.cast(i.frame)), time)
        for slot, of_slot in zip(o.slots, tags or [slot.tags for slot in i.slots], strict=True):
            pipe.drive(slot.tags, Wire(Value.cast(of_slot)), time)
        for place, (re, im) in values.items():
            pipe.drive(o.slots[place].value.re, re, time)
            pipe.drive(o.slots[place].value.im, im, time)


def places(plan: Plan, slots: Sequence[Any]) -> list[int]:
    """The places in a row at which any of `slots` pass."""
    return sorted({slot % plan.schedule.group for slot in slots})
