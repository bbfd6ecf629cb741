# amaranth: UnusedElaboratable=no
"""Where the samples of the next frames gather while the butterflies work on an earlier one."""

from functools import partial

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.arithmetic import Arithmetic, resized
from slidingdft.gateware.lib.counter import count, tally
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, ZERO, Pipelined, Wire, numbered
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.tree import Level

from .addresses import Addresses
from .intake import first_operands
from .rings import FETCH, BankedRing, Ring, SinglePortRing
from .words import packed

_SINGLE_PORT_BITS = 32  # A wider word would take over half of an UltraPlus's large RAMs.
_FEW_BITS = 16 << 10  # So few take only four of its block RAMs.


class Inbox(Pipelined):
    """Holds the first pass's operands, at the times that it needs, until it has read them.

    It takes samples unless its ring is full, and that is so long that a source that keeps to the
    core's pace never fills it.

    Parameters
    ----------
    level
        That of the first pass.
    i
        The engine's samples.
    clocks
        Those of a round.
    reading
        The most clocks from a job `waiting` until its first pass has ended, if no other waits.

    Members
    -------
    waiting : Out(1)
        All the samples of another job are there.
    taken : In(1)
        That job begins.

    Attributes
    ----------
    latency : int
        Clocks from a job's last sample to `waiting`.
    frame_bits : int
        The bits of a frame's number that its addresses need.
    """

    waiting: Signal
    taken: Signal

    def __init__(
        self, plan: FftPlan, level: Level, i: stream.Interface, clocks: int, reading: int
    ) -> None:
        super().__init__({"waiting": Out(1), "taken": In(1)})
        job, channels = plan.job, plan.job.samples.channels
        self._plan, self._level = plan, level
        self._pipe = pipe = Arithmetic(job.target)
        self._module = m = pipe.m
        self._released = Signal(name="released")

        arrives = pipe.named("arrives", Wire(i.valid & i.ready, control=True))
        operands = first_operands(pipe, job.samples, level, arrives, i.payload)
        wires = [wire for word in operands for wire in word]
        # A part is a sum of so many samples.
        terms = level.points // (2 if job.samples.complex else 4)
        self._bits = job.samples.width + terms.bit_length() - 1
        word = pipe.step("entering", lambda *x: Cat(resized(y, self._bits) for y in x), *wires)
        self.latency = word.time + 1

        # Only the last samples of a long hop are operands.
        entries, history = min(2 * level.span, job.hop), level.span * level.sliding
        in_use = self.latency + (channels - 1) * clocks + reading + FETCH + 1
        hops = 1 + -(-in_use // (channels * max(clocks, job.hop)))
        length = 1 << (history + hops * entries - 1).bit_length()
        ahead = ((length - history) // entries - 1) * channels + 1
        self.frame_bits = (length // entries).bit_length() - 1
        kind = _ring_for(plan, len(word.value), length * channels, clocks)
        self._ring = kind(pipe, len(word.value), length, channels, level.span)

        channel, last_channel = count(m, "channel", channels, arrives.value)
        next_sample = arrives.value & last_channel
        beat, hop_ends = count(m, "hop", job.hop, next_sample)
        frame = Signal(self.frame_bits)
        with m.If(next_sample & hop_ends):
            m.d.sync += frame.eq(frame + 1)
        completes = pipe.named("completes", Wire(arrives.value & hop_ends, control=True))
        has_room = tally(m, "room", ahead, self._released, completes.value, start=ahead)
        recent = [pipe.at(arrives, ago) for ago in range(1, kind.gap)]
        m.d.comb += i.ready.eq(has_room & ~Cat(recent).any() if recent else has_room)
        m.d.comb += self.waiting.eq(
            tally(m, "jobs", ahead, pipe.at(completes, word.time), self.taken)
        )

        low = entries.bit_length() - 1
        wanted = Wire(arrives.value & beat[low:].all(), control=True)
        self._ring.write(wanted, Cat(beat[:low], frame), channel, word)

    def read(self, tick: Addresses) -> tuple[list[Wire], list[Wire]]:
        """The older and the newer operand of each node of the first pass, as words of a lane."""
        pipe = self._pipe
        pipe.drive(self._released, tick.releasing, FETCH)
        older, newer = self._ring.read(tick)
        older = pipe.step("older", Mux, tick.blank, self._initial(tick), older)
        return self._unpacked(older), self._unpacked(newer)

    def _initial(self, tick: Addresses) -> Wire:
        """What stands for the older operand while that is from before the reset."""
        plan, level, pipe = self._plan, self._level, self._pipe
        if plan.job.samples.initial is None or not level.sliding:
            return ZERO
        history = plan.history(level).swapaxes(0, 1) >> plan.fraction(level)
        column = packed(history.reshape(-1, 2 * len(level.nodes)), self._bits)
        low = level.span.bit_length() - 1
        at = pipe.step("initial_at", lambda t, c: Cat(t[:low], c), tick.time, tick.channel)
        return pipe.lookup("initial", at, column, not_before=FETCH + LOOKUP_LATENCY)[0]

    def _unpacked(self, word: Wire) -> list[Wire]:
        plan, bits = self._plan, self._bits

        def node(value: Value, number: int) -> Value:
            pair = (value.word_select(2 * number + n, bits).as_signed() for n in range(2))
            shift = plan.fraction(self._level)
            return Cat(resized(part.shift_left(shift), plan.state.bits) for part in pair)

        count = len(self._level.nodes)
        return [
            word.view(partial(node, number=n), numbered("node", n, count)) for n in range(count)
        ]


def _ring_for(plan: FftPlan, bits: int, depth: int, clocks: int) -> type[Ring]:
    """A large ring goes into single-port RAM, if there is any and that costs no clock."""
    job, gap = plan.job, SinglePortRing.gap
    has_time = job.rows.interval >= gap and clocks >= gap * job.hop
    suits = bits <= _SINGLE_PORT_BITS and bits * depth > _FEW_BITS
    return SinglePortRing if job.target.single_port_bits and has_time and suits else BankedRing
