# amaranth: UnusedElaboratable=no
"""The bank: kernels that take turns on all the slots."""

from dataclasses import dataclass

from amaranth.hdl import Mux, Shape, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..plan import Plan
from ..spec import Spec
from .angles import angles
from .arithmetic import Arithmetic
from .comb import comb_layout
from .framing import emit_rows
from .kernels import KERNELS, Kernel
from .layouts import parts, rows
from .pipeline import Pipelined, Wire, ready
from .sequencer import Sequencer
from .slot_memory import SlotMemory


@dataclass(frozen=True)
class _Tick:
    """What a tick does with the state."""

    index: Wire  # Of the slots whose frequencies it works on.
    main: Wire  # It updates those slots; it is neither spare nor idle.
    read_at: Wire
    write: Wire
    fresh: Wire  # It starts from blank state.
    old: Wire  # x[n-N], or zero where the state never saw that sample.


class Bank(Pipelined):
    """Updates every slot on every sample, one slot a clock in each lane, and refreshes them.

    For refresh, a spare tick runs the recursion of a tick of slots from zero, without the old
    samples. On the N-th sample those slots carry on from the spare's state in place of their own.

    Nothing inside stalls. While `room` is low, no further tick of a frame is begun.

    Parameters
    ----------
    design : Spec or Plan

    Members
    -------
    i : In(stream)
        The output of a `Comb`.
    o : Out(stream that is always ready)
        The slots of each frame, a row of them for each tick.
    room : In(1)
        Whether the receiver of `o` can take `latency` + 1 more rows.

    Attributes
    ----------
    period : int
        Clocks for each sample.
    probes : dict of Signal
        The first lane's tick and result, for waveforms.
    """

    i: stream.Interface
    o: stream.Interface
    room: Signal

    def __init__(self, design: Spec | Plan) -> None:
        self._plan = plan = Plan.of(design)
        spec, schedule = plan.spec, plan.schedule
        super().__init__(
            {
                "i": In(stream.Signature(comb_layout(spec.width, spec.complex))),
                "o": Out(rows(plan, plan.stage.source.bits, schedule.lanes)),
                "room": In(1),
            }
        )
        self._pipe = pipe = Arithmetic(dsp_bits=plan.dsp_bits)
        self._module = m = pipe.m

        kernels = [KERNELS[spec.algorithm](plan, lane) for lane in range(schedule.lanes)]
        loop = max(kernel.store_at - kernel.load_at for kernel in kernels)
        busy = schedule.spares + schedule.ticks
        self.period = max(busy, -(-(loop + 1) // spec.channels))
        self.multipliers = sum(kernel.multipliers for kernel in kernels)

        m.submodules.sequencer = sequencer = Sequencer(plan, self.period)
        m.d.comb += [
            sequencer.sample.eq(self.i.valid),
            sequencer.room.eq(self.room),
            self.i.ready.eq(sequencer.taken),
        ]
        self._now = now = {
            str(name): Wire(sequencer.now[name]) for name, _ in sequencer.now.shape()
        }
        working = Wire(sequencer.go & ~sequencer.now.idle, control=True)
        tick = self._with_spares(working) if schedule.spares else self._without_spares(working)

        kernel_angles = angles(
            pipe,
            "oscillators",
            plan,
            plan.kernel.oscillators,
            index=tick.index,
            advance=self._both(tick.main, now["last_channel"]),
            last=now["last"],
            distance=self.period - busy + 1 if schedule.spares else self.period,
        )
        new = Wire(Value.cast(self.i.payload.new))
        starts = [
            self._attach(lane, kernel, tick, new, kernel_angles[lane])
            for lane, kernel in enumerate(kernels)
        ]
        done = [start + kernel.latency for start, kernel in zip(starts, kernels, strict=True)]
        self.latency = emit_rows(
            pipe,
            plan,
            self.o,
            [parts(kernel.result, time) for kernel, time in zip(kernels, done, strict=True)],
            plan.kernel.state,
            index=tick.index,
            emit=self._both(tick.main, now["emit"]),
            now=now,
            period=self.period,
        )
        self.probes = {
            "state_valid": pipe.at(tick.main, max(done[0], tick.main.time)),
            "state_slot": pipe.at(tick.index, done[0]),
            "state_re": kernels[0].result.re,
            "state_im": kernels[0].result.im,
        }

    def _attach(
        self, lane: int, kernel: Kernel, tick: _Tick, new: Wire, angles: dict[str, Wire]
    ) -> int:
        """Give a kernel its operands and its memory. Returns the time at which it starts."""
        pipe, plan = self._pipe, self._plan
        memory = SlotMemory(
            bits=len(kernel.state.as_value()),
            depth=(plan.schedule.spares + plan.schedule.ticks) * plan.spec.channels,
            loop=kernel.store_at - kernel.load_at,
            distance=self.period * plan.spec.channels,
        )
        pipe.m.submodules[f"kernel{lane}"], pipe.m.submodules[f"state{lane}"] = kernel, memory

        addressed = ready(tick.read_at, tick.write, tick.fresh)
        operands = ready(tick.index, tick.old, *angles.values())
        start = max(operands, addressed + memory.latency - kernel.load_at)
        pipe.drive(kernel.new, new, start)
        pipe.drive(kernel.old, tick.old, start)
        pipe.drive(kernel.index, tick.index, start)
        for name, angle in angles.items():
            pipe.drive(kernel.angles[name], angle, start)

        read = start + kernel.load_at - memory.latency
        pipe.drive(memory.read_at, tick.read_at, read)
        pipe.drive(memory.write_at, self._now["address"], read)
        pipe.drive(memory.write, tick.write, read)
        pipe.drive(memory.fresh, tick.fresh, read + 1)
        pipe.m.d.comb += [kernel.state.eq(memory.data), memory.next.eq(kernel.next)]
        return start

    def _without_spares(self, working: Wire) -> _Tick:
        now = self._now
        fresh = now["first" if self._plan.sliding else "opening"]
        old = Wire(Value.cast(self.i.payload.old))
        return _Tick(now["tick"], working, now["address"], working, fresh, old)

    def _with_spares(self, working: Wire) -> _Tick:
        step, now, schedule = self._pipe.step, self._now, self._plan.schedule
        spares, tick, served, address = schedule.spares, now["tick"], now["served"], now["address"]
        indices, addresses = Shape.cast(range(schedule.ticks)), address.value.shape()

        spare = step("spare", lambda t: t < spares, tick)
        own = step("own", lambda t: t - spares, tick, shape=indices)
        other = step("other", lambda t, s: t + s, tick, served, shape=indices)
        # From a served tick to its spare is this far back in the memory.
        back = step("back", lambda s: s + spares, served)
        handover = step(
            "handover",
            lambda closing, t, back: closing & (t >= back) & (t < back + spares),
            now["closing"],
            tick,
            back,
        )
        of_spare = step("of_spare", lambda a, back: a - back, address, back, shape=addresses)
        return _Tick(
            index=step("index", Mux, spare, other, own),
            main=step("main", lambda on, spare: on & ~spare, working, spare),
            read_at=step("read_at", Mux, handover, of_spare, address),
            # The served tick reads the spare's state from before the round's last sample.
            write=step("write", lambda on, s, c: on & ~(s & c), working, spare, now["closing"]),
            fresh=step("fresh", Mux, spare, now["opening"], now["first"]),
            old=step(
                "old",
                lambda spare, handover, old: Mux(spare | handover, 0, old),
                spare,
                handover,
                Wire(Value.cast(self.i.payload.old)),
            ),
        )

    def _both(self, control: Wire, flag: Wire) -> Wire:
        """`control` where `flag` is set, without another register."""
        both = control.value & self._pipe.at(flag, control.time)
        return Wire(both, control.time, control=True)
