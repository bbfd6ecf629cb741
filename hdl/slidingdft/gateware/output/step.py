"""What the output steps have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from slidingdft.plan.streams import RowFormat
from slidingdft.plan.target import Target

from ..lib.arithmetic import Arithmetic, Complex
from ..lib.pipeline import Pipelined, Wire, numbered, ready
from ..lib.rows import gives_rows, row_stream, takes_rows


class RowStep(Pipelined):
    """Takes a row of slots a clock and gives it back with other values. Never stalls.

    Members
    -------
    i : In(stream that is always ready)
    o : Out(stream that is always ready)
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, source: RowFormat, result: RowFormat, target: Target) -> None:
        super().__init__({"i": In(row_stream(source)), "o": Out(row_stream(result))})
        takes_rows(self.i)
        gives_rows(self.o)
        self._pipe = Arithmetic(target)
        self._module = self._pipe.m

    def _give(self, values: Mapping[int, Complex], tags: Sequence[Any] | None = None) -> None:
        """Drive the output with the `values` at some places of the row; the others are unused.

        Slots keep their tags, unless others are given.
        """
        pipe, i, o = self._pipe, self.i.payload, self.o.payload
        self.latency = time = ready(*(wire for value in values.values() for wire in value))
        self.multipliers = pipe.multipliers
        pipe.drive(self.o.valid, Wire(self.i.valid, control=True, name="valid"), time)
        pipe.drive(o.frame, Wire(Value.cast(i.frame), name="frame"), time)
        for place, of_slot in enumerate(tags or [slot.tags for slot in i.slots]):
            name = numbered("tags", place, len(i.slots))
            pipe.drive(o.slots[place].tags, Wire(Value.cast(of_slot), name=name), time)
        for place, (re, im) in values.items():
            pipe.drive(o.slots[place].value.re, re, time)
            pipe.drive(o.slots[place].value.im, im, time)
