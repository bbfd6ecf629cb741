"""What a core expects of an engine."""

from typing import Any

from amaranth.hdl import Module, Signal


class Engine:
    """Turns samples into rows of bins, in the module of the core that it is given.

    Attributes
    ----------
    o, room
        The rows, and whether their receiver can take `in_flight` + 1 more.
    period, latency, in_flight, multipliers : int
    probes : dict of Signal
    """

    o: Any
    room: Signal
    period: int
    latency: int
    in_flight: int
    multipliers: int
    probes: dict[str, Any]

    def _adopt(self, core: Any, part: Any) -> Any:
        """Make `part` give the rows. Gives the sample that the core is offered."""
        core._module.submodules.bank = part
        self.o, self.room, self.probes = part.o, part.room, part.probes
        self.period, self.in_flight, self.multipliers = part.period, part.latency, part.multipliers
        return core._sample()

    def _hold(self, m: Module, i: Any, sample: Any, part: Any) -> int:
        """Bring the samples to `part` through a register. Returns the clocks taken."""
        held = Signal.like(sample, reset_less=True)
        m.d.comb += [i.ready.eq(~part.i.valid | part.i.ready), part.i.payload.new.eq(held)]
        with m.If(i.ready):
            m.d.sync += [part.i.valid.eq(i.valid), held.eq(sample)]
        return 1
