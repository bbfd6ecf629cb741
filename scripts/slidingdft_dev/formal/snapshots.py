"""The claim that each frame of a mixer subtracts the sums of exactly one window ago."""

import math
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from amaranth.hdl import Mux, Signal, Value, signed

from slidingdft import Plan, Spec, Target
from slidingdft.gateware.engines.mixer.snapshots import Snapshots
from slidingdft.gateware.engines.sequencer import Sequencer
from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.pipeline import Wire
from slidingdft.plan.design import Design
from slidingdft.plan.engines.mixer import MixerPlan

from .harness import Harness, pick

_DEPTH = 12  # More than the clocks from a tick to the write of its snapshot.


class _Timetable:
    """What every tick since a reset does. They repeat after `period`, once one period is over."""

    def __init__(self, plan: MixerPlan) -> None:
        job, self._timings = plan.job, plan.timings
        self.ticks, self.hop = job.slots.ticks, job.beats_per_hop
        self.per_beat = self.ticks * job.samples.channels
        self.uniform = len(set(self._timings)) == 1
        *self._oldest, length = accumulate((one.lag + 1 for one in self._timings), initial=0)
        self.turns = self._timings[0].kept if self.uniform else length
        self.period = math.lcm(self.turns * self.hop, job.beats_per_window) * self.per_beat

    def frames(self, t: int) -> int:
        """The hops that are over before tick `t`."""
        return t // self.per_beat // self.hop

    def ends_hop(self, t: int) -> bool:
        """Whether the tick is part of a frame."""
        return t // self.per_beat % self.hop == self.hop - 1

    def takes(self, t: int) -> bool:
        """Whether the tick takes a snapshot."""
        return t // self.per_beat % self.hop == self._timings[t % self.ticks].beat

    def address(self, t: int) -> int:
        """Where it puts that."""
        channel, tick = divmod(t % self.per_beat, self.ticks)
        place = self.frames(t) + self._timings[tick].lag
        if self.uniform:
            return place % self.turns * self.per_beat + t % self.per_beat
        return (place + self._oldest[tick]) % self.turns * (self.per_beat // self.ticks) + channel


def snapshots(interval: int = 1, target: Target | None = None, /, **options: Any) -> Harness:
    """Whatever the stalls and resets, a tick of a frame gets its slot's sums of N_k samples ago.

    Before there are any, it gets zero. The number of the tick stands in for the sums.
    """
    design = Design("mixer", None, interval, interval)
    plan = Plan(Spec(**options, algorithm="mixer"), target=target, design=design).engine
    assert isinstance(plan, MixerPlan)
    job, table, pipe = plan.job, _Timetable(plan), Arithmetic(plan.job.target)
    assert table.period < 1 << plan.state.bits - 1
    pipe.m.submodules.sequencer = sequencer = Sequencer(job, table.ticks)
    sums = Wire(Signal(signed(plan.state.bits), name="sums"))
    working = Wire(sequencer.go, control=True)
    comb = Snapshots(pipe, "snapshots", plan, [0], sequencer.wires(), working)
    [(old, _)] = comb.exchange([(sums, sums)], table.ticks * interval)

    h = Harness(pipe.m, _DEPTH)
    phase, t = Signal(range(interval)), Signal(range(2 * table.period))
    h.update(phase, Mux(phase == interval - 1, 0, phase + 1))
    h.update(t, Mux(t == 2 * table.period - 1, table.period, t + 1), sequencer.go)
    h.lemma("ranges", (t < 2 * table.period) & (phase < interval))

    def at_tick(value: Callable[[int], int]) -> Signal:
        return h.wire(pick([value(n) for n in range(2 * table.period)], t))

    def a_window_ago(n: int) -> int:
        earlier = n - job.slots.sizes[n % table.ticks] // job.samples.per_beat * table.per_beat
        return earlier % table.period + 1 if earlier >= 0 else 0

    h.loose(sequencer.almost_full)
    h.m.d.comb += [
        sequencer.sample.eq(h.free() & (phase == 0)),
        sums.value.eq(at_tick(lambda n: n % table.period + 1)),
    ]
    reads = h.past(sequencer.go & at_tick(table.ends_hop), old.time)
    wanted = h.past(at_tick(a_window_ago), old.time)
    h.claim("subtracts_a_window_ago", old.value == wanted, reads)
    h.cover("a_snapshot_comes_back", reads & (old.value != 0))
    _watch_counters(h, plan, table, at_tick, sequencer.go)
    _watch_ring(h, table, at_tick, sequencer.go)
    return h


_AtTick = Callable[[Callable[[int], int]], Signal]


def _watch_counters(
    h: Harness, plan: MixerPlan, table: _Timetable, at_tick: _AtTick, go: Value
) -> None:
    def counter(path: str, period: int, steps: Callable[[int], int], late: int = 0) -> None:
        if period > 1:
            value = h.past(at_tick(lambda n: steps(n) % period), late, steps(0) % period)
            h.lemma(path, (h[path] == value) & (h[f"{path}_ends"] == (value == period - 1)))

    timing, lag = plan.timings[0], max(one.lag for one in plan.timings)
    for name in "clock", "tick":
        counter(f"sequencer.{name}", table.ticks, lambda n: n)
    counter("sequencer.channel", table.per_beat // table.ticks, lambda n: n // table.ticks)
    counter("sequencer.hop", table.hop, lambda n: n // table.per_beat)
    if lag:
        h.lemma("filled", h[".snapshots_filled"] == at_tick(lambda n: table.frames(n) >= lag))
    if lag > 1:
        frames, filling = h[".snapshots_frames"], ~h[".snapshots_filled"]
        h.lemma("frames", frames == at_tick(table.frames), filling)
        h.lemma("frames", h[".snapshots_frames_ends"] == (frames == lag - 1), filling)
    if not table.uniform:
        counter(".snapshots_turn", table.turns, table.frames)
        return
    depth = table.turns * table.per_beat
    counter(".snapshots_read_at", depth, lambda n: sum(map(table.ends_hop, range(n))))
    if timing.kept > timing.lag:
        start, late = timing.lag * table.per_beat, h.clocks(go, h[".snapshots_write_at"]) - 1
        counter(
            ".snapshots_write_at", depth, lambda n: start + sum(map(table.takes, range(n))), late
        )


def _watch_ring(h: Harness, table: _Timetable, at_tick: _AtTick, go: Value) -> None:
    """Each word that has been written since the reset holds the tick that wrote it last."""
    late = h.clocks(go, h.part("snapshots.words").write_ports[0].en)
    for address, word in enumerate(h.words("snapshots.words")):

        def latest(n: int, address: int = address) -> int:
            writers = [m for m in range(n) if table.takes(m) and table.address(m) == address]
            return writers[-1] % table.period + 1 if writers else 0

        wanted = h.past(at_tick(latest), late)
        h.lemma("ring", word[: len(word) // 2] == wanted, wanted != 0)
