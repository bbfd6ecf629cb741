# amaranth: UnusedElaboratable=no
"""Memories of complex words, as the parts of the FFT use them."""

from collections.abc import Sequence

from slidingdft.gateware.lib.pipeline import Pipeline, Wire, ram
from slidingdft.plan.engines.fft.tree import Numbers


class Store:
    """A memory in a pipeline, which is written at one time of a tick and read at another."""

    def __init__(self, pipe: Pipeline, name: str, bits: int, depth: int) -> None:
        self._pipe, self._name = pipe, name
        pipe.m.submodules[name] = memory = ram(bits, depth)
        self._read, self._write = memory.read_port(), memory.write_port()

    def write(self, enable: Wire, address: Wire, word: Wire) -> None:
        """Store `word` at the time of `enable`. It can be read from the next clock on."""
        port = self._write
        for signal, wire in (port.en, enable), (port.addr, address), (port.data, word):
            self._pipe.drive(signal, wire, enable.time)

    def read(self, address: Wire, time: int) -> Wire:
        """The word that is at `address` at `time`, two clocks later."""
        self._pipe.drive(self._read.addr, address, time)
        word = Wire(self._read.data, time + 1)
        return self._pipe.step(f"{self._name}_word", lambda same: same, word)


def at_step(pipe: Pipeline, name: str, step: Wire, column: Numbers) -> Wire:
    """Look up the steps of one pass. Those of the other passes get any entry."""
    entries = column.tolist()
    spare = (1 << (len(entries) - 1).bit_length()) - len(entries)
    return pipe.lookup(name, step, entries + entries[-1:] * spare)[0]


def packed(numbers: Sequence[Sequence[int]] | Numbers, bits: int) -> list[int]:
    """Each row of signed numbers as one word, with the first in the lowest `bits`."""
    mask = (1 << bits) - 1
    return [sum((int(x) & mask) << bits * n for n, x in enumerate(row)) for row in numbers]
