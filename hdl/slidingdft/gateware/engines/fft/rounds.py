# amaranth: UnusedElaboratable=no
"""The count of the ticks of a round, and of the jobs that pass through the rounds."""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.counter import count
from slidingdft.gateware.lib.selection import one_hot
from slidingdft.plan.engines.fft.timetable import Timetable


class Rounds(wiring.Component):
    """Runs a round whenever a job waits, or an earlier one still has passes to go.

    Parameters
    ----------
    timetable : Timetable
    channels, stride : int
        Each channel's regions begin `stride` after those of the one before.
    frame_bits : int
        Of the count of a channel's frames.

    Members
    -------
    open : In(1)
        A tick may set out in this clock.
    waiting : In(1)
        All the samples of another job are there.
    room : In(1)
        The outbox has a free buffer. The last pass waits for one.
    taken : Out(1)
        The waiting job begins.
    go : Out(1)
        The tick sets out that is number `tick` of a turn, whose bit in `turn` is set.
    turn, tick : Out
    turn_ends : Out(1)
    jobs : Out(array)
        From a clock after `go`, the job of each lag: whether it is ``valid``, its ``channel`` and
        that one's ``offset``, its ``frame``, and the bits of that which it has ``seen`` set.
    """

    open: Signal
    waiting: Signal
    room: Signal
    taken: Signal
    go: Signal
    turn: Signal
    tick: Signal
    turn_ends: Signal
    jobs: data.View

    def __init__(self, timetable: Timetable, channels: int, stride: int, frame_bits: int) -> None:
        self._turns, self._channels, self._stride = timetable.turns, channels, stride
        job = {"valid": 1, "channel": range(channels), "offset": range((channels - 1) * stride + 1)}
        job |= {"frame": frame_bits, "seen": frame_bits}
        first = self._turns[0].ticks
        super().__init__(
            {
                "open": In(1),
                "waiting": In(1),
                "room": In(1),
                "taken": Out(1),
                "go": Out(1),
                "turn": Out(len(self._turns), init=1),
                "tick": Out(range(max(turn.ticks for turn in self._turns))),
                "turn_ends": Out(1, init=first == 1),
                "jobs": Out(data.ArrayLayout(data.StructLayout(job), timetable.lag + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        turns, turn, tick = self._turns, self.turn, self.tick
        numbers = [-1 if one.number is None else one.number for one in turns]
        last_pass = numbers.index(max(numbers))

        # Whether the next tick is the first of a round, and the first of the last pass.
        opening = Signal(init=1)
        claiming = Signal(init=last_pass == 0)
        draining = Signal()
        m.d.comb += [
            self.go.eq(self.open & (~opening | self.waiting | draining) & (~claiming | self.room)),
            self.taken.eq(self.go & opening & self.waiting),
        ]

        def in_turn(flags: list[Any], ahead: int = 0) -> Value:
            return one_hot([(turn[n - ahead], flag) for n, flag in enumerate(flags)])

        with m.If(self.go):
            m.d.sync += [
                opening.eq(self.turn_ends & turn[-1]),
                claiming.eq(self.turn_ends & turn[last_pass - 1]),
                tick.eq(tick + 1),
                self.turn_ends.eq(
                    in_turn([one.ticks > 1 and tick == one.ticks - 2 for one in turns])
                ),
            ]
            with m.If(self.turn_ends):
                m.d.sync += [
                    turn.eq(turn.rotate_left(1)),
                    tick.eq(0),
                    self.turn_ends.eq(in_turn([one.ticks == 1 for one in turns], ahead=1)),
                ]
        self._pass_jobs_on(m, self.go & opening, draining)
        return m

    def _pass_jobs_on(self, m: Module, begins: Value, draining: Signal) -> None:
        jobs = list(self.jobs)
        channel, last_channel = count(m, "channel", self._channels, self.taken)
        frame = Signal.like(jobs[0].frame, name="frame")
        offset = Signal.like(jobs[0].offset, name="offset")
        with m.If(self.taken):
            m.d.sync += offset.eq(offset + self._stride)
            with m.If(last_channel):
                m.d.sync += [frame.eq(frame + 1), offset.eq(0)]
        with m.If(begins):
            m.d.sync += [
                jobs[0].valid.eq(self.waiting),
                jobs[0].channel.eq(channel),
                jobs[0].offset.eq(offset),
                jobs[0].frame.eq(frame),
                jobs[0].seen.eq(jobs[0].seen | frame),
                *(older.eq(newer) for newer, older in pairwise(jobs)),
            ]
        # A round is long enough for this to be a clock late.
        m.d.sync += draining.eq(one_hot([(job.valid, 1) for job in jobs[:-1]]))
