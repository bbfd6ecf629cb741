# amaranth: UnusedElaboratable=no
"""The mixer's comb: snapshots of the sums, each kept until the frame that subtracts it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from amaranth.hdl import Cat, Mux, Shape, Signal, Value

from slidingdft.gateware.lib.arithmetic import Arithmetic, Complex, Sum
from slidingdft.gateware.lib.counter import count
from slidingdft.gateware.lib.pipeline import ZERO, Wire, ready
from slidingdft.gateware.lib.slot_memory import SlotMemory
from slidingdft.plan.engines.mixer import MixerPlan

_SPRAM_WIDTH = 16
_SPRAM_SHARE = 8  # An eighth of one SPRAM is over a quarter of the part's block RAM.
_SINGLE_PORT_INTERVAL = 4  # From here on, a tick's write never meets another tick's read.


@dataclass(frozen=True)
class _Ring:
    """The addresses of a tick's snapshots, in a memory of `depth` words.

    `first` gives the address that each tick reads in channel 0 of frame 0, and the two strides
    what another channel or frame adds to it.
    """

    depth: int
    read_at: Wire
    write_at: Wire
    first: Sequence[int]
    channel_stride: int
    frame_stride: int


class Snapshots:
    """The snapshots of some lanes, which have the same window length in each tick.

    Parameters
    ----------
    now
        The sequencer's description of the tick.
    working
        Whether there is a tick.
    retuned
        Whether a snapshot is from before the slot was retuned, and so counts as zero.
    """

    def __init__(
        self,
        pipe: Arithmetic,
        name: str,
        plan: MixerPlan,
        lanes: Sequence[int],
        now: dict[str, Wire],
        working: Wire,
        retuned: Wire = ZERO,
    ) -> None:
        self._pipe, self._name, self._plan, self._lanes, self._now = pipe, name, plan, lanes, now
        self._timings = timings = plan.timings[lanes[0] :: plan.job.slots.lanes]
        self._retuned = retuned
        columns = [one.beat for one in timings], [one.lag for one in timings]
        beat, lag = pipe.lookup(name, now["tick"], *columns, labels=(f"{name}_beat", f"{name}_lag"))

        self._reading = pipe.both(f"{name}_reading", working, now["emit"])
        self._taking = self._reading
        if beat.constant != plan.job.beats_per_hop - 1:
            due = pipe.step(f"{name}_due", Value.__eq__, now["beat"], beat)
            self._taking = pipe.step(f"{name}_taking", Value.__and__, working, due)
        self._hop_ends = self._reading.value & now["last"].value & now["last_channel"].value
        self._early = self._before_reset(lag)
        self._ring = self._one_ring() if len(set(timings)) == 1 else self._many_rings()

    def exchange(self, sums: Sequence[Complex], period: int) -> list[Complex]:
        """Keep each lane's `sums` if a frame will need them, and give those of N samples ago."""
        pipe, ring, job, bits = self._pipe, self._ring, self._plan.job, self._plan.state.bits
        words = [part for pair in sums for part in pair]
        blank = self._initial()
        flags = ring.read_at, ring.write_at, self._taking, self._early, self._retuned, blank
        begin = max(ready(*flags), ready(*words) - SlotMemory.latency)
        end = begin + SlotMemory.latency

        shortest = min(job.slots.sizes) // job.samples.per_beat
        pipe.m.submodules[self._name] = memory = SlotMemory(
            bits * len(words),
            ring.depth,
            loop=0,
            distance=shortest * period * job.samples.channels,
            single_port=self._suits_spram(bits * len(words)),
        )
        pipe.drive(memory.read_at, pipe.hold(ring.read_at, begin), begin)
        pipe.drive(memory.write_at, pipe.hold(ring.write_at, begin), begin)
        pipe.drive(memory.write, self._taking, begin)
        early, retuned, blank_word = (
            pipe.hold(wire, begin + 1).value for wire in (self._early, self._retuned, blank)
        )
        pipe.m.d.comb += [
            memory.fresh.eq(pipe.at(self._reading, begin + 1) & (early | retuned)),
            memory.blank.eq(Mux(retuned, 0, blank_word) if blank is not ZERO else 0),
            memory.next.eq(Cat(pipe.hold(word, end).value for word in words)),
        ]
        old = [
            Wire(memory.data.word_select(n, bits).as_signed(), end, name=f"{word.label}_old")
            for n, word in enumerate(words)
        ]
        return list(zip(old[::2], old[1::2], strict=True))

    def _before_reset(self, lag: Wire) -> Wire:
        """Whether the snapshot that a frame needs would have been taken before the reset."""
        pipe, longest = self._pipe, max(one.lag for one in self._timings)
        if not longest:
            return ZERO
        filled = Signal(name=f"{self._name}_filled")
        frames, last = count(pipe.m, f"{self._name}_frames", longest, self._hop_ends)
        with pipe.m.If(self._hop_ends & last):
            pipe.m.d.sync += filled.eq(1)
        filling = pipe.named(f"{self._name}_filling", Wire(~filled))
        if lag.constant is not None:
            return filling
        too_few = pipe.step(f"{self._name}_too_few", Value.__lt__, Wire(frames), lag)
        return pipe.step(f"{self._name}_early", Value.__and__, filling, too_few)

    def _one_ring(self) -> _Ring:
        """With one window length, snapshots leave in the order in which they came."""
        m, timing, ticks = self._pipe.m, self._timings[0], len(self._timings)
        frame = ticks * self._plan.job.samples.channels
        depth = timing.kept * frame
        read_at = write_at = Wire(count(m, f"{self._name}_read_at", depth, self._reading.value)[0])
        if self._taking is not self._reading:
            start = timing.lag * frame
            place, _ = count(m, f"{self._name}_write_at", depth, self._taking.value, start)
            write_at = Wire(place, self._taking.time)
        return _Ring(depth, read_at, write_at, range(ticks), ticks, frame)

    def _many_rings(self) -> _Ring:
        """Each slot has a stretch of one ring, and all move on by a word at every hop."""
        pipe, name, channels = self._pipe, self._name, self._plan.job.samples.channels
        *oldest, length = accumulate((one.lag + 1 for one in self._timings), initial=0)
        newest = [first + one.lag for first, one in zip(oldest, self._timings, strict=True)]
        turn = Wire(count(pipe.m, f"{name}_turn", length, self._hop_ends)[0])
        labels = f"{name}_oldest", f"{name}_newest"
        places = pipe.lookup(name, self._now["tick"], oldest, newest, labels=labels)

        def address(label: str, place: Wire) -> Wire:
            moved = pipe.step(f"{label}_moved", Value.__add__, place, pipe.hold(turn, place.time))
            wrapped = pipe.step(
                f"{label}_wrapped",
                lambda at: Mux(at >= length, at - length, at),
                moved,
                shape=Shape.cast(range(length)),
            )
            if channels == 1:
                return wrapped
            return pipe.total(
                f"{label}_at", Sum.of(wrapped) * channels + Sum.of(self._now["channel"])
            )

        read_at, write_at = map(address, labels, places)
        first = [place * channels for place in oldest]
        return _Ring(length * channels, read_at, write_at, first, 1, channels)

    def _initial(self) -> Wire:
        """The snapshots that stand for ``--initial``, from a ROM with the ring's addresses."""
        plan, ring, bits = self._plan, self._ring, self._plan.state.bits
        if plan.job.samples.initial is None:
            return ZERO
        words = [0] * ring.depth
        for number, lane in enumerate(self._lanes):
            for tick, first in enumerate(ring.first):
                parts = plan.initial(tick * plan.job.slots.lanes + lane)
                for part, frames in enumerate(parts, 2 * number):
                    for frame, values in enumerate(frames):
                        for channel, value in enumerate(values):
                            at = first + frame * ring.frame_stride + channel * ring.channel_stride
                            words[at] |= value % (1 << bits) << part * bits
        return self._pipe.lookup(f"{self._name}_initial", ring.read_at, words)[0]

    def _suits_spram(self, bits: int) -> bool:
        """Whether this is the engine's only ring, and would take much of the part's block RAM."""
        job = self._plan.job
        return (
            len(self._lanes) == job.slots.lanes
            and job.rows.interval >= _SINGLE_PORT_INTERVAL
            and bits <= _SPRAM_WIDTH * job.target.capacity.spram
            and 0 < job.target.single_port_bits <= _SPRAM_SHARE * bits * self._ring.depth
        )
