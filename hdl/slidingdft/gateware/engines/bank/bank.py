# amaranth: UnusedElaboratable=no
"""The bank: kernels that take turns on all the slots."""

from dataclasses import replace

from amaranth.hdl import Const, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.comb import comb_layout
from slidingdft.gateware.lib.layouts import parts, tune_port
from slidingdft.gateware.lib.nco import angles
from slidingdft.gateware.lib.pipeline import Pipelined, Wire, numbered, ready
from slidingdft.gateware.lib.rows import gives_rows, row_stream
from slidingdft.gateware.lib.slot_memory import SlotMemory
from slidingdft.gateware.lib.timeshare import lend, timeshare_over

from ..framing import emit_rows
from ..sequencer import Sequencer
from ..tuning import Tuning, add_tuner
from .design import Design, bank_plan
from .kernels import KERNELS, Kernel
from .taps import tapped_ticks
from .ticks import Tick, plain_tick, refreshing_tick


class Bank(Pipelined):
    """Updates every slot on every sample: one row of them in each tick, with a kernel a lane.

    Where the plan has spare ticks, it also refreshes the slots. Where it has an interval, a tick
    takes that many clocks, and all the kernels take turns on the same multipliers.

    Nothing inside stalls. While `room` is low, no further tick of a frame is begun.

    Parameters
    ----------
    design : Spec or Plan

    Members
    -------
    i : In(stream)
        The output of a `Comb`. A constant-Q bank has its own delay line, and takes only ``new``.
    o : Out(stream that is always ready)
        The slots of each frame, a row of them for each tick.
    room : In(1)
        The inverse of an almost-full flag: the receiver of `o` can take `latency` + 1 more rows.
    tune : In(stream)
        Only if the spec is tunable: as for `Core`.
    tuning : Out(1)
        Likewise. A retuning waits for a pause in the input, so while this is high, let no sample
        of channel 0 enter the comb.

    Attributes
    ----------
    period : int
        Clocks for each sample.
    timeshare : Timeshare or None
        The multipliers that the kernels share, if the plan has an interval.
    probes : dict of Signal
        The first lane's tick and result.
    """

    i: stream.Interface
    o: stream.Interface
    room: Signal
    tune: stream.Interface
    tuning: Signal

    def __init__(self, design: Design) -> None:
        self._plan = plan = bank_plan(design)
        job, samples, schedule = plan.job, plan.job.samples, plan.schedule
        super().__init__(
            {
                "i": In(stream.Signature(comb_layout(samples.width, samples.complex))),
                "o": Out(row_stream(job.rows)),
                "room": In(1),
                **tune_port(job.tuning),
                **({"tuning": Out(1)} if job.tuning else {}),
            }
        )
        gives_rows(self.o)
        self._pipe = pipe = Arithmetic(job.target)
        self._module = m = pipe.m

        interval = job.rows.interval
        self.timeshare = timeshare_over(m, interval)
        pipe.phases = self.timeshare.phases if self.timeshare else None
        with lend(self.timeshare):
            kernels = [KERNELS[plan.algorithm](plan, lane) for lane in range(schedule.lanes)]
        loop = max(kernel.store_at - kernel.load_at for kernel in kernels)
        busy = schedule.busy
        length = max(busy, -(-(loop + 1) // (samples.channels * interval)))
        self.period = length * interval
        self.multipliers = sum(kernel.multipliers for kernel in kernels)

        m.submodules.sequencer = sequencer = Sequencer(job, length, schedule.spares, pipe.phases)
        m.d.comb += [
            sequencer.sample.eq(self.i.valid),
            sequencer.almost_full.eq(~self.room),
            self.i.ready.eq(sequencer.taken),
        ]
        self._now = now = sequencer.wires()
        new, old = (Wire(Value.cast(self.i.payload[tap]), name=tap) for tap in ("new", "old"))
        if plan.tapped:
            old = Wire(Const(1))  # The tick then only says whether its state saw the old samples.
        working = pipe.named("working", Wire(sequencer.go & ~sequencer.now.idle, control=True))
        if schedule.spares:
            tick = refreshing_tick(pipe, schedule, now, working, old, sequencer.next_sample)
        else:
            tick = plain_tick(now, working, old, plan.sliding)

        advance = pipe.both("advance", tick.main, now["last_channel"])
        distance = (length - busy + 1) * interval if schedule.spares else self.period
        if job.tuning:
            tuned = self._tunings(sequencer, tick, advance, distance)
            ticks = [self._retuned(tick, lane, tuning) for lane, tuning in enumerate(tuned)]
            turned, tags = [tuning.angles for tuning in tuned], [tuning.tags for tuning in tuned]
        else:
            ticks, tags = [tick] * schedule.lanes, None
            if plan.tapped:
                taken = pipe.named("taken", Wire(self.i.valid & self.i.ready, control=True))
                ticks = tapped_ticks(pipe, plan, tick, new, taken)
            turned = angles(
                pipe,
                "nco",
                plan.ncos,
                schedule.lanes,
                index=tick.index,
                advance=advance,
                last=now["last"],
                distance=distance,
                heals=job.heals,
            )
        starts = list(map(self._earliest, kernels, ticks, turned))
        if pipe.phases:
            # The kernels booked their turns from one time 0, which is only now known.
            starts = [max(starts)] * len(starts)
            pipe.origin = pipe.phases.entry = -starts[0]
        for lane, kernel in enumerate(kernels):
            self._attach(lane, kernel, starts[lane], ticks[lane], new, turned[lane])
        done = [start + kernel.latency for start, kernel in zip(starts, kernels, strict=True)]
        self.latency = emit_rows(
            pipe,
            job,
            self.o,
            [
                parts(kernel.result, f"result{lane}", done[lane])
                for lane, kernel in enumerate(kernels)
            ],
            plan.state,
            index=tick.index,
            emit=pipe.both("emitting", tick.main, now["emit"]),
            now=now,
            period=self.period,
            tags=tags,
        )
        self.probes = {
            "state_valid": pipe.at(tick.main, max(done[0], tick.main.time)),
            "state_slot": pipe.at(tick.index, done[0]),
            "state_re": kernels[0].result.re,
            "state_im": kernels[0].result.im,
        }

    def _earliest(self, kernel: Kernel, tick: Tick, angles: dict[str, Wire]) -> int:
        """The time at which a kernel can start."""
        # An initial state is looked up, and is wanted a clock after the address.
        addressed = max(
            ready(tick.read_at, tick.write, tick.fresh), self._plan.job.samples.initial is not None
        )
        operands = ready(tick.index, tick.old, *angles.values())
        return max(operands, addressed + SlotMemory.latency - kernel.load_at)

    def _attach(
        self, lane: int, kernel: Kernel, start: int, tick: Tick, new: Wire, angles: dict[str, Wire]
    ) -> None:
        """Give a kernel its operands at `start`, and its memory."""
        pipe, plan = self._pipe, self._plan
        memory = SlotMemory(
            bits=len(kernel.state.as_value()),
            depth=plan.schedule.busy * plan.job.samples.channels,
            loop=kernel.store_at - kernel.load_at,
            distance=self.period * plan.job.samples.channels,
        )
        pipe.m.submodules[f"kernel{lane}"], pipe.m.submodules[f"state{lane}"] = kernel, memory

        operands = [(kernel.new, new), (kernel.old, tick.old), (kernel.index, tick.index)]
        for port, wire in operands + [(kernel.angles[name], a) for name, a in angles.items()]:
            pipe.drive(port, pipe.hold(wire, start), start)

        read = start + kernel.load_at - memory.latency
        pipe.drive(memory.read_at, pipe.hold(tick.read_at, read), read)
        pipe.drive(memory.write_at, pipe.hold(self._now["address"], read), read)
        pipe.drive(memory.write, tick.write, read)
        alone = plan.schedule.busy == plan.job.samples.channels == 1
        if alone and self.period > kernel.store_at - kernel.load_at + 1:
            # A lone word is back while a slower lane still waits, and must not be blanked again.
            once = pipe.at(tick.fresh, read + 1) & pipe.at(tick.write, read + 1)
            tick = replace(tick, fresh=Wire(once, read + 1, name="fresh_once"))
        pipe.drive(memory.fresh, tick.fresh, read + 1)
        if plan.initial_state is not None:
            [word] = pipe.lookup(
                f"initial{lane}", self._now["address"], self._initial(lane), not_before=read + 1
            )
            blank = Mux(pipe.at(tick.retuned, read + 1), 0, pipe.at(word, read + 1))
            pipe.m.d.comb += memory.blank.eq(blank)
        pipe.m.d.comb += [kernel.state.eq(memory.data), memory.next.eq(kernel.next)]

    def _initial(self, lane: int) -> list[int]:
        """The word at each address of a lane's memory after a reset."""
        state, schedule = self._plan.initial_state, self._plan.schedule
        bits = self._plan.kernel.state.bits
        assert state is not None
        return [
            sum(int(word) % (1 << bits) << n * bits for n, word in enumerate(slot))
            for channel in state
            for slot in [()] * schedule.spares + list(channel[lane :: schedule.lanes])
        ]

    def _tunings(
        self, sequencer: Sequencer, tick: Tick, advance: Wire, distance: int
    ) -> list[Tuning]:
        """Add the tuner, and keep the samples out of its way."""
        tuner, tuned = add_tuner(
            self._pipe,
            self._plan,
            self.tune,
            self.i.valid,
            self._now,
            index=tick.index,
            advance=advance,
            distance=distance,
        )
        self._pipe.m.d.comb += [
            self.tuning.eq(tuner.busy),
            # No sample may meet frequencies that are only half written.
            sequencer.sample.eq(self.i.valid & ~tuner.writing),
            self.i.ready.eq(sequencer.taken & ~tuner.writing),
        ]
        return tuned

    def _retuned(self, tick: Tick, lane: int, tuning: Tuning) -> Tick:
        """A slot that was retuned starts from zero, and has no use for older samples or spares."""
        step, recent = self._pipe.step, tuning.recent
        name = numbered("lane", lane, self._plan.schedule.lanes)
        return replace(
            tick,
            read_at=step(f"{name}_read_at", Mux, recent, self._now["address"], tick.read_at),
            fresh=step(f"{name}_fresh", lambda a, b: a | b, tick.fresh, tuning.new),
            old=step(f"{name}_old", lambda recent, old: Mux(recent, 0, old), recent, tick.old),
            retuned=tuning.new,
        )
