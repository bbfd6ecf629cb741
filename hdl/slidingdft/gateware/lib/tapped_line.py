# amaranth: UnusedElaboratable=no
"""A delay line whose tap may move in every clock."""

from collections.abc import Sequence

from amaranth.hdl import Mux, Shape, Signal
from amaranth.lib.wiring import In, Out

from ..vendor import SINGLE_PORT
from .counter import count
from .pipeline import ZERO, Pipeline, Pipelined, Wire, ram


class TappedLine(Pipelined):
    """Gives ``old = x[n - delay]``, where n counts the words that have entered.

    After a reset the earlier words are zero, whatever the memory holds.

    Parameters
    ----------
    bits : int
        The width of a word.
    shortest, longest : int
        The range of `delay`, from 1 up.
    initial : sequence of int, optional
        The `longest` words before a reset, oldest first, in place of zeros.
    single_port : bool
        Use a memory with one port, if `shortest` is more than 1. It cannot be read in the clock
        after an `advance`.

    Members
    -------
    new, advance : In
        At time 0: x[n], and whether it enters the line after this clock's read.
    delay : In
        At time 0.
    old : Out
        At time `latency`.
    """

    new: Signal
    advance: Signal
    delay: Signal
    old: Signal

    def __init__(
        self,
        bits: int,
        shortest: int,
        longest: int,
        initial: Sequence[int] | None = None,
        single_port: bool = False,
    ) -> None:
        if not 1 <= shortest <= longest:
            raise ValueError(f"a line cannot delay by {shortest} to {longest} words")
        if initial is not None and len(initial) != longest:
            raise ValueError(f"a line of {longest} words cannot start with {len(initial)}")
        super().__init__(
            {"new": In(bits), "advance": In(1), "delay": In(range(longest + 1)), "old": Out(bits)}
        )
        pipe = Pipeline()
        self._module = m = pipe.m
        # A word replaces the oldest one, a clock after that was last read. If it is wanted again
        # by then, it goes to a spare place at once.
        at_once = shortest == 1
        depth = longest + at_once
        place, at_end = count(m, "position", depth, self.advance)
        filled = Signal()
        with m.If(self.advance & at_end):
            m.d.sync += filled.eq(1)

        position, addresses = Wire(place), Shape.cast(range(depth))
        back = pipe.step("back", lambda at, delay: at - delay, position, Wire(self.delay))
        wraps = back.view(lambda value: value[-1], "wraps")
        unwritten = pipe.step(
            "unwritten", lambda wraps, filled: wraps & ~filled, wraps, Wire(filled)
        )
        tap = back.view(lambda value: value[: addresses.width])
        if depth.bit_count() > 1:
            tap = pipe.step("tap", lambda at: Mux(at[-1], at + depth, at), back, shape=addresses)

        m.submodules.words = words = ram(bits, depth)
        read, write = words.read_port(), words.write_port()
        stored = tap.time + (not at_once)
        pipe.drive(write.en, Wire(self.advance, control=True), stored)
        pipe.drive(write.data, Wire(self.new), stored)
        read_at, write_at = tap.value, pipe.at(position, stored)
        if single_port and not at_once:
            words.attrs[SINGLE_PORT] = "yes"
            read_at = write_at = pipe.named("address", Wire(Mux(write.en, write_at, read_at))).value
            m.d.comb += read.en.eq(~write.en)
        m.d.comb += [read.addr.eq(read_at), write.addr.eq(write_at)]

        before = ZERO
        if initial is not None:
            [before] = pipe.lookup("initial", tap, [0] * at_once + list(initial))
        word = pipe.step("word", lambda word: word, Wire(read.data, tap.time + 1))
        old = pipe.step("tapped", Mux, unwritten, before, word)
        self.latency = old.time
        pipe.drive(self.old, old, old.time)
