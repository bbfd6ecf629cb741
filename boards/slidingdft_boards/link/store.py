"""Holds one frame while it goes out, so that the core need not wait for the line."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ResetInserter, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.pipeline import ram

from . import wire
from .description import Description
from .fetch import fetch
from .sender import BODY


class _Gate(wiring.Component):
    """Decides for each frame, all channels together, whether it is kept, dropped or stalled.

    `keeping` is high while beats go to the store. `kept` or `missed` pulses in the clock after
    a frame's last beat.
    """

    valid: Signal
    final: Signal
    live: Signal
    occupied: Signal
    ready: Signal
    keeping: Signal
    kept: Signal
    missed: Signal

    def __init__(self) -> None:
        inputs = {name: In(1) for name in ("valid", "final", "live", "occupied")}
        super().__init__(inputs | {name: Out(1) for name in ("ready", "keeping", "kept", "missed")})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        moves = self.valid & self.ready
        ends = moves & self.final
        midway = Signal()
        stays_midway = Mux(moves, ~self.final, midway)
        keeps = Mux(self.keeping, ~ends, ~(stays_midway | self.occupied | self.kept))
        m.d.sync += [
            midway.eq(stays_midway),
            self.keeping.eq(keeps),
            self.ready.eq(keeps | self.live),
            self.kept.eq(ends & self.keeping),
            self.missed.eq(ends & ~self.keeping),
        ]
        return m


class FrameStore(wiring.Component):
    """Turns the core's beats into bodies of frame packets.

    Members
    -------
    i : In(stream)
        The core's output. `ready` comes straight from a register.
    live : In(1)
        While the store is occupied, drop frames rather than stall them.
    restart : In(1)
        The core's reset. It forgets a frame half stored; a whole one still goes out.
    run : In(8)
        The new run from the clock after `restart` on, as is `live`.
    dropping : Out(1)
        Pulses for each frame dropped.
    o : Out(BODY)
    """

    i: stream.Interface
    live: Signal
    restart: Signal
    run: Signal
    dropping: Signal
    o: Any

    def __init__(self, board: Description, beat: data.Layout) -> None:
        self._board = board
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "live": In(1),
                "restart": In(1),
                "run": In(8),
                "dropping": Out(1),
                "o": Out(BODY),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board, beat = self._board, self.i.payload
        m.submodules.gate = gate = ResetInserter(self.restart)(_Gate())
        last_channel = beat.channel == board.channels - 1 if board.channels > 1 else 1
        m.d.comb += [
            gate.valid.eq(self.i.valid),
            gate.final.eq(beat.last & last_channel),
            gate.live.eq(self.live),
            self.i.ready.eq(gate.ready),
            self.dropping.eq(gate.missed),
        ]

        bins = [
            Cat(
                *(each[name] for name in board.output_fields),
                beat.settling[j] if board.settling else Cat(),
            )
            for j, each in enumerate(beat.bins)
        ]
        beats, padding = -(-len(board.bins) // len(bins)), -len(board.bins) % len(bins)
        word_bits = len(bins) * board.bin_bits
        # Where a channel's last beat is padded, the word's top bit says to stop short.
        word = Cat(*bins, beat.last if padding else Cat())
        depth = beats * board.channels
        m.submodules.words = words = ram(len(word), max(depth, 2))
        write, read = words.write_port(), words.read_port()
        m.d.comb += [write.data.eq(word), write.en.eq(gate.keeping)]
        with m.If(~gate.keeping):
            m.d.sync += write.addr.eq(0)
        with m.Elif(self.i.valid):
            m.d.sync += write.addr.eq(write.addr + 1)

        # The header's bits go first, then the words'. Each word is loaded as its forerunner ends.
        header = self._header(m, gate)
        fetched = fetch(m, read)
        shift = Signal(word_bits, reset_less=True)
        left = Signal(range(max(word_bits, len(header))), reset_less=True)
        in_header, exhausted, at_end, final_word = (
            Signal(name=name, reset_less=True)
            for name in ("in_header", "exhausted", "at_end", "final_word")
        )
        m.d.comb += [
            self.o.bit.eq(Mux(in_header, header[0], shift[0])),
            self.o.last.eq(exhausted & final_word),
        ]
        m.d.sync += [
            exhausted.eq(left == 0),
            at_end.eq(read.addr == depth - 1),
            self.o.request.eq(gate.kept | self.o.request & ~self.o.begin),
            gate.occupied.eq(gate.kept | gate.occupied & ~(self.o.step & self.o.last)),
        ]
        with m.If(self.o.step):
            m.d.sync += [shift.eq(Mux(exhausted, fetched, shift >> 1)), left.eq(left - 1)]
            with m.If(exhausted):
                short = fetched[-1] if padding else 0
                m.d.sync += [
                    left.eq(Mux(short, word_bits - padding * board.bin_bits - 1, word_bits - 1)),
                    read.addr.eq(Mux(at_end, 0, read.addr + 1)),
                    final_word.eq(at_end),
                    in_header.eq(0),
                ]
        with m.If(self.o.begin):
            m.d.sync += [left.eq(len(header) - 1), read.addr.eq(0), final_word.eq(0)]
            m.d.sync += in_header.eq(1)
        return m

    def _header(self, m: Module, gate: _Gate) -> Signal:
        """Count samples and dropped frames; give a shift register that a kept frame loads."""
        hop = self._board.hop
        # The index is added in two parts, the upper a clock late, to halve the carry chain.
        split = max(16, hop.bit_length())
        lower, upper = Signal(split, init=hop - 1), Signal(wire.INDEX_BITS - split)
        dropped = Signal(wire.DROPPED_BITS)
        carry, full, kept_late, restart_late = Signal(), Signal(), Signal(), Signal()
        m.d.sync += [
            carry.eq(0),
            full.eq(self.i.payload.full),
            kept_late.eq(gate.kept),
            restart_late.eq(self.restart),
        ]
        with m.If(gate.kept | gate.missed):
            m.d.sync += Cat(lower, carry).eq(lower + hop)
        with m.If(carry):
            m.d.sync += upper.eq(upper + 1)
        with m.If(gate.missed):
            m.d.sync += dropped.eq(dropped + 1)
        with m.If(self.restart):
            m.d.sync += [lower.eq(lower.init), dropped.eq(0)]
        with m.If(restart_late):
            m.d.sync += upper.eq(0)

        early = Cat(self.run, full, Const(0, 7), lower)
        header = Signal(len(early) + len(upper) + len(dropped), reset_less=True)
        with m.If(self.o.step):
            m.d.sync += header.eq(header >> 1)
        with m.If(gate.kept):
            m.d.sync += [header[: len(early)].eq(early), header[-len(dropped) :].eq(dropped)]
        with m.If(kept_late):
            m.d.sync += header[len(early) : -len(dropped)].eq(upper)
        return header
