# amaranth: UnusedElaboratable=no
"""One lane: a butterfly, and the two banks of memory that hold its operands and its results."""

from collections.abc import Sequence

import numpy as np
from amaranth.hdl import Mux, Shape, Value

from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, ZERO, Pipelined, Wire
from slidingdft.gateware.lib.selection import select
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.program import Program
from slidingdft.plan.engines.fft.timetable import Regions
from slidingdft.plan.engines.fft.tree import Numbers

from .addresses import OPERANDS, READ, Addresses
from .butterfly import Butterfly
from .words import Store, at_step, packed


class Lane(Pipelined):
    """Feeds its butterfly from the inbox in the first pass, and from its own banks after that.

    Parameters
    ----------
    number
        Which of the program's lanes it is.
    """

    def __init__(
        self,
        plan: FftPlan,
        program: Program,
        regions: Regions,
        tick: Addresses,
        butterfly: Butterfly,
        number: int,
    ) -> None:
        super().__init__({})
        self._pipe = pipe = Arithmetic(plan.job.target)
        self._module = pipe.m
        self._plan, self._program, self._regions = plan, program, regions
        self._tick, self._butterfly, self._number = tick, butterfly, number
        pipe.m.submodules.butterfly = butterfly
        pipe.drive(butterfly.entry, tick.entry, OPERANDS - LOOKUP_LATENCY)
        self._banks = [
            Store(pipe, f"bank{n}", 2 * plan.state.bits, regions.depth)
            for n in range(2 if regions.depth else 0)
        ]

    def read(self, older: Sequence[Wire], newer: Sequence[Wire]) -> None:
        """Give the butterfly its operands. The inbox has these for each node of the first pass."""
        pipe, tick = self._pipe, self._tick
        node = at_step(pipe, "node", tick.step, self._program.passes[0].nodes[self._number])
        operands = [select(pipe, name, node, of) for name, of in (("old", older), ("new", newer))]
        if self._banks:
            operands = self._or_stored(*operands)
        for port, operand in zip(("older", "newer"), operands, strict=True):
            pipe.drive(Value.cast(getattr(self._butterfly, port)), operand, OPERANDS)

    def write(
        self, swaps: Numbers, written: int, storing: Wire, targets: Sequence[Wire]
    ) -> list[Wire]:
        """Store the results at the time `written`, and give them as the two banks take them.

        `swaps` says for each step of the last pass whether its sum goes to bank 1.
        """
        pipe, tick, butterfly = self._pipe, self._tick, self._butterfly
        swapped = tick.swapped
        if swaps.any():
            of_last = at_step(pipe, "swap", tick.step, swaps)
            swapped = pipe.step("swapped", Mux, tick.last, of_last, swapped)
        made = OPERANDS - LOOKUP_LATENCY + butterfly.latency
        pair = [
            Wire(Value.cast(getattr(butterfly, x)), made, name=x) for x in ("sum", "difference")
        ]
        results = [select(pipe, f"result{n}", swapped, pair[:: 1 - 2 * n]) for n in range(2)]
        for bank, target, result in zip(self._banks, targets, results, strict=False):
            bank.write(storing, target, result)
        return [pipe.delay(result, written) for result in results]

    def _or_stored(self, old: Wire, new: Wire) -> list[Wire]:
        """The operands of any pass, from those of the first."""
        pipe, tick, program = self._pipe, self._tick, self._program
        columns = (table[self._number].tolist() for table in (program.detours, program.flips))
        detour, flip = pipe.lookup("route", tick.entry, *columns, labels=("detour", "flip"))
        address = pipe.step(
            "operands_at",
            lambda base, position, around: base + (position ^ around),
            tick.source,
            tick.position,
            detour,
            shape=Shape.cast(range(self._regions.depth)),
        )
        crossed = pipe.step("newer_in_bank1", Value.__xor__, tick.crossed, flip)
        banks = [bank.read(address, READ) for bank in self._banks]

        def newer(first: Value, given: Value, crossed: Value, *banks: Value) -> Value:
            return Mux(first, given, Mux(crossed, banks[1], banks[0]))

        def older(blank: Value, initial: Value, first: Value, given: Value, *rest: Value) -> Value:
            return Mux(first, given, Mux(blank, initial, Mux(*rest)))

        initial = self._initial(address)
        return [
            pipe.step("older", older, tick.blank, initial, tick.first, old, crossed, *banks),
            pipe.step("newer", newer, tick.first, new, crossed, *banks),
        ]

    def _initial(self, address: Wire) -> Wire:
        """What the sliding levels' regions stand for until they are written."""
        plan, regions, passes = self._plan, self._regions, self._program.passes
        samples, lane = plan.job.samples, self._number
        if samples.initial is None or not regions.stride:
            return ZERO
        words = np.zeros((samples.channels, regions.stride, 2), np.int64)
        for one, base in zip(passes[1:], regions.bases[1:], strict=True):
            if one.level.sliding:
                span = one.level.span
                places = base + one.sources[lane] * span + np.arange(span)[:, None]
                words[:, places] = plan.history(one.level)[:, :, one.nodes[lane]].swapaxes(0, 1)
        column = packed(words.reshape(-1, 2), plan.state.bits)
        [word] = self._pipe.lookup("initial", address, column, not_before=OPERANDS - 1)
        return word
