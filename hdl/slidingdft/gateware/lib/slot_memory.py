# amaranth: UnusedElaboratable=no
"""Memory for words that are read, changed and written back in a pipeline."""

from amaranth.hdl import Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..vendor import SINGLE_PORT
from .pipeline import LOOKUP_LATENCY, Pipeline, Pipelined, Wire, ram


class SlotMemory(Pipelined):
    """A word for each slot. A read gets the latest write, even if that is still under way.

    Parameters
    ----------
    bits, depth : int
        The size of a word, and the number of words.
    loop : int
        Clocks from a word on `data` to its successor on `next`.
    distance : int
        The fewest clocks from a tick that writes a word to one that reads it; more than `loop`.
    in_logic : bool
        Ask synthesis for flip-flops in place of block RAM.
    single_port : bool
        Give up the read of a clock that writes, as an UltraPlus's SPRAM must. A write takes place
        ``3 + loop`` clocks after its time 0.

    Members
    -------
    read_at, write_at, write : In
        At time 0: the address to read, the address for the successor, and whether to write it.
    fresh, blank : In
        At time 1: whether to give `blank` in place of the stored word.
    data : Out
        At time 2: the word.
    next : In
        At time ``2 + loop``: its successor.
    """

    read_at: Signal
    write_at: Signal
    write: Signal
    fresh: Signal
    blank: Signal
    data: Signal
    next: Signal
    latency = LOOKUP_LATENCY

    def __init__(
        self,
        bits: int,
        depth: int,
        loop: int,
        distance: int,
        in_logic: bool = False,
        single_port: bool = False,
    ) -> None:
        if distance <= loop:
            raise ValueError(f"a loop of {loop} clocks cannot come round in {distance}")
        super().__init__(
            {
                "read_at": In(range(depth)),
                "write_at": In(range(depth)),
                "write": In(1),
                "fresh": In(1),
                "blank": In(bits),
                "data": Out(bits),
                "next": In(bits),
            }
        )
        pipe = Pipeline()
        self._module = m = pipe.m
        write, write_at = Wire(self.write, control=True), Wire(self.write_at)
        successor = Wire(self.next, self.latency + loop)
        word = Signal(bits, reset_less=True)

        latest: Value
        if depth == 1:
            latest = Mux(pipe.at(write, successor.time), self.next, word)
        else:
            m.submodules.words = words = ram(bits, depth)
            if in_logic:
                words.attrs["ram_style"] = "registers"
            read_port, write_port = words.read_port(), words.write_port()
            stored = successor.time + (distance > successor.time + 1)
            pipe.drive(write_port.en, write, stored)
            address = pipe.at(write_at, stored)
            if single_port:
                words.attrs[SINGLE_PORT] = "yes"
                address = pipe.named(
                    "address", Wire(Mux(write_port.en, address, self.read_at))
                ).value
                m.d.comb += read_port.en.eq(~write_port.en)
            pipe.drive(write_port.addr, Wire(address), 0)
            pipe.drive(write_port.data, successor, stored)
            m.d.comb += read_port.addr.eq(address if single_port else self.read_at)
            latest = read_port.data
            # A tick this many clocks ahead has not reached the memory when the read begins.
            for ahead in range(stored, distance - 1, -1):
                same = pipe.at(write, ahead) & (pipe.at(write_at, ahead) == self.read_at)
                latest = Mux(
                    pipe.at(Wire(same, name=f"forward{ahead}"), 1),
                    pipe.at(successor, ahead + 1),
                    latest,
                )

        m.d.sync += word.eq(Mux(self.fresh, self.blank, latest))
        m.d.comb += self.data.eq(word)
