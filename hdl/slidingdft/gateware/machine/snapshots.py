# amaranth: UnusedElaboratable=no
"""The comb of a machine that is a mixer: a ring of the digits of its snapshots."""

from dataclasses import dataclass
from itertools import accumulate, product
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from slidingdft.plan.machine import MachinePlan
from slidingdft.plan.machine.digits import split
from slidingdft.plan.snapshots import Timing

from ..lib.counter import count
from ..lib.pipeline import ram
from ..vendor import SINGLE_PORT
from .program import Groups

_SPRAM_SHARE = 4  # A quarter of one SPRAM is over half of the part's block RAM.


@dataclass(frozen=True)
class _Ring:
    """The addresses of the digits, in a memory of `depth` of them.

    Attributes
    ----------
    due, early
        Whether the run's snapshots are to be kept, and whether its old ones lie before the reset.
    first, stride
        The address that each record reads first in frame 0, and what another frame adds to it.
    """

    depth: int
    read_at: Value
    write_at: Value
    due: Value
    early: Value
    first: list[int]
    stride: int


class Snapshots(wiring.Component):
    """Keeps the digits that a run offers if a frame will need them, and gives them to that frame.

    A run offers its digits in the order in which a later one fetches them, so the program names
    no addresses. It never does both in one step.

    Members
    -------
    offer, digit : In
    fetch : In(1)
    old : Out
        The digit that was fetched last. Before the first sample, the sums count as zero.
    record : In
        Of the run. It must be steady from three clocks before the run's first offer or fetch.
    beat, emit : In
        The sample's number within its hop, and whether it is the last.
    hop_ends : In(1)
        The last run of a hop is done.
    """

    offer: Signal
    digit: Signal
    fetch: Signal
    old: Signal
    record: Signal
    beat: Signal
    emit: Signal
    hop_ends: Signal

    def __init__(self, plan: MachinePlan, groups: Groups) -> None:
        self._plan, self._groups, job = plan, groups, plan.job
        self._timings = [Timing.of(job, slot) for slot in groups.at(0)] * job.samples.channels
        self._run = 2 * groups.size * plan.words.row.digits
        bits = plan.words.series.digit_bits
        super().__init__(
            {
                **dict.fromkeys(("offer", "fetch", "emit", "hop_ends"), In(1)),
                "digit": In(bits),
                "old": Out(bits),
                "record": In(range(len(self._timings))),
                "beat": In(range(job.hop)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, job, bits = Module(), self._plan.job, len(self.digit)
        ring = self._one_ring(m) if len(set(self._timings)) == 1 else self._many_rings(m)
        m.submodules.ring = digits = ram(bits, ring.depth)
        read, write = digits.read_port(), digits.write_port()
        m.d.comb += [write.en.eq(self.offer & ring.due), write.data.eq(self.digit)]
        if 0 < job.target.single_port_bits <= _SPRAM_SHARE * bits * ring.depth:
            digits.attrs[SINGLE_PORT] = "yes"
            address = Signal(range(ring.depth))
            m.d.comb += [
                address.eq(Mux(self.offer, ring.write_at, ring.read_at)),
                read.addr.eq(address),
                write.addr.eq(address),
                read.en.eq(self.fetch & ~write.en),
            ]
        else:
            m.d.comb += [
                read.addr.eq(ring.read_at),
                write.addr.eq(ring.write_at),
                read.en.eq(self.fetch),
            ]

        unwritten: Value | int = 0
        if job.samples.initial is not None:
            block: Memory = Memory(shape=bits, depth=ring.depth, init=self._initial(ring))
            m.submodules.initial, port = block, block.read_port()
            m.d.comb += [port.addr.eq(ring.read_at), port.en.eq(self.fetch)]
            unwritten = port.data
        blank = Signal(reset_less=True)
        with m.If(self.fetch):
            m.d.sync += blank.eq(ring.early | ~self.emit)
        m.d.comb += self.old.eq(Mux(blank, unwritten, read.data))
        return m

    def _one_ring(self, m: Module) -> _Ring:
        """With one window length, the digits leave in the order in which they came."""
        timing, frame = self._timings[0], len(self._timings) * self._run
        depth, start = timing.kept * frame, (timing.kept - timing.lag) % timing.kept * frame
        due = Signal()
        early = Signal(init=timing.lag > 0)
        m.d.comb += due.eq(
            self.emit if timing.beat == self._plan.job.hop - 1 else self.beat == timing.beat
        )
        write_at, _ = count(m, "write_at", depth, self.offer & due)
        read_at, last = count(m, "read_at", depth, self.fetch & self.emit, start)
        with m.If(self.fetch & self.emit & last):
            m.d.sync += early.eq(0)
        first = list(range(start, start + frame, self._run))
        return _Ring(depth, read_at, write_at, due, early, first, frame)

    def _many_rings(self, m: Module) -> _Ring:
        """Each record has a stretch of one ring, and all move on by a run's digits at every hop."""
        timings, run = self._timings, self._run
        *oldest, depth = accumulate(((one.lag + 1) * run for one in timings), initial=0)
        layout = data.StructLayout(
            {"oldest": range(depth), "newest": range(depth), "beat": self.beat.shape()}
        )
        rows = [
            layout.const({"oldest": at, "newest": at + one.lag * run, "beat": one.beat}).as_bits()
            for at, one in zip(oldest, timings, strict=True)
        ]
        table: Memory = Memory(shape=layout.size, depth=len(rows), init=rows)
        m.submodules.stretches, port = table, table.read_port()
        m.d.comb += port.addr.eq(self.record)
        stretch = layout(port.data)

        turn = Signal(range(depth))
        turned = Signal()
        with m.If(self.hop_ends):
            m.d.sync += turn.eq(turn + run)
            with m.If(turn == depth - run):
                m.d.sync += [turn.eq(0), turned.eq(1)]
        place, _ = count(m, "place", run, self.offer | self.fetch)

        moved = {
            name: Signal(range(2 * depth), name=f"{name}_moved", reset_less=True)
            for name in ("oldest", "newest")
        }
        addresses = []
        for name, at in moved.items():
            wrapped = Signal(range(depth), name=f"{name}_wrapped", reset_less=True)
            address = Signal(range(depth), name=f"{name}_digit")
            m.d.sync += [at.eq(stretch[name] + turn), wrapped.eq(Mux(at >= depth, at - depth, at))]
            m.d.comb += address.eq(wrapped + place)
            addresses.append(address)
        due = Signal(reset_less=True)
        early = Signal(reset_less=True)
        m.d.sync += [
            due.eq(self.beat == stretch.beat),
            early.eq(~turned & (moved["oldest"] < stretch.newest)),
        ]
        return _Ring(depth, addresses[0], addresses[1], due, early, oldest, run)

    def _initial(self, ring: _Ring) -> list[int]:
        """The digits that stand for ``--initial``, at the addresses that the first frames read."""
        bits, digits = len(self.digit), self._plan.words.row.digits
        words = [0] * ring.depth
        for (group, slots), place in product(
            enumerate(self._groups.slots), range(self._groups.size)
        ):
            for part, frames in enumerate(self._plan.initial_snapshots(slots[place]), 2 * place):
                for frame, values in enumerate(frames):
                    for first, value in zip(
                        ring.first[group :: len(self._groups)], values, strict=True
                    ):
                        start = first + frame * ring.stride + part * digits
                        for at, digit in enumerate(split(value, bits), start):
                            words[at] = digit % (1 << bits)
        return words
