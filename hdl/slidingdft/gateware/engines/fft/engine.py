# amaranth: UnusedElaboratable=no
"""The engine of ``sliding-fft``."""

import math
from collections.abc import Iterator, Sequence

from amaranth.hdl import Const

from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, Wire, numbered, ready
from slidingdft.gateware.lib.timeshare import Timeshare, lend
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.program import Program
from slidingdft.plan.engines.fft.readout import Readout
from slidingdft.plan.engines.fft.timetable import Regions, Timetable
from slidingdft.spec.options import MAX_LANES

from ..base import Engine
from ..framing import emit_rows
from .addresses import OPERANDS, READ, Addresses
from .butterfly import Butterfly
from .inbox import Inbox
from .lane import Lane
from .outbox import Outbox
from .rounds import Rounds

_SHORTEST_ROUND = 4  # Clocks in which the counts of jobs and of buffers follow a tick.


class FftEngine(Engine):
    """The engine: an inbox, lanes of butterflies that follow a fixed timetable, and an outbox.

    The three work at the same time, each on another frame. Only the outbox heeds `almost_full`.
    When it fills up the lanes wait, and when the inbox then fills up the input does.

    Attributes
    ----------
    timetable : Timetable
    """

    def __init__(self, plan: FftPlan) -> None:
        super().__init__(plan)
        self._plan, job = plan, plan.job
        self._interval = interval = job.rows.interval
        self._program = program = Program(plan.tree, plan.lanes)
        self.timeshare = Timeshare(interval) if interval > 1 else None
        with lend(self.timeshare):
            self._pipe = pipe = Arithmetic(job.target)
        self._module = m = pipe.m
        if self.timeshare:
            m.submodules.shared = self.timeshare

        entered = OPERANDS - LOOKUP_LATENCY
        with lend(self.timeshare, entered):
            butterflies = [Butterfly(plan, angles) for angles in program.angles]
        self.multipliers = sum(butterfly.multipliers for butterfly in butterflies)
        # A result may take the place of the next tick's operand.
        self._written = max(entered + max(b.latency for b in butterflies), READ + interval) + 1
        self.timetable = timetable = self._timetable(program, job.slots.ticks)
        clocks = timetable.ticks * interval
        self.period = max(clocks / job.hop, 1)
        # A job that comes just too late for a round must wait for it, even if that only drains.
        self.jitter = (clocks if timetable.lag else interval) - 1

        reading = self.jitter + timetable.end(0) * interval
        inbox = Inbox(plan, program.passes[0].level, self.i, clocks, reading)
        readout = Readout(plan, program)
        outbox = self._outbox(readout)
        m.submodules.inbox, m.submodules.outbox = inbox, outbox
        self._run_lanes(butterflies, inbox, outbox, readout)

        self.in_flight = emit_rows(
            outbox.pipe,
            job,
            self.o,
            outbox.slots,
            plan.state,
            index=outbox.row,
            emit=Wire(outbox.go, control=True, name="go"),
            now=outbox.now,
            period=job.slots.ticks * interval,
        )
        passes = (timetable.end(len(program.passes) - 1) - 1) * interval
        self.latency = inbox.latency + passes + self._landing * interval + self.in_flight

    def periods(self) -> Iterator[tuple[int, float]]:
        tree, hop, least = self._plan.tree, self._plan.job.hop, math.inf
        for lanes in range(self._plan.lanes, min(tree.most_lanes, MAX_LANES) + 1):
            if max(tree.ticks(lanes) * self._interval / hop, 1) < least:
                ticks = self._timetable(Program(tree, lanes), rows=1).ticks
                if (period := max(ticks * self._interval / hop, 1)) < least:
                    yield lanes, (least := period)

    def _timetable(self, program: Program, rows: int) -> Timetable:
        return Timetable.of(
            program,
            loop=self._ticks(self._written + 1 - READ),
            least=max(rows, self._ticks(_SHORTEST_ROUND)),
            enough=self._plan.job.hop // self._interval,
        )

    @property
    def _landing(self) -> int:
        """The ticks from a job's last butterfly setting out until its first row can."""
        return self._ticks(self._written + 1)

    def _ticks(self, clocks: int) -> int:
        return -(-clocks // self._interval)

    def _outbox(self, readout: Readout) -> Outbox:
        """One with so many buffers that the lanes never wait, unless the output does."""
        last = self._program.passes[-1]
        in_use = last.ticks - 1 + self._landing + self._plan.job.slots.ticks
        buffers = 1 << ((in_use - 1) // self.timetable.ticks).bit_length()
        return Outbox(self._plan, readout, last.steps, buffers)

    def _run_lanes(
        self, butterflies: Sequence[Butterfly], inbox: Inbox, outbox: Outbox, readout: Readout
    ) -> None:
        """Make the rounds and the lanes, and connect them to the two boxes."""
        plan, program, timetable, pipe = self._plan, self._program, self.timetable, self._pipe
        m, phases, channels = pipe.m, pipe.phases, plan.job.samples.channels
        regions = Regions.of(program, channels, in_place=not timetable.lag)
        m.submodules.rounds = rounds = Rounds(timetable, channels, regions.stride, inbox.frame_bits)
        tick = Addresses(pipe, program, timetable, regions, rounds)
        is_open = phases.open if phases else Const(1)
        m.d.comb += [
            rounds.open.eq(is_open),
            outbox.allowed.eq(is_open & ~self.almost_full),
            rounds.waiting.eq(inbox.waiting),
            rounds.room.eq(outbox.room),
            inbox.taken.eq(rounds.taken),
            outbox.claimed.eq(tick.claiming.value),
        ]
        if phases:
            m.d.comb += phases.active.eq(rounds.go | outbox.go)
            phases.at(self._written + 1)  # They must run on until the rows can set out.

        operands = inbox.read(tick)
        storing, finishing, ending, step, *targets = (
            pipe.delay(wire, self._written)
            for wire in (tick.storing, tick.finishing, tick.ending, tick.step, *tick.targets)
        )
        results = []
        for number, butterfly in enumerate(butterflies):
            with lend(self.timeshare):
                lane = Lane(plan, program, regions, tick, butterfly, number)
            m.submodules[numbered("lane", number, plan.lanes)] = lane
            lane.read(*operands)
            results.append(lane.write(readout.swaps[number], self._written, storing, targets))
        outbox.write(finishing, ending, step, results)

        re, im = outbox.slots[plan.job.slots.used[0] % plan.job.slots.lanes]
        done, going = ready(re, im), Wire(outbox.go, control=True, name="leaving")
        probes = {"state_valid": going, "state_re": re, "state_im": im}
        self.probes = {name: outbox.pipe.at(wire, done) for name, wire in probes.items()}
