# amaranth: UnusedElaboratable=no
"""The delay lines between the butterflies."""

from amaranth.hdl import Mux, Signal

from slidingdft.gateware.lib.counter import count
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, Pipeline, Wire, ram

_MOST_REGISTERS = 4  # A longer delay line is a memory.


class DelayLines:
    """Delay lines that move on only with a `valid` tick, and that a reset restores."""

    def __init__(self, pipe: Pipeline, valid: Wire) -> None:
        self._pipe, self._valid = pipe, valid
        self._places: dict[int, tuple[Wire, Wire]] = {}
        self._memories = 0

    def delay(self, wire: Wire, first: list[int]) -> Wire:
        """Give the values `first`, and then those that `wire` has had."""
        pipe, shape = self._pipe, wire.value.shape()
        if len(first) > _MOST_REGISTERS:
            return self._memory(wire, first)
        value = wire.value
        for age, init in enumerate(reversed(first), 1):
            register = Signal(shape, name=f"{wire.label}_old{age}", init=init)
            with pipe.m.If(pipe.at(self._valid, wire.time)):
                pipe.m.d.sync += register.eq(value)
            value = register
        return Wire(value, wire.time)

    def _memory(self, wire: Wire, first: list[int]) -> Wire:
        pipe, shape, time = self._pipe, wire.value.shape(), wire.time
        place, filled = self._place(len(first))
        name = f"line{self._memories}"
        self._memories += 1
        pipe.m.submodules[name] = line = ram(shape.width, len(first))
        read, write = line.read_port(), line.write_port()
        pipe.drive(read.addr, place, time - LOOKUP_LATENCY)
        pipe.drive(write.addr, place, time)
        pipe.drive(write.en, self._valid, time)
        pipe.drive(write.data, wire, time)

        (blank,) = pipe.lookup(f"{name}_first", place, first, not_before=time - 1)
        stored = Wire(read.data.as_signed(), time - 1, name=f"{name}_word")
        return pipe.step(f"{wire.label}_old{len(first)}", Mux, filled, stored, blank, shape=shape)

    def _place(self, depth: int) -> tuple[Wire, Wire]:
        """Where a tick is in the lines of this depth, and whether they have been written once."""
        if depth not in self._places:
            m, go = self._pipe.m, self._valid.value
            place, at_end = count(m, f"place{depth}", depth, go)
            filled = Signal(name=f"filled{depth}")
            with m.If(go & at_end):
                m.d.sync += filled.eq(1)
            self._places[depth] = Wire(place), Wire(filled)
        return self._places[depth]
