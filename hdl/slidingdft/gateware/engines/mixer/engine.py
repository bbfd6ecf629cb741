# amaranth: UnusedElaboratable=no
"""The mixer's parts, put together."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Value
from amaranth.lib import stream

from slidingdft.gateware.lib.arithmetic import Arithmetic, Complex, Sum
from slidingdft.gateware.lib.layouts import complex_layout
from slidingdft.gateware.lib.nco import angles, follower
from slidingdft.gateware.lib.pipeline import ZERO, Wire, numbered, ready
from slidingdft.gateware.lib.slot_memory import SlotMemory
from slidingdft.gateware.lib.timeshare import lend, timeshare_over
from slidingdft.plan.engines.mixer import MixerPlan

from ..base import Engine, input_register
from ..framing import emit_rows
from ..sequencer import Sequencer
from ..tuning import Tuning, add_tuner, hold_back
from .converter import Converter
from .snapshots import Snapshots


class MixerEngine(Engine):
    """``S += x[n] * T(n)`` for one slot a lane and tick, and ``X = S[n] - S[n-N]`` in a frame.

    The sums wrap round, which their differences do not see. It has no delay line.
    """

    period: int

    def __init__(self, plan: MixerPlan) -> None:
        super().__init__(plan)
        self._plan, job, slots = plan, plan.job, plan.job.slots
        self._pipe = pipe = Arithmetic(job.target)
        self._module = m = pipe.m

        self.timeshare = timeshare_over(m, job.rows.interval)
        pipe.phases = self.timeshare.phases if self.timeshare else None
        with lend(self.timeshare):
            converters = [Converter(plan, lane) for lane in range(slots.lanes)]
        self.period = slots.ticks * job.rows.interval
        self.multipliers = sum(converter.multipliers for converter in converters)

        m.submodules.sequencer = sequencer = Sequencer(job, slots.ticks, phases=pipe.phases)
        self._now = now = sequencer.wires()
        self._working = pipe.named("working", Wire(sequencer.go, control=True))
        held, turned, tuned = self._intake(sequencer)

        start = ready(*(angle for lane in turned for angle in lane.values()))
        if pipe.phases:
            # The converters booked their turns from one time 0, which is only now known.
            pipe.origin = pipe.phases.entry = -start
        sums = []
        for lane, converter in enumerate(converters):
            m.submodules[numbered("converter", lane, slots.lanes)] = converter
            pipe.drive(converter.samples, pipe.hold(held, start), start)
            for name, angle in turned[lane].items():
                pipe.drive(converter.angles[name], pipe.hold(angle, start), start)
            sums.append(
                self._accumulate(lane, converter, start, tuned[lane].new if tuned else ZERO)
            )

        results = self._comb(sums, tuned)
        self.in_flight = emit_rows(
            pipe,
            job,
            self.o,
            results,
            plan.state,
            index=now["tick"],
            emit=pipe.both("emitting", self._working, now["emit"]),
            now=now,
            period=self.period,
            tags=[tuning.tags for tuning in tuned] or self._output_angles(turned),
        )
        self.latency = (self.period > 1) + self.in_flight
        time = sums[0][0].time
        self.probes |= {
            "state_valid": pipe.at(self._working, time),
            "state_slot": pipe.at(now["tick"], time),
            "state_re": sums[0][0].value,
            "state_im": sums[0][1].value,
        }

    def _intake(self, sequencer: Sequencer) -> tuple[Wire, list[dict[str, Wire]], list[Tuning]]:
        """Hold a beat for all its ticks. Gives it, each lane's angles, and their tunings if any."""
        pipe, plan, now, m = self._pipe, self._plan, self._now, self._module
        job = plan.job
        port = stream.Signature(self.i.payload.shape()).create(path=("beat",))
        holding: Value
        if self.period > 1:
            holding, held = input_register(m, port, sequencer.taken)
        else:  # A beat has one tick, which it may as well have as it comes.
            holding, held = port.valid, port.payload
            m.d.comb += port.ready.eq(sequencer.taken)
        m.d.comb += [
            port.payload.eq(self.i.payload),
            sequencer.sample.eq(holding),
            sequencer.almost_full.eq(self.almost_full),
        ]
        samples = Wire(Value.cast(held), name="samples")
        advance = pipe.both("advance", self._working, now["last_channel"])
        if not job.tuning:
            m.d.comb += [port.valid.eq(self.i.valid), self.i.ready.eq(port.ready)]
            turned = angles(
                pipe,
                "nco",
                plan.ncos,
                job.slots.lanes,
                index=now["tick"],
                advance=advance,
                last=now["last"],
                distance=self.period,
                heals=job.heals,
            )
            return samples, turned, []
        # The tuner writes only while it is busy and no beat is held, and none comes meanwhile.
        tuner, tuned = add_tuner(
            pipe,
            plan,
            self.tune,
            holding,
            now,
            index=now["tick"],
            advance=advance,
            distance=self.period,
        )
        hold_back(m, self.i, port, job.samples.channels, tuner.busy)
        return samples, [tuning.angles for tuning in tuned], tuned

    def _output_angles(self, turned: Sequence[dict[str, Wire]]) -> list[dict[str, Wire]]:
        """Those angles of the output steps that follow from the carrier's."""
        plan, carriers = self._plan, [lane["carrier"] for lane in turned]
        tags: list[dict[str, Wire]] = [{} for _ in turned]
        for name, nco in plan.job.angles.items():
            found = follower(self._pipe, name, nco, plan.carrier, carriers, self._now["tick"])
            for of_lane, angle in zip(tags, found or (), strict=False):
                of_lane[name] = angle
        return tags

    def _accumulate(self, lane: int, converter: Converter, start: int, retuned: Wire) -> Complex:
        """Add a converter's result to the sums of its slot, and give the top bits of those."""
        pipe, plan, now = self._pipe, self._plan, self._now
        slots, channels = plan.job.slots, plan.job.samples.channels
        layout, name = complex_layout(plan.sums.bits), numbered("sums", lane, slots.lanes)
        pipe.m.submodules[name] = memory = SlotMemory(
            layout.size, slots.ticks * channels, loop=0, distance=self.period * channels
        )
        made = start + converter.latency
        begin = max(made - memory.latency, retuned.time)
        end = begin + memory.latency
        address = pipe.hold(now["address"], begin)
        pipe.drive(memory.read_at, address, begin)
        pipe.drive(memory.write_at, address, begin)
        pipe.drive(memory.write, self._working, begin)
        first, new = (pipe.hold(flag, begin + 1).value for flag in (now["first"], retuned))
        pipe.m.d.comb += memory.fresh.eq(pipe.at(self._working, begin + 1) & (first | new))

        def add(part: str) -> Wire:
            change = pipe.at(Wire(converter.change[part], made, name=f"{name}_change_{part}"), end)
            total = (layout(memory.data)[part] + change)[: plan.sums.bits]
            return pipe.named(f"{name}_next_{part}", Wire(total, end))

        def top(part: str, total: Wire) -> Wire:
            return pipe.step(f"{name}_{part}", lambda x: x[-plan.state.bits :].as_signed(), total)

        re, im = add("re"), add("im")
        pipe.m.d.comb += memory.next.eq(Cat(re.value, im.value))
        return top("re", re), top("im", im)

    def _comb(self, sums: Sequence[Complex], tuned: Sequence[Tuning]) -> list[Complex]:
        """Subtract the snapshots. Lanes that take theirs at the same times share a memory."""
        pipe, plan, slots = self._pipe, self._plan, self._plan.job.slots
        groups: dict[object, list[int]] = {}
        for lane in range(slots.lanes):
            groups.setdefault(lane if tuned else slots.sizes[lane :: slots.lanes], []).append(lane)

        results = {}
        for number, lanes in enumerate(groups.values()):
            name = numbered("snapshots", number, len(groups))
            retuned = tuned[lanes[0]].recent if tuned else ZERO
            snapshots = Snapshots(pipe, name, plan, lanes, self._now, self._working, retuned)
            older = snapshots.exchange([sums[lane] for lane in lanes], self.period)
            for lane, old in zip(lanes, older, strict=True):
                terms = (Sum.of(a) - Sum.of(b) for a, b in zip(sums[lane], old, strict=True))
                label = numbered("slot", lane, slots.lanes)
                results[lane] = pipe.totals(label, terms, plan.state.bits)
        return [results[lane] for lane in range(slots.lanes)]
