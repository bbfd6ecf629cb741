# amaranth: UnusedElaboratable=no
"""The strongest bin of each frame."""

from amaranth.hdl import Cat, Const, Mux, Shape, Signal, unsigned

from slidingdft.plan import Plan
from slidingdft.spec import Spec

from ..lib.layouts import parts
from ..lib.pipeline import Wire, ready
from .reducer import Reducer

_Candidate = tuple[Wire, Wire]  # A power, and its place in the beat.


class Peak(Reducer):
    """Gives the position and the power of the strongest bin of each frame: `numpy.argmax`.

    Of equally strong bins the first in the frame wins. One beat a clock, and either stream may
    stall for any time.

    Parameters
    ----------
    design : Spec or Plan
        Of the core whose frames it takes, with complex or power output.

    Members
    -------
    i : In(stream)
        The output of a `Core`.
    o : Out(stream)
        For each frame ``position``, an index into ``plan.bins``; ``power``, which is the core's
        own field or the exact ``re**2 + im**2``; and the frame's ``full`` and ``channel``.

    Attributes
    ----------
    plan : Plan
    scale : float
        ``power`` times this is the squared magnitude in input LSBs.
    latency : int
        Clocks from the last beat of a frame to its peak.
    multipliers : int
    """

    def __init__(self, design: Spec | Plan) -> None:
        self.plan = plan = Plan.of(design)
        output, count = plan.output, len(plan.bins)
        self._bits = output.value_bits * len(output.fields)
        self.scale = output.scale ** len(output.fields)
        super().__init__(
            plan.beat, plan.target, {"position": range(count), "power": unsigned(self._bits)}
        )
        pipe, m = self._pipe, self._module

        places = range(min(plan.bins_per_beat, count))
        field = [(self._power(place), Wire(Const(place))) for place in places]
        while len(field) > 1:
            pairs = zip(field[::2], field[1::2], strict=False)
            field = [self._stronger(*pair) for pair in pairs] + field[len(field) & ~1 :]
        [(power, place)] = field

        start = Signal(range(count))
        with m.If(self._taking):
            m.d.sync += start.eq(Mux(self.i.payload.last, 0, start + plan.bins_per_beat))
        position = pipe.step(
            "position", lambda a, b: a + b, Wire(start), place, shape=Shape.cast(range(count))
        )

        time = ready(power, position)
        best = Signal(self._bits, reset_less=True)
        best_at = Signal(range(count), reset_less=True)
        valid, first, strength, where = (
            pipe.at(wire, time) for wire in (self._valid, self._first, power, position)
        )
        # As the top bit of the comparison, the flag that opens a frame adds no level of logic.
        with m.If(valid & (Cat(strength, first) > best)):
            m.d.sync += [best.eq(strength), best_at.eq(where)]
        room = self._give({"position": Wire(best_at, time + 1), "power": Wire(best, time + 1)})
        m.d.comb += self.i.ready.eq(room)

    def _power(self, place: int) -> Wire:
        """The power at one place of a beat. Padding counts as zero, which never wins."""
        pipe, plan, one_bin = self._pipe, self.plan, self._held.bins[place]
        if plan.output.signed:
            re, im = parts(one_bin, f"bin{place}", 1)
            power = pipe.total("power", pipe.square(re) + pipe.square(im), self._bits + 1)
            power = power.view(lambda value: value[: self._bits])
        else:
            power = Wire(one_bin.power, 1)
        if place >= plan.beat.in_last_beat:
            last = Wire(self._held.last, 1)
            power = pipe.step("unpadded", lambda last, x: Mux(last, 0, x), last, power)
        return power

    def _stronger(self, earlier: _Candidate, later: _Candidate) -> _Candidate:
        step = self._pipe.step
        wins = step("wins", lambda a, b: b > a, earlier[0], later[0])
        return (
            step("stronger", Mux, wins, later[0], earlier[0]),
            step("place", Mux, wins, later[1], earlier[1]),
        )
