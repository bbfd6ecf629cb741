# amaranth: UnusedElaboratable=no
"""Where the samples of the next frames gather while the butterflies work on an earlier one."""

from functools import partial
from typing import Any

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib import stream

from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.counter import count, tally
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, ZERO, Wire, numbered
from slidingdft.gateware.lib.selection import select
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.tree import Level

from .addresses import DESCRIBED, Addresses
from .intake import first_operands
from .words import Store, packed

_READ = DESCRIBED + 1


class Inbox:
    """A ring for each channel, which holds the first pass's operands at the times that it needs.

    The ring has two banks, which take turns with each span of time. It takes a sample in any clock
    unless it is full, and it is so long that a source that keeps to the core's pace never fills it.

    Parameters
    ----------
    level
        That of the first pass.
    i
        The engine's samples.
    reading
        The most clocks from a hop's first job being `waiting` until the first pass has ended for
        its last one, and the fewest that a hop of samples takes.

    Attributes
    ----------
    m : Module
    waiting : Value
        All the samples of another job are there.
    taken : Signal
        That job begins.
    latency : int
        Clocks from a job's last sample to `waiting`.
    frame_bits : int
        The bits of a frame's number that its addresses need.
    """

    def __init__(
        self, plan: FftPlan, level: Level, i: stream.Interface, reading: int, hop_clocks: int
    ) -> None:
        job, channels = plan.job, plan.job.samples.channels
        self._plan, self._level = plan, level
        self._pipe = pipe = Arithmetic(job.target)
        self.m = m = pipe.m
        self.taken, self._released = Signal(name="taken"), Signal(name="released")

        arrives = pipe.named("arrives", Wire(i.valid & i.ready, control=True))
        operands = first_operands(pipe, job.samples, level, arrives, i.payload)
        self._bits = (
            job.samples.width + (level.points // (2 if job.samples.complex else 4)).bit_length() - 1
        )
        wires = [wire for word in operands for wire in word]
        word = pipe.step("entering", lambda *x: Cat(_resized(y, self._bits) for y in x), *wires)
        self.latency = word.time + 1

        entries = min(2 * level.span, job.hop)
        history = level.span if level.sliding else 0
        hops = 1 + -(-(self.latency + reading + _READ + 1) // hop_clocks)
        self._ring = 1 << (history + hops * entries - 1).bit_length()
        self.frame_bits = (self._ring // entries).bit_length() - 1
        ahead = ((self._ring - history) // entries - 1) * channels + 1

        channel, last_channel = count(m, "channel", channels, arrives.value)
        next_sample = arrives.value & last_channel
        beat, hop_ends = count(m, "hop", job.hop, next_sample)
        frame = Signal(self.frame_bits)
        with m.If(next_sample & hop_ends):
            m.d.sync += frame.eq(frame + 1)
        completes = pipe.named("completes", Wire(arrives.value & hop_ends, control=True))
        has_room = tally(m, "room", ahead, self._released, completes.value, start=ahead)
        m.d.comb += i.ready.eq(has_room)
        self.waiting = tally(m, "jobs", ahead, pipe.at(completes, word.time), self.taken)

        # Only the last samples of a long hop are operands.
        low = entries.bit_length() - 1
        time = Cat(beat[:low], frame)
        address = Wire(self._address(time, channel), name="address")
        self._banks = [
            Store(pipe, f"ring{n}", len(word.value), channels * self._ring // 2) for n in range(2)
        ]
        for number, bank in enumerate(self._banks):
            wanted = beat[low:].all() & (self._bank(time) == number)
            writing = pipe.named(f"writing{number}", Wire(arrives.value & wanted, control=True))
            bank.write(pipe.delay(writing, word.time), address, word)

    def read(self, tick: Addresses) -> tuple[list[Wire], list[Wire]]:
        """The older and the newer operand of each node of the first pass, as words of a lane."""
        pipe, span = self._pipe, self._level.span
        pipe.drive(self._released, tick.releasing, _READ)
        earlier = pipe.step("older_time", lambda t: (t - span)[: len(t)], tick.time)
        newer_bank = tick.time.view(self._bank, "bank")
        words = []
        for number, bank in enumerate(self._banks):
            time = select(
                pipe, f"time{number}", newer_bank, [tick.time, earlier][:: 1 - 2 * number]
            )
            channel = pipe.at(tick.channel, _READ)
            words.append(
                bank.read(Wire(self._address(pipe.at(time, _READ), channel), _READ), _READ)
            )

        def older(blank: Value, initial: Value, *choice: Value) -> Value:
            return Mux(blank, initial, Mux(*choice))

        old = pipe.step("older", older, tick.blank, self._initial(tick), newer_bank, *words)
        return self._unpacked(old), self._unpacked(select(pipe, "newer", newer_bank, words))

    def _bank(self, time: Value) -> Value:
        return time[self._level.span.bit_length() - 1]

    def _address(self, time: Value, channel: Value) -> Value:
        low = self._level.span.bit_length() - 1
        return Cat(time[:low], time[low + 1 : self._ring.bit_length() - 1], channel)

    def _initial(self, tick: Addresses) -> Wire:
        """What stands for the older operand while that is from before the reset."""
        plan, level, pipe = self._plan, self._level, self._pipe
        if plan.job.samples.initial is None or not level.sliding:
            return ZERO
        history = plan.history(level).swapaxes(0, 1) >> plan.fraction(level)
        column = packed(history.reshape(-1, 2 * len(level.nodes)), self._bits)
        low = level.span.bit_length() - 1
        at = pipe.step("initial_at", lambda t, c: Cat(t[:low], c), tick.time, tick.channel)
        return pipe.lookup("initial", at, column, not_before=_READ + LOOKUP_LATENCY)[0]

    def _unpacked(self, word: Wire) -> list[Wire]:
        plan, bits = self._plan, self._bits

        def node(value: Value, number: int) -> Value:
            pair = (value.word_select(2 * number + n, bits).as_signed() for n in range(2))
            shift = plan.fraction(self._level)
            return Cat(_resized(part.shift_left(shift), plan.state.bits) for part in pair)

        count = len(self._level.nodes)
        return [
            word.view(partial(node, number=n), numbered("node", n, count)) for n in range(count)
        ]


def _resized(value: Any, bits: int) -> Value:
    """A signed number in so many `bits`, which are enough for it."""
    return Cat(value, value[-1].replicate(max(bits - len(value), 0)))[:bits]
