# amaranth: UnusedElaboratable=no
"""From the number of a tick to the places of its operands and its results."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Const, Value

from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, ZERO, Pipeline, Wire
from slidingdft.gateware.lib.selection import one_hot
from slidingdft.plan.engines.fft.program import Pass, Program
from slidingdft.plan.engines.fft.timetable import Regions, Timetable

from .rounds import Rounds

DESCRIBED = 3
"""The time at which a tick's description is ready. It sets out at time 0."""
READ = DESCRIBED + LOOKUP_LATENCY + 1
"""The time at which a lane's memory takes the address of the operands."""
OPERANDS = READ + LOOKUP_LATENCY + 1
"""The time at which the butterfly takes them."""


@dataclass(frozen=True)
class Tick:
    """One pass's view of the counters, all of which is only wiring.

    Attributes
    ----------
    step : Value
    time : Value
        The low bits of n, for the newer operand. Times that the next level pairs come in pairs, so
        that a pass can overwrite its operands.
    job : struct
    """

    number: int
    of: Pass
    step: Value
    time: Value
    job: Any

    @classmethod
    def in_pass(cls, number: int, of: Pass, tick: Value, job: Any) -> "Tick":
        """Take apart the count of the ticks of a pass."""
        bits = of.level.repeats.bit_length() - 1
        repeat = tick[:bits].rotate_right(1) if bits else Const(0, 0)
        time = Cat(repeat, *([] if of.level.sliding else [Const(1)]), job.frame)
        return cls(number, of, tick[bits:][: (of.steps - 1).bit_length()], time, job)

    @property
    def span_bits(self) -> int:
        """The bit of `time` in which the two operands differ."""
        return self.of.level.span.bit_length() - 1

    @property
    def position(self) -> Value:
        """The address within a region, of the results and of operands that take no detour."""
        return Cat(self.time[: self.span_bits], self.step)

    @property
    def is_blank(self) -> Value:
        """Whether the older operand is from before the reset."""
        level = self.of.level
        if not level.sliding:
            return Const(0)
        return ~Value.cast(self.job.seen)[(level.span // level.repeats).bit_length() - 1]


class Addresses:
    """Describes each tick of the `rounds` to the lanes, the inbox and the outbox.

    A word at time t is at ``source * span + t % span`` of its region. Its bank is its source's
    lowest bit, inverted in every other span of time. So the two operands of a butterfly are at one
    address of both banks, and its two results go to different banks as well.

    Attributes
    ----------
    first, last : Wire
        Whether the tick belongs to the first pass, which reads the inbox, or to the last one.
    fetching, storing, finishing : Wire
        Control: it reads the inbox; it has results for the lanes' memories, or for the outbox.
    releasing, claiming, ending : Wire
        Control: it ends a job's first pass, begins its last pass, or ends that.
    step, entry : Wire
        Its place in its pass, and in the tables of the program.
    source, position : Wire
        The region of its operands, and their place there unless they take a detour.
    crossed : Wire
        Whether the newer operand is in bank 1, unless it takes a detour.
    blank : Wire
        Whether the older one is from before the reset.
    targets : list of Wire
        Where each bank takes a result.
    swapped : Wire
        Whether the sum goes to bank 1.
    channel, time : Wire
        Of the first pass's newer operand.
    """

    def __init__(
        self,
        pipe: Pipeline,
        program: Program,
        timetable: Timetable,
        regions: Regions,
        rounds: Rounds,
    ) -> None:
        self._pipe, self._regions, self._passes = pipe, regions, program.passes
        counters = {"turn": rounds.turn, "tick": rounds.tick, "turn_ends": rounds.turn_ends}
        turn, tick, ends = (pipe.at(Wire(x, name=name), 1) for name, x in counters.items())
        self._ticks = [
            (
                turn[n],
                Tick.in_pass(one.number, self._passes[one.number], tick, rounds.jobs[one.lag]),
            )
            for n, one in enumerate(timetable.turns)
            if one.number is not None
        ]
        final, by_pass = len(self._passes) - 1, self._by_pass
        go = pipe.delay(Wire(rounds.go, control=True, name="go"), 1)

        def event(name: str, when: Callable[[Tick], Any]) -> Wire:
            happens = one_hot([(on & t.job.valid, when(t)) for on, t in self._ticks])
            if isinstance(happens, Const):
                return Wire(happens)
            return pipe.step(name, lambda going: going & happens, go)

        self.fetching = event("fetching", lambda t: t.number == 0)
        self.storing = event("storing", lambda t: t.number < final)
        self.finishing = event("finishing", lambda t: t.number == final)
        self.releasing = event("releasing", lambda t: t.number == 0 and ends)
        self.claiming = event("claiming", lambda t: t.number == final and tick == 0)
        self.ending = event("ending", lambda t: t.number == final and ends)

        self.first = by_pass("first", lambda t: t.number == 0)
        self.last = by_pass("last", lambda t: t.number == final)
        self.step = by_pass("step", lambda t: t.step)
        self.entry = self._add("entry", by_pass("first_entry", lambda t: t.of.entry), self.step)
        self.source = self._region("source", ahead=0)
        self.position = position = by_pass("position", lambda t: t.position)
        self.crossed = by_pass("crossed", lambda t: t.time[t.span_bits] ^ t.step[:1].any())
        self.blank = by_pass("blank", lambda t: t.is_blank)

        target, half = self._region("target", 1), by_pass("half", lambda t: t.of.level.span // 2)
        other = pipe.step("other_position", Value.__xor__, position, half)
        self.targets = [self._add("target0", target, position), self._add("target1", target, other)]
        self.swapped = by_pass("swapped", lambda t: t.span_bits and t.time[t.span_bits - 1])

        _, opening = self._ticks[0]
        self.channel = self._register("first_channel", opening.job.channel)
        self.time = self._register("first_time", opening.time)

    def _by_pass(self, name: str, value: Callable[[Tick], Any]) -> Wire:
        """The `value` that the tick's own pass gives."""
        return self._register(name, one_hot([(on, value(tick)) for on, tick in self._ticks]))

    def _register(self, name: str, value: Value) -> Wire:
        if isinstance(value, Const) or not len(value):
            return ZERO
        return self._pipe.step(name, lambda same: same, Wire(value, 1))

    def _region(self, name: str, ahead: int) -> Wire:
        """The first address of the operands of the tick's own pass, or of one so far `ahead`."""
        bases = dict(enumerate(self._regions.bases))
        kept = {n for n, one in enumerate(self._passes) if n and one.level.sliding}
        start = self._by_pass(f"{name}_base", lambda t: bases.get(t.number + ahead, 0))
        offset = self._by_pass(
            f"{name}_offset", lambda t: t.number + ahead in kept and t.job.offset
        )
        return self._add(name, start, offset)

    def _add(self, name: str, a: Wire, b: Wire) -> Wire:
        if a.constant == 0 or b.constant == 0:
            return b if a.constant == 0 else a
        return self._pipe.step(name, Value.__add__, a, b)
